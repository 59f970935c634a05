"""The bootstrap with imputation inside every resample."""

from collections.abc import Iterator

import numpy as np

from ceacore.data.gaps import Gaps
from ceacore.engines.bootstrap.basis import Basis, Stacks
from ceacore.engines.imputation import Imputed, imputed_data, imputed_resamples
from ceacore.numerics import FloatArray
from ceacore.numerics.progress import chunks
from ceacore.numerics.resampling import block_size, packed, unpacked

LEVERS = 4  # for each arm, one for cost and one for effect


def imputations_for(patients: int, draws: int) -> int:
    """Enough for the estimate that their noise is a small part of the standard error."""
    return int(np.clip(min(draws // 5, 2_000_000 // patients), 100, 1000))


def imputed_products(rng: np.random.Generator, gaps: Gaps, basis: Basis, draws: int) -> Stacks:
    """As Basis.resampled_products, with the levers as four more outcomes. Imputing is slow, so these are kept.

    Least squares is linear in the outcomes, so averaging the data's cross-products over imputations
    averages its estimates, and the levers give the effect of any shift without imputing again.
    """
    arms = []
    for place, gapped in enumerate(gaps.arms):
        design = gapped.arm.matrix @ basis.rotation
        repeats = imputations_for(gapped.arm.size, draws)
        data = [_products(x, design, basis, place).sum(axis=0) for x in imputed_data(rng, gapped, repeats)]
        task = f"Imputing each resample, arm {place + 1} of 2"
        resamples = [_products(x, design, basis, place) for x in imputed_resamples(rng, gapped, draws, task)]
        arms.append(np.concatenate([np.sum(data, axis=0)[None] / repeats, *resamples]))

    def stacks() -> Iterator[list[FloatArray]]:
        for part in chunks(draws, block_size(len(basis.rotation) + 2 + LEVERS), "Fitting each resample"):
            yield [unpacked(arm[np.r_[0, part.start + 1 : part.stop + 1]]) for arm in arms]

    return stacks


def imputed_columns(imputed: Imputed, design: FloatArray, basis: Basis, place: int) -> FloatArray:
    levers = [imputed.levers if place == arm else np.zeros_like(imputed.levers) for arm in (0, 1)]
    outcomes = (imputed.outcomes[:, :, :2] - basis.centre) / basis.scale
    return np.concatenate([design[imputed.rows], outcomes, *levers], axis=2)


def _products(imputed: Imputed, design: FloatArray, basis: Basis, place: int) -> FloatArray:
    columns = imputed_columns(imputed, design, basis, place)
    return packed(columns.mT @ columns)
