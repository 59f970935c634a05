"""A number with its uncertainty."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ceacore.errors import require_choice, require_probability
from ceacore.formatting import Formatter, level_text, number, simulated
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import quantiles_with_errors
from ceacore.results.notebook import as_html

SIDES = ("both", "lower", "upper")


@dataclass(frozen=True)
class Estimate:
    """A number with its interval.

    Attributes
    ----------
    value, se : float
        The estimate from the data, and its standard error.
    lower, upper : float
        The limits. The open end of a one-sided interval is infinite.
    level : float
        The confidence level.
    method : str
        How the interval was made.
    notes : tuple of str
        What to bear in mind.
    mc_errors : (float, float, float)
        How much the value, the lower limit and the upper limit vary with the seed.
    """

    value: float
    se: float
    lower: float
    upper: float
    level: float
    method: str
    notes: tuple[str, ...] = ()
    mc_errors: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __str__(self) -> str:
        value, lower, upper = shown(self, number)
        return f"{value} ({level_text(self.level)} interval {lower} to {upper}; {self.method})"

    def _repr_html_(self) -> str:
        return as_html(estimates_table({"": self}), self.method, notes=self.notes)

    def noting(self, note: str) -> "Estimate":
        """The same estimate, with one more note.

        Parameters
        ----------
        note : str
            It goes last.

        Returns
        -------
        Estimate
        """
        return replace(self, notes=(*self.notes, note))

    def divided_by(self, divisor: float) -> "Estimate":
        """The same estimate in other units.

        Parameters
        ----------
        divisor : float
            It must be positive.

        Returns
        -------
        Estimate
        """
        return replace(
            self,
            value=self.value / divisor,
            se=self.se / divisor,
            lower=self.lower / divisor,
            upper=self.upper / divisor,
            mc_errors=(self.mc_errors[0] / divisor, self.mc_errors[1] / divisor, self.mc_errors[2] / divisor),
        )


def estimates_table(estimates: Mapping[str, Estimate]) -> pd.DataFrame:
    rows = {
        name: (value, f"{lower} to {upper}")
        for name, x in estimates.items()
        for value, lower, upper in [shown(x, number)]
    }
    level = level_text(next(iter(estimates.values())).level)
    return pd.DataFrame(rows, ["Estimate", f"{level} interval"]).T


def shown(estimate: Estimate, show: Formatter) -> list[str]:
    """The value and its limits as text."""
    errors = estimate.mc_errors
    if (larger := max(errors[1:])) < estimate.se / 2:  # unless one limit is far out, both get the same digits
        decimals = min(larger, 1, abs(estimate.value) / 10)  # and the value no more decimals than they
        errors = max(errors[0], decimals), larger, larger
    parts = zip((estimate.value, estimate.lower, estimate.upper), errors, strict=True)
    return [simulated(show, x, error, estimate.se) for x, error in parts]


@dataclass(frozen=True)
class Confidence:
    """A level, and which ends of the interval are wanted."""

    level: float = 0.95
    side: str = "both"

    def __post_init__(self) -> None:
        require_probability("The confidence level", self.level)
        require_choice("side", self.side, SIDES)

    @property
    def shares(self) -> FloatArray:
        """The probabilities below the lower limit and below the upper limit."""
        tail = (1 - self.level) / (2 if self.side == "both" else 1)
        return np.array([tail, 1 - tail])

    @property
    def z(self) -> FloatArray:
        return ndtri(self.shares)

    def estimate(
        self,
        value: float,
        se: float,
        limits: FloatArray,
        method: str,
        notes: tuple[str, ...] = (),
        noise: ArrayLike = (0, 0),
        value_noise: float = 0.0,
    ) -> Estimate:
        """`noise` is the Monte Carlo error of the limits."""
        below, above = map(float, np.asarray(noise))
        lower, below = (-math.inf, 0.0) if self.side == "upper" else (float(limits[0]), below)
        upper, above = (math.inf, 0.0) if self.side == "lower" else (float(limits[1]), above)
        return Estimate(
            float(value), float(se), lower, upper, self.level, method, notes, (value_noise, below, above)
        )

    def from_draws(
        self, value: float, draws: FloatArray, method: str, notes: tuple[str, ...] = ()
    ) -> Estimate:
        se = math.inf
        if np.isfinite(draws).all():
            se = math.sqrt(np.square(draws - draws.sum() / len(draws)).sum() / (len(draws) - 1))
        limits, noise = quantiles_with_errors(draws, self.shares)
        return self.estimate(value, se, limits, method, notes, noise)

    def with_implied_se(self, value: float, limits: FloatArray, method: str) -> Estimate:
        """For methods that give limits directly: the SE of a normal interval as wide."""
        width = float(np.diff(self.z)[0])
        se = float(np.diff(limits)[0]) / width if np.isfinite(limits).all() and width else math.inf
        return self.estimate(value, se, limits, method)

    def for_pairs(self, share: float, se: float, separate: int, method: str) -> Estimate:
        """A share of pairs. At 0 or 1 it has no variance, so the `separate` pairs that share no patient bound it."""
        if 0 < share < 1:
            return self.estimate(share, se, self.logit_limits(share, se), f"{method}; logit interval")
        bound = self.shares[0] ** (1 / separate)
        return self.estimate(
            share, se, np.array([bound, 1] if share else [0, 1 - bound]), f"{method}; binomial bound"
        )

    def logit_limits(self, share: float, se: float) -> FloatArray:
        """Normal limits on the logit scale, which stay between 0 and 1."""
        if not 0 < share < 1:
            return np.array([share, share])
        odds = share / (1 - share) * np.exp(np.clip(self.z * se / (share * (1 - share)), -300, 300))
        return odds / (1 + odds)
