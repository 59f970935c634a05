"""Incremental cost and effect with their draws, and every decision that follows from them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from ceacore.errors import InputError, require_choice, require_probability, require_wtp
from ceacore.numerics import BoolArray, FloatArray
from ceacore.numerics.quantiles import quantiles
from ceacore.results.acceptability import acceptable_ranges
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.icer_sets import ICER_INTERVALS, IcerSets
from ceacore.results.prior import posterior
from ceacore.results.ratio_set import Pieces, RatioSet
from ceacore.results.resampled import Resampled

INTERVALS = ("percentile", "normal", "bca", "symmetric-t")
COST, EFFECT = np.array([1.0, 0.0]), np.array([0.0, 1.0])
ROUNDING = 1e-11


def expected_value_of_information(net_benefit: FloatArray) -> float:
    """Gain per patient from learning the true incremental net benefit before deciding."""
    # E max(x, 0) - max(E x, 0) is the smaller of the two expected losses, which cannot cancel.
    return float(min(np.maximum(net_benefit, 0).mean(), np.maximum(-net_benefit, 0).mean()))


@dataclass(frozen=True, eq=False)
class Comparison:
    """New minus standard, as (cost, effect). Nothing here simulates: it only reads the draws."""

    point: FloatArray
    draws: FloatArray = field(repr=False)
    covariance: FloatArray = field(repr=False)
    method: str
    new: str
    standard: str
    arm_means: FloatArray = field(repr=False)  # rows new and standard, as the outcomes were recorded
    notes: tuple[str, ...] = ()
    _default_interval: str = field(default="percentile", repr=False)
    _normal_name: str = field(default="normal", repr=False)
    _freedom: float = field(default=math.inf, repr=False)  # finite where few centres call for Student's t
    _resampled: Resampled | None = field(default=None, repr=False)

    @property
    def intervals(self) -> tuple[str, ...]:
        """The intervals that this engine can give, its default first."""
        offered = ["percentile", "normal"]
        if self._resampled:
            offered += ["bca", "symmetric-t"] if self._resampled.find_influence else ["symmetric-t"]
        return tuple(dict.fromkeys([self._default_interval, *offered]))

    def delta_cost(self, *, level: float = 0.95, side: str = "both", interval: str | None = None) -> Estimate:
        return self._estimate(COST, Confidence(level, side), interval)

    def delta_effect(
        self, *, level: float = 0.95, side: str = "both", interval: str | None = None
    ) -> Estimate:
        return self._estimate(EFFECT, Confidence(level, side), interval)

    def inb(
        self, wtp: float, *, level: float = 0.95, side: str = "both", interval: str | None = None
    ) -> Estimate:
        """Incremental net benefit in money: wtp times incremental effect, less incremental cost."""
        return self._estimate(require_wtp(wtp) * EFFECT - COST, Confidence(level, side), interval)

    def net_health_benefit(
        self, wtp: float, *, level: float = 0.95, side: str = "both", interval: str | None = None
    ) -> Estimate:
        """Incremental net benefit in units of effect."""
        if require_wtp(wtp) == 0:
            raise InputError("Net health benefit is undefined at a willingness to pay of zero. Use INB.")
        return self.inb(wtp, level=level, side=side, interval=interval).divided_by(wtp)

    def icer(
        self, *, interval: str = "fieller", level: float = 0.95, quadrant: str | None = None
    ) -> RatioSet:
        """A confidence set for the ICER. Its notes say if the method is unreliable for these data.

        "fiducial" and "parametric-bootstrap" are the percentile interval of those engines' draws.
        With `quadrant`, a percentile interval uses only the draws that lie there.
        """
        require_choice("The ICER interval", interval, (*ICER_INTERVALS, "fiducial", "parametric-bootstrap"))
        if interval not in ICER_INTERVALS:
            if not self.method.startswith(interval.replace("-", " ")):
                raise InputError(
                    f"The {interval} interval needs draws from fit_joint(...).simulate({interval!r})."
                )
            interval = "percentile"
        sets = IcerSets(
            self.point, self.draws, self.covariance, self._freedom, self._resampled, Confidence(level)
        )
        title = ICER_INTERVALS[interval][0] if interval != "percentile" else f"{self.method}; percentile"
        if quadrant is None:
            return RatioSet(sets.value, getattr(sets, interval)(), level, title, sets.caution(interval))
        require_choice("The quadrant", quadrant, self.quadrants())
        if interval != "percentile":
            raise InputError(
                "Only a percentile, fiducial or parametric-bootstrap interval can keep to a quadrant."
            )
        inside = self._in_quadrants()[quadrant]
        if inside.sum() < 2 / (1 - level):
            raise InputError(
                f"Only {inside.sum()} draws lie in that quadrant, too few for an interval. Choose another."
            )
        notes = (f"It leaves out {1 - inside.mean():.0%} of draws, so it holds only given that quadrant.",)
        pieces = replace(sets, draws=self.draws[inside]).percentile()
        return RatioSet(
            sets.value,
            pieces,
            level,
            f"{title}, {quadrant.replace('_', '-')} only",
            notes if inside.mean() < 0.99 else (),
        )

    def quadrants(self) -> dict[str, float]:
        """Shares of draws by compass: north is costlier and east more effective. Ties are neither."""
        return {name: float(inside.mean()) for name, inside in self._in_quadrants().items()}

    def _in_quadrants(self) -> dict[str, BoolArray]:
        north, east = (self.draws > 0).T
        return {
            "north_east": north & east,
            "south_east": ~north & east,
            "south_west": ~north & ~east,
            "north_west": north & ~east,
        }

    def inb_draws(self, wtp: float) -> FloatArray:
        cost, effect = self.draws.T
        benefit = require_wtp(wtp) * effect - cost
        return np.where(np.abs(benefit) > ROUNDING * np.abs(cost), benefit, 0)

    def ceac(self, wtp: ArrayLike, *, wta: float | None = None) -> FloatArray:
        """The probability that INB is positive, at each willingness to pay.

        `wta` prices a loss of effect apart from a gain: it is the saving required for each unit lost.
        """
        if wta is None:
            return np.reshape([np.mean(self.inb_draws(x) > 0) for x in np.ravel(wtp)], np.shape(wtp))
        loses, accepted = self.draws[:, 1] < 0, self.inb_draws(wta) > 0
        return np.reshape(
            [np.mean(np.where(loses, accepted, self.inb_draws(x) > 0)) for x in np.ravel(wtp)], np.shape(wtp)
        )

    def normal_ceac(self, wtp: ArrayLike) -> FloatArray:
        """The CEAC from the estimate and its covariance alone."""
        estimates = [self.inb(x, interval="normal") for x in np.ravel(wtp)]
        return np.reshape(
            [stdtr(self._freedom, x.value / x.se) if x.se else float(x.value > 0) for x in estimates],
            np.shape(wtp),
        )

    def with_prior(self, mean: ArrayLike, sd: ArrayLike, *, correlation: float = 0.0) -> "Comparison":
        """The posterior under a normal prior on (incremental cost, effect), taking the estimates as normal."""
        point, covariance, draws = posterior(
            self.point, self.covariance, mean, sd, correlation, len(self.draws)
        )
        method = f"Bayesian, normal prior; {self.method}"
        return Comparison(
            point,
            draws,
            covariance,
            method,
            self.new,
            self.standard,
            self.arm_means,
            self.notes,
            "normal",
            "credible",
        )

    def evpi(self, wtp: ArrayLike) -> FloatArray:
        """The expected value of perfect information per patient, at each willingness to pay."""
        values = [expected_value_of_information(self.inb_draws(x)) for x in np.ravel(wtp)]
        return np.reshape(values, np.shape(wtp))

    def break_even_wtp(self) -> float | None:
        """The willingness to pay at which the estimated INB changes sign, or None if it never does."""
        cost, effect = map(float, self.point)
        return cost / effect if effect and cost / effect >= 0 else None

    def wtp_for_probability(self, probability: float) -> Pieces:
        """The ranges of willingness to pay in which the CEAC is at least `probability`. May be empty."""
        return acceptable_ranges(self.draws, require_probability("The probability", probability))

    def _estimate(self, weights: FloatArray, confidence: Confidence, interval: str | None) -> Estimate:
        interval = interval or self._default_interval
        require_choice("The interval", interval, INTERVALS)
        value, draws = float(self.point @ weights), self.draws @ weights
        se = math.sqrt(max(float(weights @ self.covariance @ weights), 0))
        if interval == "percentile":
            limits = quantiles(draws, confidence.shares)
        elif interval == "normal":
            limits, interval = value + stdtrit(self._freedom, confidence.shares) * se, self._normal_name
            if math.isfinite(self._freedom):
                interval = f"{interval} t({self._freedom:g})".removeprefix("normal ")
        elif self._resampled is None:
            raise InputError(
                f"The {interval} interval needs the bootstrap of patients, without centres. Use percentile or normal."
            )
        elif interval == "bca":
            limits, interval = self._resampled.bca(weights, value, se, draws, confidence), "BCa"
        else:
            limits = self._resampled.symmetric_t(weights, value, draws, confidence)
        return confidence.estimate(value, se, limits, f"{self.method}; {interval} interval")
