"""Missing outcomes, imputed within arm and at the level of visits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ceacore.data.arms import Arm
from ceacore.data.gaps import GappedArm, Gaps
from ceacore.numerics import BoolArray, FloatArray, IntArray
from ceacore.numerics.matching import impute_samples
from ceacore.numerics.progress import chunks

MISSING = ("complete", "impute")
CELLS = 250_000


@dataclass(frozen=True, eq=False)
class Imputed:
    """Samples of one arm's patients, completed."""

    rows: IntArray  # (samples, patients)
    outcomes: FloatArray  # (samples, patients, outcomes)
    # How far cost moves if imputed costs double, and effect if imputed values rise by one.
    levers: FloatArray


def _complete(rng: np.random.Generator, gapped: GappedArm, rows: IntArray, donors: BoolArray) -> Imputed:
    filled = impute_samples(rng, gapped.predictors, gapped.values, rows, donors)
    weights, gaps = gapped.weights[rows], np.isnan(gapped.values)[rows]
    levers = np.stack(
        [(gaps * filled * weights[..., 0]).sum(axis=2), (gaps * weights[..., 1]).sum(axis=2)], axis=2
    )
    return Imputed(rows, (filled[:, :, None] @ weights)[:, :, 0], levers)


def _resample(rng: np.random.Generator, gapped: GappedArm, count: int) -> IntArray:
    """Resamples that have a donor for every gap. One without is rare, and is drawn again."""
    size = gapped.arm.size
    needed = gapped.observed[:, np.isnan(gapped.values).any(axis=0)]
    rows = rng.integers(size, size=(count, size))
    while (barren := ~np.all(needed[rows].any(axis=1), axis=1)).any():
        rows[barren] = rng.integers(size, size=(barren.sum(), size))
    return rows


def _counts(gapped: GappedArm, total: int, task: str) -> Iterator[int]:
    cells = gapped.arm.size * (gapped.values.shape[1] + gapped.predictors.shape[1])
    return (part.stop - part.start for part in chunks(total, CELLS // cells, task))


def _shuffles(rng: np.random.Generator, size: int, count: int) -> IntArray:
    return rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)


def imputed_data(rng: np.random.Generator, gapped: GappedArm, total: int) -> Iterator[Imputed]:
    """The arm itself, imputed `total` times."""
    for count in _counts(gapped, total, "Imputing the trial"):
        rows = _shuffles(rng, gapped.arm.size, count)
        yield _complete(rng, gapped, rows, gapped.observed[rows])


def imputed_resamples(
    rng: np.random.Generator, gapped: GappedArm, total: int, task: str
) -> Iterator[Imputed]:
    """Resample first, then impute once inside each resample (Brand et al. 2019)."""
    for count in _counts(gapped, total, task):
        rows = _resample(rng, gapped, count)
        yield _complete(rng, gapped, rows, gapped.observed[rows])


def proper_imputations(rng: np.random.Generator, gapped: GappedArm, total: int) -> Imputed:
    """The arm in its own order, completed in ways that differ as much as the missing values are uncertain.

    Each takes its model and its donors from a resample (the approximate Bayesian bootstrap). Matching
    within the data alone would treat the donors as the whole population, and understate the variance.
    """
    size, parts = gapped.arm.size, []
    for count in _counts(gapped, total, "Imputing the trial"):
        both = np.hstack([np.tile(np.arange(size), (count, 1)), _resample(rng, gapped, count)])
        order = _shuffles(rng, 2 * size, count)
        rows = np.take_along_axis(both, order, axis=1)
        imputed = _complete(rng, gapped, rows, gapped.observed[rows] & (order >= size)[:, :, None])
        own = np.arange(count)[:, None], np.argsort(order, axis=1)[:, :size]
        parts.append((rows[own], imputed.outcomes[own], imputed.levers[own]))
    return Imputed(*map(np.concatenate, zip(*parts, strict=True)))


def multiple_imputations(rng: np.random.Generator, gaps: Gaps, total: int) -> list[tuple[Arm, Arm]]:
    new, standard = (
        [replace(gapped.arm, outcomes=each) for each in proper_imputations(rng, gapped, total).outcomes]
        for gapped in gaps.arms
    )
    return list(zip(new, standard, strict=True))
