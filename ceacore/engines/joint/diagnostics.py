"""Which family fits each outcome."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ceacore.data.trial import Trial
from ceacore.engines.joint.fitting import check_support
from ceacore.errors import InputError
from ceacore.formatting import quote
from ceacore.numerics import FloatArray
from ceacore.numerics.families import FAMILIES, GAMMA, NORMAL, Family
from ceacore.numerics.quantiles import quantiles

LUMP_SHARE = 0.2  # of an arm at one value: no continuous family can describe that
MOST_SKEW = 1.5
AIC_TIE = 2.0


@dataclass(frozen=True, eq=False)
class FamilyFit:
    family: str
    residuals: tuple[FloatArray, ...] = ()  # standardised, by arm; none if the family cannot be fitted
    aic: float = np.inf
    obstacle: str = ""

    @property
    def skewness(self) -> float:
        return float(np.mean(np.concatenate(self.residuals) ** 3)) if self.residuals else np.nan

    def quantile_pairs(self, arm: int, most: int = 250) -> tuple[FloatArray, FloatArray]:
        """Normal quantiles against the residuals'. Thinning keeps the tails, where misfit shows."""
        count = len(self.residuals[arm])
        expected = ndtri((np.arange(count) + 0.5) / count)
        keep = np.arange(count)
        if count > most:
            keep = np.unique(np.searchsorted(expected, np.linspace(expected[0], expected[-1], most)))
        return expected[keep], quantiles(self.residuals[arm], keep / (count - 1))


@dataclass(frozen=True, eq=False)
class OutcomeCheck:
    name: str
    fits: tuple[FamilyFit, ...]
    suggested: str
    misfit: str  # why no family fits; empty if one does

    def table(self) -> pd.DataFrame:
        best = min(fit.aic for fit in self.fits)
        rows = [
            (fit.family, fit.aic - best if np.isfinite(fit.aic) else np.nan, fit.skewness, fit.obstacle)
            for fit in self.fits
        ]
        return pd.DataFrame(rows, columns=["Family", "AIC above the best", "Residual skewness", "Obstacle"])


def check_outcome(trial: Trial, outcome: int) -> OutcomeCheck:
    name = trial.outcomes[outcome]
    fits = tuple(_fit_family(trial, outcome, family) for family in FAMILIES.values())
    lowest = min(fit.aic for fit in fits)
    # On a tie the normal family wins, since its mean is the arithmetic mean.
    best = fits[0] if fits[0].aic <= lowest + AIC_TIE else min(fits, key=lambda fit: fit.aic)
    misfit = ""
    if not best.residuals:
        misfit = f"{quote(name)} does not vary enough within an arm"
    elif abs(best.skewness) > MOST_SKEW:
        misfit = f"{quote(name)} stays skewed under every family that it allows"
    for arm in trial.arms:
        values, counts = np.unique(arm.outcomes[:, outcome], return_counts=True)
        if counts.max() >= max(LUMP_SHARE * arm.size, 3):
            share, value = counts.max() / arm.size, values[counts.argmax()]
            misfit = f"{quote(name)} is exactly {value:g} for {share:.0%} of arm {quote(arm.label)}"
    return OutcomeCheck(name, fits, NORMAL.name if misfit else best.family, misfit)


def _fit_family(trial: Trial, outcome: int, family: Family) -> FamilyFit:
    try:
        check_support(trial.arms, trial.outcomes[outcome], outcome, family)
    except InputError:
        lowest = min(arm.outcomes[:, outcome].min() for arm in trial.arms)
        return FamilyFit(family.name, obstacle="negative values" if lowest < 0 else "zeros")
    residuals, aic = [], 0.0
    has_zeros = family is GAMMA and any((arm.outcomes[:, outcome] == 0).any() for arm in trial.arms)
    for arm in trial.arms:
        raw = arm.outcomes[:, outcome]
        values = family.transform(raw)
        coefficients, _, rank, _ = np.linalg.lstsq(arm.matrix, values)
        errors = values - arm.matrix @ coefficients
        if not np.ptp(values) or errors.std() <= 1e-7 * values.std():
            return FamilyFit(family.name, obstacle="no spread left in an arm")
        residuals.append(errors / errors.std())
        if not has_zeros:
            deviance = arm.size * (np.log(2 * np.pi * errors.var()) + 1) - 2 * family.log_jacobian(raw).sum()
            aic += deviance + 2 * (rank + 1)
    if has_zeros:
        return FamilyFit(family.name, tuple(residuals), obstacle="zeros leave the AIC undefined")
    return FamilyFit(family.name, tuple(residuals), aic)
