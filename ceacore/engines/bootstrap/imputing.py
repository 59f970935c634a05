"""The bootstrap with imputation inside every resample."""

import numpy as np

from ceacore.data.gaps import Gaps
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.imputation import Imputed, imputed_data, imputed_resamples
from ceacore.numerics import FloatArray

LEVERS = 4  # for each arm, one for cost and one for effect


def imputations_for(patients: int, draws: int) -> int:
    """Enough for the estimate that their noise is a small part of the standard error."""
    return int(np.clip(min(draws // 5, 2_000_000 // patients), 100, 1000))


def imputed_products(rng: np.random.Generator, gaps: Gaps, basis: Basis, draws: int) -> list[FloatArray]:
    """As Basis.resampled_products, with the levers as four more outcomes.

    Least squares is linear in the outcomes, so averaging the data's cross-products over imputations
    averages its estimates, and the levers give the effect of any shift without imputing again.
    """
    products = []
    for place, gapped in enumerate(gaps.arms):
        design = gapped.arm.matrix @ basis.rotation
        repeats = imputations_for(gapped.arm.size, draws)
        data = [_products(x, design, basis, place).sum(axis=0) for x in imputed_data(rng, gapped, repeats)]
        task = f"Imputing each resample, arm {place + 1} of 2"
        resamples = [_products(x, design, basis, place) for x in imputed_resamples(rng, gapped, draws, task)]
        products.append(np.concatenate([np.sum(data, axis=0)[None] / repeats, *resamples]))
    return products


def imputed_columns(imputed: Imputed, design: FloatArray, basis: Basis, place: int) -> FloatArray:
    levers = [imputed.levers if place == arm else np.zeros_like(imputed.levers) for arm in (0, 1)]
    outcomes = (imputed.outcomes[:, :, :2] - basis.centre) / basis.scale
    return np.concatenate([design[imputed.rows], outcomes, *levers], axis=2)


def _products(imputed: Imputed, design: FloatArray, basis: Basis, place: int) -> FloatArray:
    columns = imputed_columns(imputed, design, basis, place)
    return columns.mT @ columns
