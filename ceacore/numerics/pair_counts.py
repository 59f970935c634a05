"""Count dominated points without forming all pairs."""

from functools import reduce

import numpy as np

from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.progress import chunks

BLOCK = 2048


def count_at_most(points: FloatArray, limits: FloatArray) -> IntArray:
    """For each row of `limits`, the number of rows of `points` at or below it in every column."""
    if points.shape[1] > 2:
        return _count_by_halves(points, limits)
    return Recounter(points, limits).counts(points, limits)


class Recounter:
    """Counts again and again in one or two columns, whose values may move but keep their order.

    The sorting is done once, and a limit that has passed no point since the last count is not counted again.
    """

    def __init__(self, points: FloatArray, limits: FloatArray) -> None:
        self._orders = [(np.argsort(x), np.argsort(y)) for x, y in zip(points.T, limits.T, strict=True)]
        self._places: IntArray = np.zeros((2, len(limits)), dtype=np.int64)
        self._counts = np.zeros(len(limits), dtype=np.int64)
        self._zeros: list[IntArray] = []
        self._last: dict[int, FloatArray] = {}
        if len(self._orders) == 2:  # a wavelet matrix of the second column's ranks, in the first's order
            ranks = np.argsort(self._orders[1][0])[self._orders[0][0]]
            for bit in reversed(range(len(ranks).bit_length())):
                is_zero = (ranks >> bit) & 1 == 0
                self._zeros.append(np.concatenate([[0], np.cumsum(is_zero)]))
                ranks = np.concatenate([ranks[is_zero], ranks[~is_zero]])

    def counts(self, points: FloatArray, limits: FloatArray) -> IntArray:
        places = self._places[: points.shape[1]].copy()
        for column, (of_points, of_limits) in enumerate(self._orders):
            own = np.concatenate([points[:, column], limits[:, column]])
            if not np.array_equal(own, self._last.get(column, ())):
                ladder, bounds = own.take(of_points), own[len(points) :].take(of_limits)
                self._last[column], places[column, of_limits] = (
                    own,
                    np.searchsorted(ladder, bounds, side="right"),
                )
        if len(places) == 1:
            self._places = places
            return places[0].copy()
        moved = np.flatnonzero((places != self._places).any(axis=0))
        self._places, self._counts[moved] = places, self._in_prefix(*places[:, moved])
        return self._counts.copy()

    def _in_prefix(self, lengths: IntArray, bounds: IntArray) -> IntArray:
        """How many of ranks[:length] are below each bound, one bit a pass."""
        start, stop, counts = np.zeros_like(lengths), lengths, np.zeros_like(lengths)
        for bit, zeros in zip(reversed(range(len(self._zeros))), self._zeros, strict=True):
            go_high = (bounds >> bit) & 1
            zeros_start, zeros_stop = zeros.take(start), zeros.take(stop)
            counts += go_high * (zeros_stop - zeros_start)
            start = zeros_start + go_high * (zeros[-1] + start - 2 * zeros_start)
            stop = zeros_stop + go_high * (zeros[-1] + stop - 2 * zeros_stop)
        return counts


def _count_by_halves(points: FloatArray, limits: FloatArray) -> IntArray:
    """Bentley (1980): a limit that clears the lower half in one column meets that half with a column fewer."""
    if len(points) <= BLOCK or not len(limits):
        return _count_by_bit_sets(points, limits)
    low, high = np.array_split(points[np.argsort(points[:, 0])], 2)
    clears, counts = limits[:, 0] >= low[-1, 0], np.empty(len(limits), dtype=np.int64)
    counts[~clears] = _count_by_halves(low, limits[~clears])
    counts[clears] = count_at_most(low[:, 1:], limits[clears, 1:]) + _count_by_halves(high, limits[clears])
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
