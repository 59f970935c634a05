"""Chained predictive mean matching, for many samples at once."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ceacore.numerics import BoolArray, FloatArray, IntArray

DONORS = 5
CYCLES = 5
RIDGE = 1e-6
# Predictions are sorted as whole numbers: a million steps to the SD, and up to 256 SDs either way.
STEPS, FARTHEST = 2.0**20, 256.0
DONOR, GAP = 1, 2


def impute_samples(
    rng: np.random.Generator,
    predictors: FloatArray,
    values: FloatArray,
    rows: IntArray,
    donors: BoolArray,
) -> FloatArray:
    """Fill values[rows], giving (samples, rows, columns). Each sample is imputed from itself alone.

    `predictors` is complete and starts with an intercept. `donors` is (samples, rows, columns), and marks
    the cells that are fitted and can be copied. Ties are broken by position, so rows must be in random order.
    """
    absent = np.isnan(values)
    fixed = predictors.shape[1]
    table = np.hstack([predictors, values])
    centre, spread = np.nanmean(table, axis=0), np.nanstd(table, axis=0)
    centre[0], spread[spread == 0] = 0, 1
    # A gap starts at zero, its column's mean, and is never used before it has been filled.
    table, filled = np.nan_to_num((table - centre) / spread), values.take(rows, axis=0)
    cells = np.zeros((rows.size + 1, table.shape[1]))  # the last row is padding
    table.take(rows.ravel(), axis=0, out=cells[:-1], mode="clip")
    scaled = cells[:-1].reshape(*rows.shape, -1)
    order = [int(x) for x in np.argsort(absent.sum(axis=0), kind="stable") if absent[:, x].any()]
    columns = {x: Column.of(donors[:, :, x].copy(), absent[:, x].take(rows)) for x in order}
    nested = all((absent[:, early] <= absent[:, late]).all() for early, late in pairwise(order))
    ready = np.concatenate([np.ones(fixed, dtype=bool), ~absent.any(axis=0)])
    products, chosen = scaled.mT @ scaled, {}
    # The first pass uses only columns that are already filled. For drop-out, that one pass is exact.
    for column in order * (1 if nested else CYCLES):
        place = fixed + column
        ready[place] = False
        # Most rows are donors, so their cross-products are found by taking away the rest's.
        rest = cells.take(columns[column].rest, axis=0)
        fitted = products - rest.mT @ rest.copy()  # BLAS is slower for a small matrix times itself
        kept = fitted[:, place].copy()
        predicted = scaled @ _coefficients(fitted, ready, place, RIDGE * rows.shape[1])
        gap, donor = chosen[column] = columns[column].match(rng, predicted[:, :, 0])
        cells[:, place][gap] = cells[:, place][donor]
        rest[:, :, place] = cells[:, place][columns[column].rest]
        products[:, place] = products[:, :, place] = kept + (rest[:, None, :, place] @ rest)[:, 0]
        ready[place] = True
    flat = filled.reshape(rows.size, -1)
    for column, (gap, donor) in chosen.items():
        flat[:, column][gap] = flat[:, column][donor]
    return filled


def _coefficients(products: FloatArray, inputs: BoolArray, target: int, ridge: float) -> FloatArray:
    """Zero for every column that is not an input. `products` is overwritten."""
    crosses = products[:, :, target, None] * inputs[:, None]
    products[:, ~inputs] = 0
    np.einsum("sii->si", products)[:] += ridge
    return np.linalg.solve(products, crosses)


@dataclass(frozen=True, eq=False)
class Column:
    """What never changes between the cycles of one column. Cells are numbered through all the samples."""

    rest: IntArray  # by sample, the rows that are not donors, padded
    tags: IntArray  # (samples, rows): each cell's number, then two bits for its kind
    # For each gap, in the order of the samples: its sample's first donor, its last run's first, and a run's length.
    first: IntArray
    last: IntArray
    width: IntArray | int

    @classmethod
    def of(cls, donors: BoolArray, gaps: BoolArray) -> "Column":
        counts, wanted = donors.sum(axis=1), gaps.sum(axis=1)
        spare = donors.shape[1] - counts
        rest = np.full((len(donors), spare.max()), donors.size)
        rest[np.arange(spare.max()) < spare[:, None]] = np.flatnonzero(~donors)
        tags = 4 * np.arange(donors.size).reshape(donors.shape) + DONOR * donors + GAP * gaps
        stop, width = np.cumsum(counts), np.minimum(counts, DONORS)
        widths = DONORS if counts.min() >= DONORS else width.repeat(wanted)
        return cls(rest, tags, (stop - counts).repeat(wanted), (stop - width).repeat(wanted), widths)

    def match(self, rng: np.random.Generator, predicted: FloatArray) -> tuple[IntArray, IntArray]:
        """Each gap, and one of its nearest donors."""
        bits = (4 * self.tags.size).bit_length()
        keys = (predicted.clip(-FARTHEST, FARTHEST) * STEPS).astype(np.int64)
        keys <<= bits
        keys |= self.tags
        keys.sort()
        keys = keys.ravel()
        kinds = keys.astype(np.uint8)
        at_donor, at_gap = np.flatnonzero(kinds & DONOR == DONOR), np.flatnonzero(kinds & GAP == GAP)
        ladder, target = keys.take(at_donor), keys.take(at_gap)
        if len(at_donor) + len(at_gap) == len(keys):
            below = at_gap - np.arange(len(at_gap))
        else:
            below = np.cumsum(kinds & DONOR, dtype=np.int64).take(at_gap)
        # The nearest donors are a run in the ladder. Start it below the gap, and move it up while that is closer.
        start, twice = np.maximum(below - self.width, self.first), 2 * target
        ends = np.append(ladder[:-DONORS] + ladder[DONORS:], 0)
        for step in (4, 2, 1):
            last = start + (step - 1)
            start += step * ((last < self.last) & (ends.take(last, mode="clip") < twice))
        donor = ladder.take(start + rng.integers(self.width, size=len(start)))
        return (target & ((1 << bits) - 1)) >> 2, (donor & ((1 << bits) - 1)) >> 2
