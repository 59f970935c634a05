"""Quantiles of draws that may be infinite, and bands that hold many quantities at once."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ceacore.numerics import FloatArray


def quantiles(draws: FloatArray, shares: ArrayLike) -> FloatArray:
    """Linear interpolation as in np.quantile, which would give NaN beside an infinite draw."""
    ordered = np.sort(draws)
    position = np.asarray(shares, dtype=float) * (len(ordered) - 1)
    place = position.astype(int)
    if math.isfinite(ordered[0]) and math.isfinite(ordered[-1]):
        return ordered[place] + (position - place) * (ordered.take(place + 1, mode="clip") - ordered[place])
    below, above = ordered[place], ordered[np.ceil(position).astype(int)]
    with np.errstate(invalid="ignore"):
        between = below + (position - place) * (above - below)
    return np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))


def simultaneous_band(draws: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
    """Widen pointwise limits until `level` of the draws (rows) lie inside for every column."""
    count = len(draws)
    ordered = np.sort(draws, axis=0)
    depth, pointwise = np.full(count, count), int((1 - level) / 2 * (count - 1))
    for column, ladder in zip(draws.T, ordered.T, strict=True):
        # Only draws beyond the pointwise limits can widen them.
        outer = np.flatnonzero((column <= ladder[pointwise]) | (column >= ladder[-1 - pointwise]))
        from_below = np.searchsorted(ladder, column[outer], side="right") - 1
        from_above = count - 1 - np.searchsorted(ladder, column[outer], side="left")
        depth[outer] = np.minimum(depth[outer], np.minimum(from_below, from_above))
    # One rank further out, since a draw that sits on the band's edge stands for new ones just beyond it.
    rank = min(max(int(np.sort(depth)[int((1 - level) * count)]) - 1, 0), pointwise)
    return ordered[rank], ordered[count - 1 - rank]


def ruled_by_few(draws: FloatArray) -> bool:
    """Whether the farthest 0.2% of draws hold over a third of the variance; normal draws give 2%."""
    if len(draws) < 100 or not np.isfinite(draws).all():
        return False
    few = max(len(draws) // 500, 1)
    squares = np.partition((draws - draws.mean()) ** 2, -few)
    return bool(squares[-few:].sum() > squares.sum() / 3)


def quantile_errors(draws: FloatArray, shares: FloatArray) -> FloatArray:
    """The Monte Carlo error of each quantile, from the spacing of the draws two binomial errors either side."""
    step = 2 * np.sqrt(shares * (1 - shares) / len(draws))
    below, above = quantiles(draws, np.clip([shares - step, shares + step], 0, 1))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num((above - below) / 4, nan=0, posinf=0)
