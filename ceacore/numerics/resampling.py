"""Column sums over bootstrap resamples, as one matrix product."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cache
from itertools import chain, islice

import numpy as np

from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.progress import chunks

CACHE_CELLS = 32_000
MEMORY_CELLS = 8_000_000
BLOCK_CELLS = 2_000_000
TASK = "Resampling patients"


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


def _shuffles(rows: int, columns: int) -> int:
    return max(min(16, rows // 15, MEMORY_CELLS // (rows * columns)), 1)


def _deal(
    rng: np.random.Generator, rows: int, columns: int, draws: int
) -> tuple[IntArray | None, Iterator[FloatArray]]:
    """Shuffles of the rows, and blocks of counts to deal to each.

    Drawing counts is the slow part, so each set of counts serves several shuffles. Every result is an exact
    bootstrap resample. Two that share counts are correlated only to order 1/rows, and the cap on shuffles
    keeps the added Monte Carlo variance to about 2%.
    """
    shuffles = _shuffles(rows, columns)
    orders = rng.permuted(np.tile(np.arange(rows), (shuffles, 1)), axis=1).T if shuffles > 1 else None
    size = min(max(64, CACHE_CELLS // rows), MEMORY_CELLS // rows)
    parts = chunks(-(-draws // shuffles), size, TASK)
    return orders, (resample_counts(rng, rows, part.stop - part.start) for part in parts)


def _blocks_of_sums(rng: np.random.Generator, values: FloatArray, draws: int) -> Iterator[FloatArray]:
    rows, columns = values.shape
    orders, blocks = _deal(rng, rows, columns, draws)
    dealt = values if orders is None else np.ascontiguousarray(values).take(orders, axis=0).reshape(rows, -1)
    return ((counts @ dealt).reshape(-1, columns) for counts in blocks)


def resampled_sums(rng: np.random.Generator, values: FloatArray, draws: int) -> FloatArray:
    """Sum each column over `draws` resamples of the rows: (draws, columns)."""
    return np.concatenate(list(_blocks_of_sums(rng, values, draws)))[:draws]


def packed(products: FloatArray) -> FloatArray:
    """Symmetric matrices in half the space."""
    return products[(..., *np.triu_indices(products.shape[-1]))]


def unpacked(triangles: FloatArray) -> FloatArray:
    return triangles[..., _places(math.isqrt(2 * triangles.shape[-1]))]


@cache
def _places(columns: int) -> IntArray:
    left, right = np.triu_indices(columns)
    places = np.empty((columns, columns), dtype=np.int64)
    places[left, right] = places[right, left] = np.arange(len(left))
    return places


def _pairs_fit(values: FloatArray) -> bool:
    return len(values) * math.comb(values.shape[1] + 1, 2) <= MEMORY_CELLS


def _pair_products(values: FloatArray) -> FloatArray:
    left, right = np.triu_indices(values.shape[1])
    return values[:, left] * values[:, right]


def _each_product(rng: np.random.Generator, values: FloatArray, draws: int) -> Iterator[FloatArray]:
    if _pairs_fit(values):
        blocks = _blocks_of_sums(rng, _pair_products(values), draws)
        return islice(map(unpacked, chain.from_iterable(blocks)), draws)
    return ((values.T * resample_counts(rng, len(values), 1)) @ values for _ in chunks(draws, 1, TASK))


def block_size(columns: int) -> int:
    """How many resamples' cross-products to hold at once."""
    return max(BLOCK_CELLS // columns**2, 1)


def product_blocks(rng: np.random.Generator, values: FloatArray, draws: int) -> Iterator[FloatArray]:
    """The cross-product matrix Z'Z of every resample, in blocks of (resamples, columns, columns)."""
    size = block_size(values.shape[1])
    if draws <= size and _pairs_fit(values):
        yield unpacked(resampled_sums(rng, _pair_products(values), draws))
        return
    products = _each_product(rng, values, draws)
    while block := list(islice(products, size)):
        yield np.array(block)


def skip_products(rng: np.random.Generator, values: FloatArray, draws: int) -> None:
    """Move the generator on as `product_blocks` would, without its arithmetic."""
    rows, columns = values.shape
    if _pairs_fit(values):
        counts = _deal(rng, rows, math.comb(columns + 1, 2), draws)[1]
    else:
        counts = (resample_counts(rng, rows, 1) for _ in range(draws))
    deque(counts, maxlen=0)
