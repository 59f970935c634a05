"""Two ways from a quantity's values on a stack of parameters to its interval.

Row 0 of a stack is the estimate. The other rows are draws, or for the delta method small steps.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import ruled_by_few, simultaneous_band
from ceacore.results.estimate import Confidence, Estimate

STEP = 1e-3  # in standard errors


@dataclass(frozen=True)
class FromDraws:
    method: str

    def estimate(self, values: FloatArray, confidence: Confidence, scale: str = "linear") -> Estimate:
        notes = []
        if unreachable := 1 - np.count_nonzero(np.isfinite(values[1:])) / (len(values) - 1):
            notes.append(f"{unreachable:.1%} of draws cannot reach the target, and count as infinite.")
        if ruled_by_few(values[1:]):
            notes.append("A few extreme draws rule the standard error. The limits are sound.")
        return confidence.from_draws(
            values[0], values[1:], f"{self.method}; percentile interval", tuple(notes)
        )

    def band(self, values: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        return simultaneous_band(values[1:], level)


@dataclass(frozen=True)
class FromSteps:
    """The stack steps forward along each principal direction of uncertainty, then back along each."""

    method: str

    @staticmethod
    def slopes(values: FloatArray) -> FloatArray:
        """Change per standard error along each direction. Their squares sum to the variance."""
        back = 1 + len(values) // 2
        return (values[1:back] - values[back:]) / (2 * STEP)

    def estimate(self, values: FloatArray, confidence: Confidence, scale: str = "linear") -> Estimate:
        value = float(values[0])
        se = float(np.linalg.norm(self.slopes(values))) if np.isfinite(values).all() else math.inf
        if scale == "logit":
            limits = confidence.logit_limits(value, se)
        elif scale == "log":
            with np.errstate(over="ignore"):
                limits = value * np.exp(confidence.z * se / value)
        else:
            limits = value + confidence.z * se
        name = "normal interval" if scale == "linear" else f"{scale} interval"
        return confidence.estimate(value, se, limits, f"{self.method}; {name}")

    def band(self, values: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
        """Scheffé's band, over as many dimensions as the curve can move in."""
        slopes = self.slopes(values)
        rank = max(int(np.linalg.matrix_rank(slopes, rtol=1e-2)), 1)
        reach = math.sqrt(chdtri(rank, 1 - level)) * np.linalg.norm(slopes, axis=0)
        return values[0] - reach, values[0] + reach


Uncertainty = FromDraws | FromSteps
