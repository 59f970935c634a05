"""Differences in incremental cost and effect between kinds of patient, and Wald's test of them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from ceacore.numerics import FloatArray


@dataclass(frozen=True, eq=False)
class Contrasts:
    point: FloatArray  # (contrast, 2)
    covariance: FloatArray  # of point.ravel()
    freedom: float  # of that covariance

    def p_value(self, wtp: float) -> float:
        """That INB is the same for all, by Hotelling's form of the test. NaN if it cannot be made."""
        count = len(self.point)
        weights = (np.eye(count)[..., None] * [-1, wtp]).reshape(count, -1)
        gaps, covariance = weights @ self.point.ravel(), weights @ self.covariance @ weights.T
        sizes = np.linalg.eigvalsh(covariance)
        if (spare := self.freedom - count + 1) < 1 or not sizes[0] > 1e-12 * sizes[-1]:
            return math.nan
        statistic = float(gaps @ np.linalg.solve(covariance, gaps))
        if math.isinf(spare):
            return float(chdtrc(count, statistic))
        return float(fdtrc(count, spare, statistic * spare / (count * self.freedom)))


def holm(p_values: FloatArray) -> FloatArray:
    """Holm's correction. A NaN is no test, and stays."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return corrected
