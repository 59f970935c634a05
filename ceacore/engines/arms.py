"""One bootstrap over all the arms of a trial."""

from collections.abc import Sequence

import pandas as pd

from ceacore.data.covariates import Profile
from ceacore.data.gaps import Scale
from ceacore.data.many_arms import CROSSED, ManyArms, cross_arms
from ceacore.data.visits import Visits
from ceacore.engines.bootstrap import resample
from ceacore.engines.bootstrap.linear import LinearResamples
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED
from ceacore.errors import InputError
from ceacore.results.arms import Arms


def compare_arms(
    frame: pd.DataFrame,
    *,
    arm: str | Sequence[str],
    standard: object,
    cost: str,
    effect: str,
    arms: Sequence[object] | None = None,
    covariates: Sequence[str] = (),
    cost_covariates: Sequence[str] = (),
    effect_covariates: Sequence[str] = (),
    imputation_predictors: Sequence[str] = (),
    categories: Sequence[str] = (),
    centre: str | None = None,
    lower_is_better: Sequence[str] = (),
    visits: Visits | None = None,
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    slopes: str = "by-arm",
    profile: Profile | None = None,
    missing: str = "complete",
    imputed_cost_scale: Scale = 1.0,
    imputed_effect_scale: Scale = 1.0,
) -> Arms:
    """Compare up to 12 arms at once. Adjusted means are averaged over the patients of all of them.

    Parameters
    ----------
    frame : DataFrame
        One row for each patient.
    arm : str or sequence of str
        The column of arm labels, or a factorial trial's columns, which are combined as by `cross_arms`.
    standard : object
        The label of the arm that the others are measured against. For a factorial trial, it may be one for each column.
    arms : sequence, optional
        The labels to compare; by default, all.
    cost, effect, covariates, cost_covariates, effect_covariates, imputation_predictors : optional
        As for `Trial`.
    categories, centre, lower_is_better, visits : optional
        As for `Trial`.
    draws, seed, slopes, profile, missing, imputed_cost_scale, imputed_effect_scale : optional
        As for `bootstrap`. The first of two scales is for every arm but the standard.

    Returns
    -------
    Arms

    Examples
    --------
    >>> import ceacore as cea
    >>> arms = cea.compare_arms(cea.example("knee-pain"), arm="arm", standard="Usual care", cost="cost", effect="qaly")
    >>> arms.best(20_000), arms.frontier()["status"]["Leaflet"]
    ('Exercise', 'extendedly_dominated')
    """
    if not len(arm):
        raise InputError("Name the column of arms, or a factorial trial's columns.")
    if not isinstance(arm, str) and len(arm) > 1:
        if isinstance(standard, list | tuple):
            standard = cross_arms(pd.DataFrame([dict(zip(arm, standard, strict=False))]), arm)[CROSSED][0]
        frame, arm = cross_arms(frame, arm), CROSSED
    trial = ManyArms(
        frame,
        arm=arm if isinstance(arm, str) else arm[0],
        new=None if arms is None else list(arms),
        standard=standard,
        cost=cost,
        effect=effect,
        covariates=covariates,
        cost_covariates=cost_covariates,
        effect_covariates=effect_covariates,
        imputation_predictors=imputation_predictors,
        categories=categories,
        centre=centre,
        lower_is_better=lower_is_better,
        visits=visits,
    )
    engine = resample(
        trial,
        draws=draws,
        seed=seed,
        slopes=slopes,
        missing=missing,
        imputed_cost_scale=imputed_cost_scale,
        imputed_effect_scale=imputed_effect_scale,
    )
    assert isinstance(engine, LinearResamples)
    return engine.all_arms(profile)
