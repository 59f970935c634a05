"""Count dominated points without forming all pairs."""

from functools import reduce

import numpy as np

from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.progress import chunks

BLOCK = 2048


def count_at_most(points: FloatArray, limits: FloatArray) -> IntArray:
    """For each row of `limits`, the number of rows of `points` at or below it in every column."""
    if points.shape[1] > 2:
        return _count_by_bit_sets(points, limits)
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


def _count_by_bit_sets(points: FloatArray, limits: FloatArray) -> IntArray:
    """In each column, the points below a limit are a prefix in sorted order. Intersect those, 64 to a word."""
    counts = np.zeros(len(limits), dtype=np.int64)
    for part in chunks(len(points), BLOCK, "Counting pairs"):
        tables = []
        for column in points[part].T:
            order = np.argsort(column, kind="stable")
            members = np.zeros((len(order) + 1, -(-len(order) // 64)), dtype=np.uint64)
            members[np.arange(1, len(order) + 1), order // 64] = np.uint64(1) << (order % 64).astype(
                np.uint64
            )
            tables.append((column[order], np.bitwise_or.accumulate(members)))
        for start in range(0, len(limits), BLOCK):
            sets = [
                prefixes[np.searchsorted(ladder, bounds, side="right")]
                for (ladder, prefixes), bounds in zip(tables, limits[start : start + BLOCK].T, strict=True)
            ]
            counts[start : start + BLOCK] += np.bitwise_count(reduce(np.bitwise_and, sets)).sum(
                axis=1, dtype=np.int64
            )
    return counts
