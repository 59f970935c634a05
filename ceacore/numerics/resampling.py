"""Column sums over bootstrap resamples, as one matrix product."""

import numpy as np

from ceacore.numerics import FloatArray
from ceacore.numerics.progress import chunks

CACHE_CELLS = 32_000
MEMORY_CELLS = 8_000_000


def resample_counts(rng: np.random.Generator, rows: int, draws: int) -> FloatArray:
    """How often each row appears in each resample: (draws, rows)."""
    counts = np.empty((draws, rows))
    step = max(CACHE_CELLS // rows, 1)
    for start in range(0, draws, step):
        block = counts[start : start + step]
        picks = rng.integers(0, rows, block.shape, dtype=np.min_scalar_type(max(rows, 256)))
        picks = picks + rows * np.arange(len(block))[:, None]
        block[:] = np.bincount(picks.ravel(), minlength=block.size).reshape(block.shape)
    return counts


def resampled_sums(rng: np.random.Generator, values: FloatArray, draws: int) -> FloatArray:
    """Sum each column over `draws` resamples of the rows: (draws, columns).

    Drawing counts is the slow part, so each set of counts is dealt to several shuffles of the rows.
    Every result is an exact bootstrap resample. Two that share counts are correlated only to order
    1/rows, and the cap on shuffles keeps the added Monte Carlo variance to about 2%.
    """
    rows, columns = values.shape
    shuffles = max(min(16, rows // 15, MEMORY_CELLS // values.size), 1)
    dealt = values
    if shuffles > 1:
        orders = rng.permuted(np.tile(np.arange(rows), (shuffles, 1)), axis=1).T
        dealt = np.ascontiguousarray(values).take(orders, axis=0).reshape(rows, -1)
    sums = np.empty((-(-draws // shuffles), shuffles * columns))
    for part in chunks(
        len(sums), min(max(64, CACHE_CELLS // rows), MEMORY_CELLS // rows), "Resampling patients"
    ):
        np.matmul(resample_counts(rng, rows, part.stop - part.start), dealt, out=sums[part])
    return sums.reshape(-1, columns)[:draws]


def resampled_products(rng: np.random.Generator, values: FloatArray, draws: int) -> FloatArray:
    """The cross-product matrix Z'Z of every resample: (draws, columns, columns)."""
    rows, columns = values.shape
    left, right = np.triu_indices(columns)
    if rows * len(left) <= MEMORY_CELLS:
        place = np.empty((columns, columns), dtype=np.int64)
        place[left, right] = place[right, left] = np.arange(len(left))
        return resampled_sums(rng, values[:, left] * values[:, right], draws)[:, place]
    products = np.empty((draws, columns, columns))
    for part in chunks(draws, 1, "Resampling patients"):
        products[part] = (values.T * resample_counts(rng, rows, 1)) @ values
    return products
