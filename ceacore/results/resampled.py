"""Intervals that need more from a bootstrap than its draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ceacore.errors import InputError
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import quantile_errors, quantiles
from ceacore.results.estimate import Confidence

TIE = 1e-9  # of a standard error: discrete outcomes tie exactly, apart from rounding


@dataclass(frozen=True, eq=False)
class Resampled:
    """Both parts are worked out only if their interval is asked for."""

    # (1 + draws, 2, 2): the covariance of cost and effect in the data, then in each resample
    find_covariances: Callable[[], FloatArray]
    # (patients, 2): jackknife influence values, each divided by the size of its arm
    find_influence: Callable[[], FloatArray] | None

    @cached_property
    def covariances(self) -> FloatArray:
        return self.find_covariances()

    @cached_property
    def _influence(self) -> FloatArray:
        if self.find_influence is None:
            raise InputError("BCa intervals need complete cases. Use the percentile or symmetric-t interval.")
        return self.find_influence()

    def acceleration(self, weights: FloatArray) -> float:
        influence = self._influence @ weights
        spread = float(np.linalg.norm(influence))
        return float((influence / spread) ** 2 @ (influence / spread) / 6) if spread else 0.0

    def bca(
        self, weights: FloatArray, value: float, se: float, draws: FloatArray, confidence: Confidence
    ) -> tuple[FloatArray, FloatArray]:
        """The limits, and their Monte Carlo errors."""
        shifted = (bias := _bias(value, se, draws)) + confidence.z
        stretch = np.maximum(1 - self.acceleration(weights) * shifted, 1e-12)
        shares = ndtr(bias + shifted / stretch)
        # The bias is simulated too, and enters twice.
        from_bias = 2 * np.sqrt(np.pi / 2 / len(draws)) * se
        errors = quantile_errors(draws, shares)
        return quantiles(draws, shares), np.where(errors > 0, np.hypot(errors, from_bias), 0)

    def bca_probability(self, weights: FloatArray, value: float, se: float, draws: FloatArray) -> float:
        """The level at which the lower limit is zero."""
        bias = _bias(value, se, draws)
        shifted = _score(int(np.count_nonzero(draws <= TIE * se)), len(draws)) - bias
        return float(ndtr(bias - shifted / max(1 + self.acceleration(weights) * shifted, 1e-12)))

    def symmetric_t(
        self, weights: FloatArray, value: float, draws: FloatArray, confidence: Confidence
    ) -> tuple[FloatArray, FloatArray]:
        """The limits, and their Monte Carlo errors."""
        se, pivots = self._pivots(weights, value, draws)
        if not se:
            return np.array([value, value]), np.zeros(2)
        inside = confidence.shares[1] - confidence.shares[0]
        limits = value + np.sign(inside) * np.array([-se, se]) * quantiles(pivots, abs(inside))
        return limits, se * quantile_errors(pivots, np.full(2, abs(inside)))

    def symmetric_t_probability(self, weights: FloatArray, value: float, draws: FloatArray) -> float:
        """The level at which the lower limit is zero."""
        se, pivots = self._pivots(weights, value, draws)
        return float(0.5 + np.sign(value) * np.mean(pivots < abs(value) / se) / 2) if se else float(value > 0)

    def _pivots(self, weights: FloatArray, value: float, draws: FloatArray) -> tuple[float, FloatArray]:
        variances = self.covariances.reshape(-1, 4) @ np.outer(weights, weights).ravel()
        se, own_se = np.sqrt(max(variances[0], 0)), np.sqrt(np.maximum(variances[1:], 0))
        gaps = np.abs(draws - value)
        # A resample of identical patients has no spread of its own, so any gap is infinitely far.
        return se, np.divide(gaps, own_se, out=np.where(gaps > TIE * se, np.inf, 0), where=own_se > 1e-6 * se)


def _score(count: float, total: int) -> float:
    return float(ndtri(min(max(count, 0.5), total - 0.5) / total))


def _bias(value: float, se: float, draws: FloatArray) -> float:
    """A draw that ties with the estimate counts half, so that swapping the arms mirrors the interval."""
    below = np.count_nonzero(draws < value - TIE * se) + np.count_nonzero(draws <= value + TIE * se)
    return _score(below / 2, len(draws))
