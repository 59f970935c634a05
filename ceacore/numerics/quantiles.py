"""Quantiles of draws that may be infinite, and bands that hold many quantities at once."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ceacore.numerics import FloatArray


def quantiles(draws: FloatArray, shares: ArrayLike) -> FloatArray:
    """Linear interpolation as in np.quantile, which would give NaN beside an infinite draw."""
    ordered, shares = np.sort(draws), np.asarray(shares, dtype=float)
    return np.array([_at(ordered, share) for share in shares.ravel().tolist()]).reshape(shares.shape)


def _at(ordered: FloatArray, share: float) -> float:
    position = share * (len(ordered) - 1)
    below, above = ordered.item(int(position)), ordered.item(math.ceil(position))
    if math.isinf(below) or math.isinf(above):
        return below if math.isinf(below) else above
    return below + position % 1 * (above - below)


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
    few, squares = max(len(draws) // 500, 1), np.square(draws - draws.sum() / len(draws))
    third = squares.sum() / 3
    return bool(few * squares.max() > third and np.partition(squares, -few)[-few:].sum() > third)


def quantiles_with_errors(draws: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A quantile's Monte Carlo error comes from the spacing of the draws two binomial errors either side."""
    steps = [(share, 2 * math.sqrt(share * (1 - share) / len(draws))) for share in shares.ravel().tolist()]
    depth = max((min(share, 1 - share) + step for share, step in steps), default=0)
    ordered = _tails_in_order(draws, depth)
    found, errors = [], []
    for share, step in steps:
        error = (_at(ordered, min(share + step, 1)) - _at(ordered, max(share - step, 0))) / 4
        found.append(_at(ordered, share))
        errors.append(error if math.isfinite(error) else 0.0)
    return np.array(found).reshape(shares.shape), np.array(errors).reshape(shares.shape)


def _tails_in_order(draws: FloatArray, share: float) -> FloatArray:
    """As np.sort, for quantiles within `share` of either end; the middle may be NaN. Limits need no more."""
    if len(draws) < 1000 or not share < 0.15:
        return np.sort(draws)
    pilot, needed = np.sort(draws[::16]), int(share * len(draws)) + 3
    rank = int(share * len(pilot) + 2.5 * math.sqrt(share * len(pilot))) + 1
    # Written so that NaN falls in the upper tail, where np.sort puts it.
    low, high = draws.compress(draws <= pilot[rank]), draws.compress(~(draws < pilot[-1 - rank]))
    if min(len(low), len(high)) < needed or len(low) + len(high) > len(draws):
        return np.sort(draws)
    ordered = np.full(len(draws), np.nan)
    ordered[: len(low)], ordered[-len(high) :] = np.sort(low), np.sort(high)
    return ordered


def quantile_errors(draws: FloatArray, shares: FloatArray) -> FloatArray:
    return quantiles_with_errors(draws, shares)[1]
