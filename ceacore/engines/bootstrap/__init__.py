"""The bootstrap of patients within arm, for arithmetic means."""

import numpy as np

from ceacore.data.covariates import Profile
from ceacore.data.gaps import gaps_of
from ceacore.data.limits import check_stored
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap.adjusted import SLOPES, AdjustedResamples
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.by_centre import resample_by_centre
from ceacore.engines.bootstrap.imputing import LEVERS, imputations_for, imputed_columns, imputed_products
from ceacore.engines.bootstrap.linear import LinearResamples
from ceacore.engines.bootstrap.unadjusted import MeanResamples
from ceacore.engines.imputation import MISSING, proper_imputations
from ceacore.engines.simulation import (
    DEFAULT_DRAWS,
    DEFAULT_SEED,
    Engine,
    check_draws,
    generator,
    imputation_noise,
)
from ceacore.errors import require_choice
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
    return resample(trial, draws=draws, seed=seed, slopes=slopes, missing=missing).compare(profile)


@single_threaded()
def resample(trial: Trial, *, draws: int, seed: int, slopes: str, missing: str) -> Engine:
    require_choice("slopes", slopes, SLOPES)
    require_choice("missing", missing, MISSING)
    if missing == "impute" and trial.imputable:
        return resample_imputing(trial, draws=draws, seed=seed, slopes=slopes)
    notes = trial.notes + check_draws(draws)
    rng = generator(seed)
    if not trial.covariates and not trial.centre:
        return MeanResamples(trial, rng, draws, notes)
    check_stored(
        draws, 8 * len(trial.design.terms)
    )  # two coefficients and a mean a term, twice while joining
    basis = Basis.of(trial.arms, trial.design, trial.signs, slopes)
    if trial.centre:
        columns = [basis.columns(arm) for arm in trial.arms]
        return resample_by_centre(rng, basis, [columns], trial.centres_of(basis.arms), draws, notes)
    return AdjustedResamples(basis, basis.resampled_products(rng, draws), notes)


@single_threaded()
def resample_imputing(trial: Trial, *, draws: int, seed: int, slopes: str) -> LinearResamples:
    gaps = gaps_of(trial)
    notes = gaps.notes + check_draws(draws)
    check_stored(draws, (len(gaps.design.terms) + 2 + LEVERS) ** 2)
    basis = Basis.of((gaps.arms[0].arm, gaps.arms[1].arm), gaps.design, trial.signs, slopes)
    rng = generator(seed)
    if not trial.centre:
        noise = imputation_noise(trial, imputations_for(max(arm.size for arm in basis.arms), draws))
        return AdjustedResamples(basis, imputed_products(rng, gaps, basis, draws), notes, noise)
    # Resamples of centres differ in size, so here imputation comes first and Rubin's rules join the two.
    centres = trial.centres_of(basis.arms)
    count = int(np.clip(min(draws // 10, 20_000 // len(centres.labels)), 5, 100))
    arms = [
        imputed_columns(
            proper_imputations(rng, gapped, count), gapped.arm.matrix @ basis.rotation, basis, place
        )
        for place, gapped in enumerate(gaps.arms)
    ]
    data_sets = list(zip(*arms, strict=True))
    return resample_by_centre(rng, basis, data_sets, centres, draws, notes, imputation_noise(trial, count))
