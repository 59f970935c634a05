"""From draws to decisions."""
