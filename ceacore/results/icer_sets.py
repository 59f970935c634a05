"""Every confidence set for the ICER that Carayanni (2009) reviews."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ceacore.errors import InputError
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import quantile_errors, quantiles
from ceacore.results.estimate import Confidence
from ceacore.results.ratio_set import WHOLE_LINE, Pieces, joint_radius, ratio_of, within_radius
from ceacore.results.resampled import Resampled

# By interval: its title, and what it assumes.
ICER_INTERVALS = {
    "box": ("Box", "Normal means. It ignores their correlation, and is much too wide."),
    "taylor": ("Taylor", "The ratio itself is normal, which needs a clear difference in effect."),
    "ellipse": ("Ellipse", "Normal means. It covers both at once, so it is too wide for their ratio."),
    "fieller": ("Fieller", "Normal means, and nothing about their ratio."),
    "normal": ("Normal", "The draws' ratios are normal, which fails if any effect is near zero."),
    "percentile": ("Percentile", "The draws' ratios can be ranked, which fails across quadrants."),
    "bca": ("BCa", "As percentile, corrected for bias and skew."),
    "studentised": ("Studentised", "The ratio over its Taylor SE is a pivot. It tends to be too narrow."),
    "wedge": ("Wedge", "Nothing about shape: it ranks draws by angle on the plane."),
}
SIMULATED = ("normal", "percentile", "bca", "studentised", "wedge")
# How many standard errors from zero the incremental effect must be for each to be trusted.
CLEAR_EFFECT = {"taylor": 3.0, "normal": 4.0, "percentile": 3.0, "bca": 3.0, "studentised": 8.0}


@dataclass(frozen=True, eq=False)
class IcerSets:
    """Each interval is the method of its name."""

    point: FloatArray
    draws: FloatArray
    covariance: FloatArray
    freedom: float
    resampled: Resampled | None
    confidence: Confidence

    @property
    def value(self) -> float:
        return ratio_of(*map(float, self.point))

    @property
    def z(self) -> float:
        return float(stdtrit(self.freedom, self.confidence.shares[1]))

    @property
    def ratios(self) -> FloatArray:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self.draws[:, 0] / self.draws[:, 1]
        return ratios[~np.isnan(ratios)]

    def find(self, interval: str) -> tuple[Pieces, Pieces]:
        """The set, and the Monte Carlo error of each of its ends."""
        pieces = getattr(self, interval)()
        # A one-sided set holds every ratio beyond one end of the two-sided set with the same tails.
        if self.confidence.side == "lower":
            pieces = ((pieces[0][0], math.inf),)
        elif self.confidence.side == "upper":
            pieces = ((-math.inf, pieces[-1][1]),)
        if interval not in SIMULATED or not len(self.ratios):
            return pieces, ()
        shares = np.searchsorted(np.sort(self.ratios), pieces) / len(self.ratios)
        return pieces, tuple((low, high) for low, high in quantile_errors(self.ratios, shares).tolist())

    def caution(self, interval: str) -> tuple[str, ...]:
        se = math.sqrt(max(self.covariance[1, 1], 0))
        if abs(self.point[1]) >= CLEAR_EFFECT.get(interval, 0) * se:
            return ()
        distance = abs(self.point[1]) / se
        return (f"Unreliable here: the incremental effect is only {distance:.1f} standard errors from zero.",)

    def box(self) -> Pieces:
        """Every line through the origin that meets the box. The corners' ratios alone miss the unbounded cases."""
        costs, effects = (self.point + self.z * np.sqrt(np.diag(self.covariance).clip(0)) * [[-1], [1]]).T
        if costs[0] <= 0 <= costs[1] and effects[0] <= 0 <= effects[1]:
            return WHOLE_LINE
        return self._between(self._angles(np.array([(cost, effect) for cost in costs for effect in effects])))

    def taylor(self) -> Pieces:
        return self._around(
            self.z * np.array([-1, 1]) * self._taylor_se(self.point[None], self.covariance[None])
        )

    def ellipse(self) -> Pieces:
        return within_radius(
            self.point, self.covariance, joint_radius(float(np.diff(self.confidence.shares)[0]), self.freedom)
        )

    def fieller(self) -> Pieces:
        return within_radius(self.point, self.covariance, self.z)

    def normal(self) -> Pieces:
        if not np.isfinite(self.ratios).all():
            return WHOLE_LINE
        return self._around(self.confidence.z * self.ratios.std(ddof=1))

    def percentile(self) -> Pieces:
        return _interval(quantiles(self.ratios, self.confidence.shares))

    def bca(self) -> Pieces:
        resampled = self._require_resampled("BCa")
        if not self.point[1]:
            return WHOLE_LINE
        weights = np.array([1, -self.value]) / self.point[1]
        return _interval(
            resampled.bca(
                weights,
                self.value,
                math.sqrt(abs(weights @ self.covariance @ weights)),
                self.ratios,
                self.confidence,
            )[0]
        )

    def studentised(self) -> Pieces:
        errors = self._taylor_se(
            np.vstack([self.point, self.draws]), self._require_resampled("studentised").covariances
        )
        with np.errstate(all="ignore"):
            pivots = np.nan_to_num((self.draws[:, 0] / self.draws[:, 1] - self.value) / errors[1:], nan=0)
            return self._around(-quantiles(pivots, self.confidence.shares)[::-1] * errors[0])

    def wedge(self) -> Pieces:
        return self._between(quantiles(self._angles(self.draws), self.confidence.shares))

    def _require_resampled(self, title: str) -> Resampled:
        if self.resampled is None:
            raise InputError(f"The {title} interval needs the bootstrap of patients, without centres.")
        return self.resampled

    def _taylor_se(self, points: FloatArray, covariances: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            r = points[:, 0] / points[:, 1]
            variance = covariances[:, 0, 0] - 2 * r * covariances[:, 0, 1] + r * r * covariances[:, 1, 1]
            return np.sqrt(variance.clip(0)) / np.abs(points[:, 1])

    def _around(self, offsets: FloatArray) -> Pieces:
        return _interval(self.value + offsets) if math.isfinite(self.value) else WHOLE_LINE

    @property
    def _units(self) -> FloatArray:
        return np.hypot(np.sqrt(np.diag(self.covariance).clip(0)), self.point)

    @property
    def _direction(self) -> float:
        return math.atan2(*(self.point / self._units))

    def _angles(self, points: FloatArray) -> FloatArray:
        """Measured from the estimate's direction, on axes whose scale does not depend on the units."""
        return (np.arctan2(*(points / self._units).T) - self._direction + np.pi) % (2 * np.pi) - np.pi

    def _between(self, angles: FloatArray) -> Pieces:
        if np.ptp(angles) >= np.pi:
            return WHOLE_LINE
        low, high = (
            math.tan(self._direction + x) * float(self._units[0] / self._units[1])
            for x in (angles.min(), angles.max())
        )
        return ((low, high),) if low <= high else ((-math.inf, high), (low, math.inf))


def _interval(limits: FloatArray) -> Pieces:
    return WHOLE_LINE if np.isnan(limits).any() else ((float(limits[0]), float(limits[1])),)
