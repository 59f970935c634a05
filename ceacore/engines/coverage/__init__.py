"""Measure how often each interval holds the truth, on new trials drawn from the user's own."""
