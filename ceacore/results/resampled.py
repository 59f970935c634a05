"""Intervals that need more from a bootstrap than its draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ceacore.errors import InputError
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import quantiles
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
    ) -> FloatArray:
        below = float(np.count_nonzero(draws < value - TIE * se))
        bias = ndtri(min(max(below, 0.5), len(draws) - 0.5) / len(draws))
        shifted = bias + confidence.z
        stretch = np.maximum(1 - self.acceleration(weights) * shifted, 1e-12)
        return quantiles(draws, ndtr(bias + shifted / stretch))

    def symmetric_t(
        self, weights: FloatArray, value: float, draws: FloatArray, confidence: Confidence
    ) -> FloatArray:
        variances = self.covariances.reshape(-1, 4) @ np.outer(weights, weights).ravel()
        se, own_se = np.sqrt(max(variances[0], 0)), np.sqrt(np.maximum(variances[1:], 0))
        if not se:
            return np.array([value, value])
        gaps = np.abs(draws - value)
        # A resample of identical patients has no spread of its own, so any gap is infinitely far.
        pivots = np.divide(gaps, own_se, out=np.where(gaps > TIE * se, np.inf, 0), where=own_se > 1e-6 * se)
        inside = confidence.shares[1] - confidence.shares[0]
        return value + np.sign(inside) * np.array([-se, se]) * quantiles(pivots, abs(inside))
