"""From frozen settings to results: the one path for the pages and the command line."""

from ceacore.numerics.progress import listening

__all__ = ["listening"]
