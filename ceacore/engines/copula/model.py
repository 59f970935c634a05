"""The copula fit of both arms, as an engine for incremental cost and effect."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ceacore.data.covariates import Design, Profile
from ceacore.data.trial import Trial
from ceacore.engines.copula.fit import ROLES, CopulaFit, fit_arm
from ceacore.engines.simulation import (
    DEFAULT_DRAWS,
    DEFAULT_SEED,
    Unadjusted,
    check_draws,
    generator,
    ignoring_centres,
)
from ceacore.errors import InputError
from ceacore.formatting import quote
from ceacore.results.comparison import Comparison, Details


@dataclass(frozen=True, eq=False)
class CopulaModel(Unadjusted):
    """The copula model of both arms, as fitted by `fit_copula`."""

    _fits: dict[str, CopulaFit] = field(repr=False)
    _comparison: Comparison = field(repr=False)
    design: Design = field(default_factory=Design, repr=False)

    def compare(self, profile: Profile | None = None) -> Comparison:
        """The model's mean outcomes.

        Parameters
        ----------
        profile : None
            The model has no covariates, so any profile is refused.

        Returns
        -------
        Comparison
        """
        if profile:
            raise InputError("The copula model has no covariates, so it has no profiles. Use another method.")
        return self._comparison

    def coefficients(self) -> pd.DataFrame:
        """Each arm's parameters, with its copula and AIC.

        Returns
        -------
        DataFrame
        """
        tables = [
            fit.table().assign(arm=arm, copula=fit.copula, aic=fit.aic) for arm, fit in self._fits.items()
        ]
        return pd.concat(tables, ignore_index=True)[["arm", "copula", "aic", "parameter", "value", "se"]]


def fit_copula(
    trial: Trial, *, copula: str = "best", draws: int = DEFAULT_DRAWS, seed: int = DEFAULT_SEED
) -> CopulaModel:
    """Generalized gamma cost and effect in each arm, joined by a copula.

    The draws take each arm's log means as normal, with their delta-method covariance.

    Parameters
    ----------
    trial : Trial
        Its costs and effects must be positive.
    copula : {"best", "frank", "clayton"}
        The best is chosen by AIC.
    draws : int
        How many draws to make.
    seed : int
        The same seed gives the same numbers, on any number of cores.

    Returns
    -------
    CopulaModel

    Examples
    --------
    >>> import ceacore as cea
    >>> roles = {"arm": "arm", "new": "New care", "cost": "cost", "effect": "life_years"}
    >>> model = cea.fit_copula(cea.Trial(cea.example("lifetime"), **roles), copula="frank")
    >>> model.compare().method
    'generalized gamma margins, Frank copula'
    """
    notes = trial.notes + check_draws(draws) + ignoring_centres(trial, "The copula model")
    if trial.covariates:
        notes += ("The copula model does not adjust for covariates.",)
    fits = {
        arm.label: fit_arm(arm.outcomes[:, :2], copula, f" in arm {quote(arm.label)}") for arm in trial.arms
    }
    means, covariances = map(np.array, zip(*(fit.moments() for fit in fits.values()), strict=True))
    rng, signs = generator(seed), trial.signs[:2]
    new, standard = (
        mean
        * np.exp(rng.multivariate_normal([0, 0], covariance / np.outer(mean, mean), draws, method="cholesky"))
        for mean, covariance in zip(means, covariances, strict=True)
    )
    plain = np.subtract(*(fit.values.mean(axis=0) for fit in fits.values()))
    errors = np.sqrt(
        np.sum([fit.values.var(axis=0, ddof=1) / len(fit.values) for fit in fits.values()], axis=0)
    )
    warnings = tuple(
        f"The copula model's incremental {role} is {gap:.1f} standard errors from the bootstrap's"
        f"{' unadjusted one' if trial.covariates or trial.centre else ''}. Prefer the bootstrap."
        for role, gap in zip(ROLES, np.abs(means[0] - means[1] - plain) / errors, strict=True)
        if gap > 1
    )
    names = " and ".join(dict.fromkeys(fit.copula.capitalize() for fit in fits.values()))
    comparison = Comparison(
        (means[0] - means[1]) * signs,
        (new - standard) * signs,
        covariances.sum(axis=0) * np.outer(signs, signs),
        f"generalized gamma margins, {names} copula",
        trial.new,
        trial.standard,
        means,
        notes + warnings,
        Details(
            normal_name="delta-method normal",
            warnings=warnings,
            arm_draws=lambda: np.stack([new, standard], 1),
        ),
    )
    return CopulaModel(fits, comparison)
