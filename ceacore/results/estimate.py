"""A number with its uncertainty."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ceacore.errors import require_choice, require_probability
from ceacore.formatting import level_text, number
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import quantiles

SIDES = ("both", "lower", "upper")


@dataclass(frozen=True)
class Estimate:
    """`value` is the estimate from the data. The open end of a one-sided interval is infinite."""

    value: float
    se: float
    lower: float
    upper: float
    level: float
    method: str
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        value, lower, upper = (number(x, self.se) for x in (self.value, self.lower, self.upper))
        return f"{value} ({level_text(self.level)} interval {lower} to {upper}; {self.method})"

    def noting(self, note: str) -> "Estimate":
        return replace(self, notes=(*self.notes, note))

    def divided_by(self, divisor: float) -> "Estimate":
        return replace(
            self,
            value=self.value / divisor,
            se=self.se / divisor,
            lower=self.lower / divisor,
            upper=self.upper / divisor,
        )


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
        self, value: float, se: float, limits: FloatArray, method: str, notes: tuple[str, ...] = ()
    ) -> Estimate:
        lower = -math.inf if self.side == "upper" else float(limits[0])
        upper = math.inf if self.side == "lower" else float(limits[1])
        return Estimate(float(value), float(se), lower, upper, self.level, method, notes)

    def from_draws(
        self, value: float, draws: FloatArray, method: str, notes: tuple[str, ...] = ()
    ) -> Estimate:
        se = float(draws.std(ddof=1)) if np.isfinite(draws).all() else math.inf
        return self.estimate(value, se, quantiles(draws, self.shares), method, notes)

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
