"""One arm's mean cost per unit of effect."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ceacore.data.columns import number_column
from ceacore.engines.copula.fit import INSTEAD, CopulaFit, fit_arm
from ceacore.engines.simulation import DEFAULT_SEED, check_draws, generator
from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted, number
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import quantiles
from ceacore.numerics.resampling import product_blocks
from ceacore.numerics.threads import single_threaded
from ceacore.results.estimate import Confidence
from ceacore.results.ratio_set import RatioSet, pivot_set, ratio_of

MODELLED = ("model-fieller", "bootstrap-model-fieller")
RESAMPLED = ("bootstrap-fieller", "bootstrap-model-fieller")
METHODS = {
    "fieller": "Fieller",
    "bootstrap-fieller": "Bootstrap Fieller",
    "model-fieller": "Modified Fieller",
    "bootstrap-model-fieller": "Bootstrap modified Fieller",
}


@dataclass(frozen=True, eq=False)
class Pivot:
    """Means with their covariance, and draws of the signed Fieller statistic unless it is taken as normal."""

    means: FloatArray
    covariance: FloatArray
    draws: FloatArray | None
    method: str
    notes: tuple[str, ...]

    def ratio_set(self, confidence: Confidence) -> RatioSet:
        low, high = confidence.z if self.draws is None else quantiles(self.draws, confidence.shares)
        # The statistic falls as the ratio rises, so its upper quantile gives the lower limit.
        low, high = (
            (-np.inf if confidence.side == "lower" else low),
            (np.inf if confidence.side == "upper" else high),
        )
        pieces = pivot_set(self.means, self.covariance, low, high)
        return RatioSet(ratio_of(*map(float, self.means)), pieces, confidence.level, self.method, self.notes)


def cost_per_effect(
    costs: ArrayLike,
    effects: ArrayLike,
    *,
    method: str = "fieller",
    copula: str = "best",
    level: float = 0.95,
    side: str = "both",
    draws: int = 1000,
    seed: int = DEFAULT_SEED,
) -> RatioSet:
    """Mean cost over mean effect in one arm. It is not an ICER, and compares nothing by itself.

    Parameters
    ----------
    costs, effects : array_like
        One of each for every patient.
    method : {"fieller", "bootstrap-fieller", "model-fieller", "bootstrap-model-fieller"}
        The last two fit the copula model.
    copula : {"best", "frank", "clayton"}
        The best is chosen by AIC.
    level : float
        The confidence level.
    side : {"both", "lower", "upper"}
        The open end of a one-sided interval is infinite.
    draws : int
        How many draws to make.
    seed : int
        The same seed gives the same numbers, on any number of cores.

    Returns
    -------
    RatioSet

    Examples
    --------
    >>> import ceacore as cea
    >>> ratio = cea.cost_per_effect([900, 1100, 1000, 1200, 800], [0.5, 0.6, 0.4, 0.5, 0.5])
    >>> round(ratio.value), ratio.shape
    (2000, 'bounded')
    """
    require_choice("The method", method, METHODS)
    confidence = Confidence(level, side)
    if np.ndim(costs) != 1 or np.shape(costs) != np.shape(effects):
        raise InputError("Give one cost and one effect for each patient, as two lists of the same length.")
    columns = {"cost": costs, "effect": effects}
    values = np.column_stack(
        [number_column(pd.Series(np.asarray(x), name=name)) for name, x in columns.items()]
    )
    complete = values[~np.isnan(values).any(axis=1)]
    if len(complete) < 3:
        raise InputError(f"Too few patients: {len(complete)} have both values, and at least 3 are needed.")
    fit = fit_arm(complete, copula) if method in MODELLED else None
    found = find_pivot(complete, fit, draws if method in RESAMPLED else 0, seed)
    if absent := len(values) - len(complete):
        found = replace(
            found, notes=(f"Excluded {counted(absent, 'patient')} with a missing value.", *found.notes)
        )
    return found.ratio_set(confidence)


@single_threaded()
def find_pivot(values: FloatArray, fit: CopulaFit | None, draws: int, seed: int) -> Pivot:
    """By the model if there is a fit, and by the bootstrap if there are draws."""
    means, covariance = fit.moments() if fit else (values.mean(axis=0), np.cov(values.T) / len(values))
    if means[1] <= 0:
        raise InputError(f"The mean effect is {means[1]:.4g}, so cost per unit of effect has no meaning.")
    name = next(
        title
        for key, title in METHODS.items()
        if (key in MODELLED, key in RESAMPLED) == (fit is not None, draws > 0)
    )
    name += f", {fit.copula.capitalize()} copula" if fit else ""
    notes = _misfit(values, means) if fit else ()
    if not draws:
        return Pivot(means, covariance, None, name, notes)
    notes, rng = notes + check_draws(draws), generator(seed)
    resampled, covariances = fit.refits(rng, draws) if fit else _resampled_moments(rng, values, draws)
    if failed := draws - len(resampled):
        if 2 * failed > draws:
            raise InputError(
                f"{failed:,} of {draws:,} bootstrap refits failed, too many to trust the rest. {INSTEAD}"
            )
        notes += (
            f"{failed:,} of {draws:,} bootstrap refits failed or had an infinite mean, and were left out.",
        )
    weights = np.array([1, -means[0] / means[1]])
    return Pivot(
        means,
        covariance,
        resampled @ weights / np.sqrt(np.maximum(covariances @ weights @ weights, 1e-200)),
        name,
        notes,
    )


def _misfit(values: FloatArray, modelled: FloatArray) -> tuple[str, ...]:
    """Warn where the model's ratio is over a standard error from the patients' own."""
    ratio, plain = modelled[0] / modelled[1], values.mean(axis=0)
    excess = values @ [1, -ratio]
    if (gap := abs(excess.mean()) / excess.std(ddof=1) * np.sqrt(len(values))) <= 1:
        return ()
    return (
        f"The copula model's cost per unit of effect, {number(ratio)}, is {gap:.1f} standard errors from the "
        f"observed {number(plain[0] / plain[1])}. The model may not fit: prefer the plain or bootstrap Fieller set.",
    )


def _resampled_moments(
    rng: np.random.Generator, values: FloatArray, draws: int
) -> tuple[FloatArray, FloatArray]:
    size, middle = len(values), values.mean(axis=0)
    columns = np.column_stack([np.ones(size), values - middle])
    products = np.concatenate(list(product_blocks(rng, columns, draws))) / size
    shifts = products[:, 0, 1:]
    return middle + shifts, (products[:, 1:, 1:] - shifts[:, :, None] * shifts[:, None, :]) / (size - 1)
