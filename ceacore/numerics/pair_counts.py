"""Count dominated points without forming all pairs."""

import numpy as np

from ceacore.numerics import FloatArray, IntArray


def count_at_most(points: FloatArray, limits: FloatArray) -> IntArray:
    """For each row of `limits`, the number of rows of `points` at or below it in every column."""
    order = np.argsort(points[:, 0], kind="stable")
    prefix = np.searchsorted(points[order, 0], limits[:, 0], side="right")
    if points.shape[1] == 1:
        return prefix
    second = points[order, 1]
    ladder = np.sort(second)
    return _count_in_prefix(
        np.searchsorted(ladder, second), prefix, np.searchsorted(ladder, limits[:, 1], side="right")
    )


def _count_in_prefix(ranks: IntArray, lengths: IntArray, bounds: IntArray) -> IntArray:
    """How many of ranks[:length] are below each bound: a wavelet matrix, one bit a pass."""
    start, stop = np.zeros_like(lengths), lengths
    counts = np.zeros_like(lengths)
    for bit in reversed(range(len(ranks).bit_length())):
        is_zero = (ranks >> bit) & 1 == 0
        zeros = np.concatenate([[0], np.cumsum(is_zero)])
        go_high = (bounds >> bit) & 1 == 1
        zeros_start, zeros_stop = zeros[start], zeros[stop]
        counts += go_high * (zeros_stop - zeros_start)
        start = np.where(go_high, zeros[-1] + start - zeros_start, zeros_start)
        stop = np.where(go_high, zeros[-1] + stop - zeros_stop, zeros_stop)
        ranks = np.concatenate([ranks[is_zero], ranks[~is_zero]])
    return counts
