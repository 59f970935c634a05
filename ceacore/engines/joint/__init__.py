"""The joint model: in each arm, transformed outcomes are multivariate normal about a regression."""
