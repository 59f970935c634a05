"""Utilities mapped from a questionnaire, with the uncertainty of the mapping (Siani et al. 2011)."""
