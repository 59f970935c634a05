"""Missing outcomes, imputed within arm and at the level of visits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from ceacore.data.arms import Arm
from ceacore.data.gaps import GappedArm, Gaps
from ceacore.numerics import BoolArray, FloatArray, IntArray
from ceacore.numerics.matching import impute_samples
from ceacore.numerics.threads import in_threads

MISSING = ("complete", "impute")
CELLS = 500_000
SURE = 60  # a resample misses this many donors with a chance under 1e-26
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Imputed:
    """Samples of one arm's patients, completed."""

    rows: IntArray  # (samples, patients)
    outcomes: FloatArray  # (samples, patients, outcomes)
    # The imputed part of cost, how far effect moves if imputed values rise by one, and the imputed part of effect.
    levers: FloatArray

    def scaled(self, scales: tuple[float, float]) -> FloatArray:
        outcomes = self.outcomes.copy()
        outcomes[:, :, :2] += (np.array(scales) - 1) * self.levers[:, :, ::2]
        return outcomes


def _complete(rng: np.random.Generator, gapped: GappedArm, rows: IntArray, donors: BoolArray) -> Imputed:
    filled = impute_samples(rng, gapped.predictors, gapped.values, rows, donors)
    gaps = np.isnan(gapped.values)[:, :, None] * gapped.weights[:, :, :2]
    weights = np.concatenate([gapped.weights, gaps * gapped.scalable[:, None]], axis=2)
    sums = (filled[:, :, None] @ weights.take(rows, axis=0))[:, :, 0]
    return Imputed(
        rows,
        sums[:, :, :-2],
        np.stack([sums[..., -2], gaps[..., 1].sum(axis=1)[rows], sums[..., -1]], axis=2),
    )


def _resample(rng: np.random.Generator, gapped: GappedArm, count: int) -> IntArray:
    """Resamples that have a donor for every gap. One without is rare, and is drawn again."""
    size = gapped.arm.size
    needed = gapped.observed[:, np.isnan(gapped.values).any(axis=0)]
    needed = needed[:, needed.sum(axis=0) < SURE]
    rows = rng.integers(size, size=(count, size))
    while (barren := ~np.all(needed[rows].any(axis=1), axis=1)).any():
        rows[barren] = rng.integers(size, size=(barren.sum(), size))
    return rows


def _shuffles(rng: np.random.Generator, size: int, count: int) -> IntArray:
    return rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)


def arm_streams(rng: np.random.Generator, gaps: Gaps) -> list[np.random.Generator]:
    """Dealt by each arm's data, so that renaming or reordering the arms changes no estimate."""
    keys = [(x.arm.size, float(np.nansum(x.values))) for x in gaps.arms]
    streams, order = rng.spawn(len(keys)), sorted(range(len(keys)), key=keys.__getitem__)
    return [streams[order.index(place)] for place in range(len(keys))]


def jobs_for(
    rng: np.random.Generator, gapped: GappedArm, total: int, work: Callable[[np.random.Generator, int], T]
) -> list[Callable[[], T]]:
    """`total` samples in chunks. Each has its own stream, so it cannot matter which thread runs it."""
    size = max(CELLS // (gapped.arm.size * (gapped.values.shape[1] + gapped.predictors.shape[1])), 1)
    counts = [min(size, total - start) for start in range(0, total, size)]
    return [
        partial(work, stream, count) for stream, count in zip(rng.spawn(len(counts)), counts, strict=True)
    ]


def imputed_data(gapped: GappedArm, rng: np.random.Generator, count: int) -> Imputed:
    """The arm itself, imputed `count` times."""
    rows = _shuffles(rng, gapped.arm.size, count)
    return _complete(rng, gapped, rows, gapped.observed.take(rows, axis=0))


def imputed_resamples(gapped: GappedArm, rng: np.random.Generator, count: int) -> Imputed:
    """Resample first, then impute once inside each resample (Brand et al. 2019)."""
    rows = _resample(rng, gapped, count)
    return _complete(rng, gapped, rows, gapped.observed.take(rows, axis=0))


def _proper(
    gapped: GappedArm, rng: np.random.Generator, count: int
) -> tuple[IntArray, FloatArray, FloatArray]:
    size = gapped.arm.size
    both = np.hstack([np.tile(np.arange(size), (count, 1)), _resample(rng, gapped, count)])
    order = _shuffles(rng, 2 * size, count)
    rows = np.take_along_axis(both, order, axis=1)
    imputed = _complete(rng, gapped, rows, gapped.observed[rows] & (order >= size)[:, :, None])
    own = np.arange(count)[:, None], np.argsort(order, axis=1)[:, :size]
    return rows[own], imputed.outcomes[own], imputed.levers[own]


def proper_imputations(rng: np.random.Generator, gaps: Gaps, total: int) -> list[Imputed]:
    """Each arm in its own order, completed in ways that differ as much as the missing values are uncertain.

    Each takes its model and its donors from a resample (the approximate Bayesian bootstrap). Matching
    within the data alone would treat the donors as the whole population, and understate the variance.
    """
    arms = []
    for gapped, stream in zip(gaps.arms, arm_streams(rng, gaps), strict=True):
        parts = in_threads(jobs_for(stream, gapped, total, partial(_proper, gapped)), "Imputing the trial")
        arms.append(Imputed(*map(np.concatenate, zip(*parts, strict=True))))
    return arms


def multiple_imputations(rng: np.random.Generator, gaps: Gaps, total: int) -> list[tuple[Arm, ...]]:
    arms = [
        [replace(gapped.arm, outcomes=each) for each in imputed.scaled(gapped.scales)]
        for gapped, imputed in zip(gaps.arms, proper_imputations(rng, gaps, total), strict=True)
    ]
    return list(zip(*arms, strict=True))
