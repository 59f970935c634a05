"""Chained predictive mean matching, for many samples at once."""

from itertools import pairwise

import numpy as np

from ceacore.numerics import BoolArray, FloatArray, IntArray

DONORS = 5
CYCLES = 5
RIDGE = 1e-6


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
    scaled = np.nan_to_num((table - centre) / spread)[rows]
    filled, gaps = values[rows], absent[rows]

    order = [
        int(column) for column in np.argsort(absent.sum(axis=0), kind="stable") if absent[:, column].any()
    ]
    nested = all((absent[:, early] <= absent[:, late]).all() for early, late in pairwise(order))
    ready = np.concatenate([np.ones(fixed, dtype=bool), ~absent.any(axis=0)])
    # The first pass uses only columns that are already filled. For drop-out, that one pass is exact.
    for column in order * (1 if nested else CYCLES):
        place = fixed + column
        ready[place] = False
        predicted = _predict(scaled, np.flatnonzero(ready), place, donors[:, :, column])
        sample, row, donor = _match(rng, predicted, donors[:, :, column], gaps[:, :, column])
        scaled[sample, row, place] = scaled[sample, donor, place]
        filled[sample, row, column] = filled[sample, donor, column]
        ready[place] = True
    return filled


def _predict(table: FloatArray, inputs: IntArray, target: int, fitted: BoolArray) -> FloatArray:
    products = (table * fitted[:, :, None]).mT @ table
    gram = products[:, inputs[:, None], inputs] + RIDGE * table.shape[1] * np.eye(len(inputs))
    coefficients = np.zeros((*products.shape[:2], 1))
    coefficients[:, inputs] = np.linalg.solve(gram, products[:, inputs, target, None])
    return (table @ coefficients)[:, :, 0]


def _match(
    rng: np.random.Generator, predicted: FloatArray, donors: BoolArray, gaps: BoolArray
) -> tuple[IntArray, IntArray, IntArray]:
    """For each gap, its sample and row, and the row of one of its nearest donors."""
    samples, size = predicted.shape
    order = (np.argsort(predicted, axis=1, kind="stable") + size * np.arange(samples)[:, None]).ravel()
    is_donor, is_gap = donors.ravel()[order], gaps.ravel()[order]
    pool, wanting = order[is_donor], order[is_gap]  # the pool ascends within each sample
    ladder, target, sample = predicted.ravel()[pool], predicted.ravel()[wanting], wanting // size

    counts = donors.sum(axis=1)
    stop, width = np.cumsum(counts)[sample], np.minimum(counts, DONORS)[sample]
    # The nearest donors are a run in the pool. Start it below the gap, and slide it up while that is closer.
    start = np.maximum(np.cumsum(is_donor)[is_gap] - width, stop - counts[sample])
    for _ in range(DONORS):
        beyond = np.minimum(start + width, stop - 1)
        start += (start + width < stop) & (ladder[beyond] - target < target - ladder[start])
    return sample, wanting % size, pool[start + rng.integers(width)] % size
