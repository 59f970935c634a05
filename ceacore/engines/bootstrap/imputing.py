"""The bootstrap with imputation inside every resample."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
import scipy

from ceacore.data.gaps import GappedArm, Gaps, gaps_of
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap.basis import Basis, Stacks
from ceacore.engines.imputation import Imputed, arm_streams, imputed_data, imputed_resamples, jobs_for
from ceacore.engines.simulation import generator
from ceacore.numerics import FloatArray
from ceacore.numerics.progress import chunks
from ceacore.numerics.resampling import block_size, packed, unpacked
from ceacore.numerics.threads import in_threads, single_threaded

LEVERS = 4  # for each of two arms, one for cost and one for effect


def imputations_for(patients: int, draws: int) -> int:
    """Enough for the estimate that their noise is a small part of the standard error."""
    return int(np.clip(min(draws // 5, 2_000_000 // patients), 100, 1000))


@single_threaded()
def imputed_products(trial: Trial, *, draws: int, seed: int) -> list[FloatArray]:
    """For each arm, the packed cross-products of `imputed_columns`: the data's, then each resample's.

    Least squares is linear in the outcomes. So averaging the data's over imputations averages its estimates, and
    these serve any slopes, scale or tipping point without imputing again.
    """
    gaps = gaps_of(trial)
    basis = Basis.of(trial, tuple(x.arm for x in gaps.arms), gaps.design, "common")

    def products(gapped: GappedArm, of_data: bool, rng: np.random.Generator, count: int) -> FloatArray:
        imputed = (imputed_data if of_data else imputed_resamples)(gapped, rng, count)
        columns = imputed_columns(imputed, gapped, basis)
        return packed(columns.mT @ columns)

    groups = [
        jobs_for(stream, gapped, total, partial(products, gapped, of_data))
        for gapped, rng in zip(gaps.arms, arm_streams(generator(seed), gaps), strict=True)
        for stream, total, of_data in zip(
            rng.spawn(2), (imputations_for(gapped.arm.size, draws), draws), (True, False), strict=True
        )
    ]
    results = in_threads([job for group in groups for job in group], "Imputing each resample")
    stacks = (np.concatenate(list(islice(results, len(group)))) for group in groups)
    return [np.vstack([data.mean(axis=0), next(stacks)]) for data in stacks]


def imputed_columns(imputed: Imputed, gapped: GappedArm, basis: Basis) -> FloatArray:
    outcomes = (imputed.outcomes[:, :, :2] - basis.centre) / basis.scale
    design = (gapped.arm.matrix @ basis.rotation).take(imputed.rows, axis=0)
    return np.concatenate([design, outcomes, imputed.levers], axis=2)


def mixing(gaps: Gaps, basis: Basis, place: int) -> FloatArray:
    """From an arm's `imputed_columns` to its design, its scaled outcomes and, with two arms, each one's levers."""
    (cost, effect), mix = gaps.arms[place].scales, np.zeros((5, 2 + LEVERS))
    mix[:2, :2], mix[2::2, :2] = np.eye(2), np.diag([cost - 1, effect - 1] / basis.scale)
    if len(gaps.arms) > 2:
        return scipy.linalg.block_diag(np.eye(len(basis.rotation)), mix[:, :2])
    mix[2:4, 2 + 2 * place : 4 + 2 * place] = np.diag([cost, 1])
    return scipy.linalg.block_diag(np.eye(len(basis.rotation)), mix)


def stacks_of(products: list[FloatArray], gaps: Gaps, basis: Basis) -> Stacks:
    mixes = [mixing(gaps, basis, place) for place in range(len(products))]

    def stacks() -> Iterator[list[FloatArray]]:
        for part in chunks(
            len(products[0]) - 1, block_size(len(basis.rotation) + 2 + LEVERS), "Fitting each resample"
        ):
            rows = np.r_[0, part.start + 1 : part.stop + 1]
            yield [mix.T @ unpacked(arm[rows]) @ mix for arm, mix in zip(products, mixes, strict=True)]

    return stacks
