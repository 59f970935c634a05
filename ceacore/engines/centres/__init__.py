"""The bivariate multilevel model for trials at several centres."""
