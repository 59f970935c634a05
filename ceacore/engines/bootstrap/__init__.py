"""The bootstrap of patients within arm, for arithmetic means."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ceacore.data.covariates import Profile
from ceacore.data.gaps import Gaps, Scale, arm_scales, gaps_of
from ceacore.data.limits import check_stored
from ceacore.data.many_arms import ManyArms
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap.adjusted import SLOPES, AdjustedResamples
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.by_centre import resample_by_centre
from ceacore.engines.bootstrap.imputing import (
    LEVERS,
    imputations_for,
    imputed_columns,
    imputed_products,
    mixing,
    stacks_of,
)
from ceacore.engines.bootstrap.linear import LinearResamples
from ceacore.engines.bootstrap.unadjusted import MeanResamples
from ceacore.engines.bootstrap.widening import Widened
from ceacore.engines.imputation import MISSING, proper_imputations
from ceacore.engines.simulation import (
    DEFAULT_DRAWS,
    DEFAULT_SEED,
    Engine,
    check_draws,
    generator,
    imputation_noise,
)
from ceacore.errors import InputError, require_choice
from ceacore.numerics import FloatArray
from ceacore.numerics.threads import single_threaded
from ceacore.results.comparison import Comparison


def bootstrap(
    trial: Trial,
    *,
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    slopes: str = "by-arm",
    profile: Profile | None = None,
    missing: str = "complete",
    imputed_cost_scale: Scale = 1.0,
    imputed_effect_scale: Scale = 1.0,
    widen: bool = False,
) -> Comparison:
    """Compare mean costs and effects, adjusted for the trial's covariates if it has any.

    If the trial has centres, they are resampled in the way that suits its design, and the arms of a multi-
    centre trial are compared within centre.

    Parameters
    ----------
    trial : Trial
        The patients.
    draws : int
        How many draws to make.
    seed : int
        The same seed gives the same numbers, on any number of cores.
    slopes : {"by-arm", "common"}
        Whether each arm has its own covariate slopes. Common slopes are ANCOVA.
    profile : mapping, optional
        A value for each covariate. Without one, predictions are averaged over all patients.
    missing : {"complete", "impute"}
        Whether to leave incomplete patients out, or impute their outcomes.
    imputed_cost_scale, imputed_effect_scale : float or (float, float)
        Factors on imputed costs, and on imputed utilities or effects, for outcomes that are missing not at
        random: one for both arms, or the new arm's and the standard's.
    widen : bool
        Whether to widen the draws for small or skewed arms. This is ceacore's own construction, and serves
        complete cases without centres.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import ceacore as cea
    >>> trial = cea.Trial(cea.example(), arm="arm", new="Rehabilitation", cost="cost", effect="qaly")
    >>> means = cea.bootstrap(trial, draws=1000, seed=1)
    >>> round(means.inb(20_000).value)
    385
    """
    if profile is not None and missing == "complete":
        trial.design.resolve(profile)  # a mistyped profile should fail before the long part
    if widen and (reason := cannot_widen(trial, missing)):
        raise InputError(reason)
    scales: dict[str, Any] = {
        "imputed_cost_scale": imputed_cost_scale,
        "imputed_effect_scale": imputed_effect_scale,
    }
    engine = resample(trial, draws=draws, seed=seed, slopes=slopes, missing=missing, **scales)
    return (widened(engine, trial, draws=draws, seed=seed) if widen else engine).compare(profile)


def cannot_widen(trial: Trial, missing: str) -> str | None:
    if trial.centre:
        return "The widened bootstrap cannot allow for centres. The plain one does, and corrects for their number."
    if missing == "impute" and trial.imputable:
        return (
            "The widened bootstrap cannot impute. Leave incomplete patients out, or use the plain bootstrap."
        )
    return None


def widened(engine: Engine, trial: Trial, *, draws: int, seed: int) -> Engine:
    assert isinstance(engine, MeanResamples | AdjustedResamples)
    return Widened(engine, trial.signs, draws, seed)


@single_threaded()
def resample(
    trial: Trial,
    *,
    draws: int,
    seed: int,
    slopes: str = "by-arm",
    missing: str = "complete",
    imputed_cost_scale: Scale = 1.0,
    imputed_effect_scale: Scale = 1.0,
    imputations: Callable[[], list[FloatArray]] | None = None,
) -> MeanResamples | LinearResamples:
    """`imputations` stands in for `imputed_products`, for a caller that keeps them."""
    require_choice("slopes", slopes, SLOPES)
    require_choice("missing", missing, MISSING)
    scales = arm_scales(trial, missing, imputed_cost_scale, imputed_effect_scale)
    if missing == "impute" and trial.imputable:
        products = imputations or partial(imputed_products, trial, draws=draws, seed=seed)
        return _imputing(trial, gaps_of(trial, scales), draws, seed, slopes, products)
    notes, rng = trial.notes + check_draws(draws), generator(seed)
    if not trial.covariates and not trial.centre and not isinstance(trial, ManyArms):
        return MeanResamples(trial, rng, draws, notes)
    check_stored(
        draws, 4 * len(trial.arms) * len(trial.design.terms)
    )  # twice the coefficients, while joining
    basis = Basis.of(trial, trial.arms, trial.design, slopes)
    if trial.centre:
        columns = [basis.columns(arm) for arm in trial.arms]
        return resample_by_centre(rng, basis, [columns], trial.centres_of(basis.arms), draws, notes)
    return AdjustedResamples(basis, basis.resampled_products(rng, draws), notes)


def _imputing(
    trial: Trial, gaps: Gaps, draws: int, seed: int, slopes: str, products: Callable[[], list[FloatArray]]
) -> LinearResamples:
    notes, rng = gaps.notes + check_draws(draws), generator(seed)
    check_stored(draws, len(gaps.arms) * (len(gaps.design.terms) + 2 + LEVERS) ** 2 // 2)
    basis = Basis.of(trial, tuple(x.arm for x in gaps.arms), gaps.design, slopes)
    if not trial.centre:
        noise = imputation_noise(trial, imputations_for(max(arm.size for arm in basis.arms), draws))
        return AdjustedResamples(basis, stacks_of(products(), gaps, basis), notes, noise)
    # Resamples of centres differ in size, so here imputation comes first and Rubin's rules join the two.
    centres = trial.centres_of(basis.arms)
    count = int(np.clip(min(draws // 10, 20_000 // len(centres.labels)), 5, 100))
    arms = [
        imputed_columns(imputed, gaps.arms[place], basis) @ mixing(gaps, basis, place)
        for place, imputed in enumerate(proper_imputations(rng, gaps, count))
    ]
    data_sets = list(zip(*arms, strict=True))
    return resample_by_centre(rng, basis, data_sets, centres, draws, notes, imputation_noise(trial, count))
