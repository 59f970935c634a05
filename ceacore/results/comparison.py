"""Incremental cost and effect with their draws, and every decision that follows from them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from ceacore.errors import InputError, require_choice, require_probability, require_wtp
from ceacore.numerics import BoolArray, FloatArray
from ceacore.numerics.quantiles import quantiles_with_errors
from ceacore.results.acceptability import acceptable_ranges
from ceacore.results.estimate import Confidence, Estimate, estimates_table
from ceacore.results.icer_sets import ICER_INTERVALS, IcerSets
from ceacore.results.notebook import as_html
from ceacore.results.prior import posterior
from ceacore.results.ratio_set import Pieces, RatioSet, joint_radius
from ceacore.results.resampled import Resampled

INTERVALS = {"percentile": "Percentile", "normal": "Normal", "bca": "BCa", "symmetric-t": "Symmetric t"}
COST, EFFECT = np.array([1.0, 0.0]), np.array([0.0, 1.0])
ROUNDING = 1e-11


def opportunity_losses(net_benefit: FloatArray) -> FloatArray:
    """What the better choice loses in each draw. Their mean is E max(x, 0) - max(E x, 0), without cancelling."""
    return np.maximum(-net_benefit if net_benefit.mean() > 0 else net_benefit, 0)


@dataclass(frozen=True)
class Details:
    """What an engine tells a comparison about its draws."""

    default_interval: str = "percentile"
    normal_name: str = ""  # what qualifies the normal interval, such as "delta-method"
    freedom: float = math.inf  # finite where few centres call for Student's t
    resampled: Resampled | None = None
    warnings: tuple[str, ...] = ()  # the model's own, which go with every number
    simulated_covariance: bool = False
    point_noise: float = 0.0  # the estimate's Monte Carlo error, in standard errors
    joint_method: str = ""  # how the joint model's parameters were drawn, if they were
    arm_draws: Callable[[], FloatArray] | None = None  # (draws, arm, 2), like `arm_means`
    # Where whole centres were resampled: the jackknife's deviation in (cost, effect) for each.
    by_centre: Mapping[str, FloatArray] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Comparison:
    """New minus standard, as (cost, effect). Nothing here simulates: it only reads the draws.

    Attributes
    ----------
    point : ndarray
        The estimate from the data. A gain in effect is positive, even if lower is better.
    draws : ndarray
        A row for each draw.
    covariance : ndarray
        Of `point`.
    method : str
        How the draws were made.
    new, standard : str
        The arms' labels.
    arm_means : ndarray
        A row for each arm, the new one first.
    intervals : tuple of str
        The kinds of interval that these draws allow.
    notes : tuple of str
        What was done, and what to bear in mind.
    """

    point: FloatArray
    draws: FloatArray = field(repr=False)
    covariance: FloatArray = field(repr=False)
    method: str
    new: str
    standard: str
    arm_means: FloatArray = field(repr=False)  # rows new and standard, as the outcomes were recorded
    notes: tuple[str, ...] = ()
    _details: Details = field(default_factory=Details, repr=False)

    @property
    def intervals(self) -> tuple[str, ...]:
        """The intervals that this engine can give, its default first."""
        offered = ["percentile", "normal"]
        if self._details.resampled:
            offered += ["bca", "symmetric-t"] if self._details.resampled.find_influence else ["symmetric-t"]
        return tuple(dict.fromkeys([self._details.default_interval, *offered]))

    def _repr_html_(self) -> str:
        table = estimates_table(
            {"Incremental cost": self.delta_cost(), "Incremental effect": self.delta_effect()}
        )
        return as_html(table, f"{self.new} less {self.standard}: {self.method}.", notes=self.notes)

    def delta_cost(self, *, level: float = 0.95, side: str = "both", interval: str | None = None) -> Estimate:
        """Incremental cost.

        Parameters
        ----------
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.
        interval : str, optional
            One of `intervals`; by default, the method's own.

        Returns
        -------
        Estimate
        """
        return self._estimate(COST, Confidence(level, side), interval)

    def delta_effect(
        self, *, level: float = 0.95, side: str = "both", interval: str | None = None
    ) -> Estimate:
        """Incremental effect, with a gain positive.

        Parameters
        ----------
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.
        interval : str, optional
            One of `intervals`; by default, the method's own.

        Returns
        -------
        Estimate
        """
        return self._estimate(EFFECT, Confidence(level, side), interval)

    def arm_mean(self, arm: str, outcome: str, *, level: float = 0.95, side: str = "both") -> Estimate:
        """One arm's mean, as the outcome was recorded, with a percentile interval.

        Parameters
        ----------
        arm : str
            Its label.
        outcome : {"cost", "effect"}
            Which mean.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        require_choice("The arm", str(arm), (self.new, self.standard))
        require_choice("The outcome", outcome, ("cost", "effect"))
        if self._arm_draws is None:
            raise InputError("This method gives intervals only for differences between the arms.")
        place = (self.new, self.standard).index(str(arm)), ("cost", "effect").index(outcome)
        method, draws = f"{self.method}; percentile interval", self._arm_draws[:, place[0], place[1]]
        found = Confidence(level, side).from_draws(
            self.arm_means[place], draws, method, self._details.warnings
        )
        return replace(found, mc_errors=(self._details.point_noise * found.se, *found.mc_errors[1:]))

    @cached_property
    def _arm_draws(self) -> FloatArray | None:
        return self._details.arm_draws() if self._details.arm_draws else None

    def inb(
        self, wtp: float, *, level: float = 0.95, side: str = "both", interval: str | None = None
    ) -> Estimate:
        """Incremental net benefit in money: wtp times incremental effect, less incremental cost.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.
        interval : str, optional
            One of `intervals`; by default, the method's own.

        Returns
        -------
        Estimate
        """
        return self._estimate(require_wtp(wtp) * EFFECT - COST, Confidence(level, side), interval)

    def net_health_benefit(
        self, wtp: float, *, level: float = 0.95, side: str = "both", interval: str | None = None
    ) -> Estimate:
        """Incremental net benefit in units of effect.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.
        interval : str, optional
            One of `intervals`; by default, the method's own.

        Returns
        -------
        Estimate
        """
        if require_wtp(wtp) == 0:
            raise InputError("Net health benefit is undefined at a willingness to pay of zero. Use INB.")
        return self.inb(wtp, level=level, side=side, interval=interval).divided_by(wtp)

    def icer(
        self,
        *,
        interval: str = "fieller",
        level: float = 0.95,
        quadrant: str | None = None,
        side: str = "both",
    ) -> RatioSet:
        """A confidence set for the ICER. Its notes say if the method is unreliable for these data.

        Parameters
        ----------
        interval : str
            One of "box", "taylor", "ellipse", "fieller", "normal", "percentile", "bca", "studentised" and
            "wedge". Also "fiducial" and "parametric-bootstrap", which are the percentile interval of those
            engines' draws.
        level : float
            The confidence level.
        quadrant : str, optional
            A key of `quadrants()`. A percentile interval then uses only the draws that lie there.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        RatioSet
        """
        require_choice("The ICER interval", interval, (*ICER_INTERVALS, "fiducial", "parametric-bootstrap"))
        if interval not in ICER_INTERVALS:
            if self._details.joint_method != interval:
                raise InputError(
                    f"The {interval} interval needs draws from fit_joint(...).simulate({interval!r})."
                )
            interval = "percentile"
        confidence = Confidence(level, side)
        if side != "both" and level <= 0.5:
            raise InputError(f"A one-sided set for the ICER needs a level above 0.5, not {level:g}.")
        sets = IcerSets(
            self.point,
            self.draws,
            self.covariance,
            self._details.freedom,
            self._details.resampled,
            confidence,
        )
        title = ICER_INTERVALS[interval][0] if interval != "percentile" else f"{self.method}; percentile"
        if quadrant is None:
            pieces, errors = sets.find(interval)
            return RatioSet(
                sets.value, pieces, level, title, sets.caution(interval) + self._details.warnings, errors
            )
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
        pieces, errors = replace(sets, draws=self.draws[inside]).find("percentile")
        return RatioSet(
            sets.value,
            pieces,
            level,
            f"{title}, {quadrant.replace('_', '-')} only",
            (notes if inside.mean() < 0.99 else ()) + self._details.warnings,
            errors,
        )

    def quadrants(self) -> dict[str, float]:
        """Shares of draws by compass: north is costlier and east more effective. Ties are neither.

        Returns
        -------
        dict
            By "north_east", "south_east", "south_west" and "north_west".
        """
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
        """Incremental net benefit in each draw.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.

        Returns
        -------
        ndarray
        """
        cost, effect = self.draws.T
        benefit = require_wtp(wtp) * effect - cost
        return np.where(np.abs(benefit) > ROUNDING * np.abs(cost), benefit, 0)

    def ceac(self, wtp: ArrayLike, *, wta: float | None = None) -> FloatArray:
        """The probability that INB is positive, at each willingness to pay.

        Parameters
        ----------
        wtp : float or array_like
            Willingness to pay for a unit of effect.
        wta : float, optional
            The saving required for each unit of effect lost, if a loss is priced apart from a gain.

        Returns
        -------
        ndarray
            Shaped like `wtp`.
        """
        if wta is None:
            accepted = [np.count_nonzero(self.inb_draws(x) > 0) for x in np.ravel(wtp)]
            return np.reshape(np.divide(accepted, len(self.draws)), np.shape(wtp))
        loses, saves_enough = self.draws[:, 1] < 0, self.inb_draws(wta) > 0
        return np.reshape(
            [np.mean(np.where(loses, saves_enough, self.inb_draws(x) > 0)) for x in np.ravel(wtp)],
            np.shape(wtp),
        )

    def normal_ceac(self, wtp: ArrayLike) -> FloatArray:
        """The CEAC from the estimate and its covariance alone.

        Parameters
        ----------
        wtp : float or array_like
            Willingness to pay for a unit of effect.

        Returns
        -------
        ndarray
            Shaped like `wtp`.
        """
        estimates = [self.inb(x, interval="normal") for x in np.ravel(wtp)]
        return np.reshape(
            [stdtr(self._details.freedom, x.value / x.se) if x.se else float(x.value > 0) for x in estimates],
            np.shape(wtp),
        )

    def with_prior(self, mean: ArrayLike, sd: ArrayLike, *, correlation: float = 0.0) -> "Comparison":
        """The posterior under a normal prior on (incremental cost, effect).

        The estimates are taken as normal, or with few centres as Student's t.

        Parameters
        ----------
        mean, sd : array_like
            The prior's, each as (cost, effect).
        correlation : float
            The prior's.

        Returns
        -------
        Comparison
        """
        point, covariance, draws = posterior(
            self.point, self.covariance, self._details.freedom, mean, sd, correlation, len(self.draws)
        )
        interval = "normal" if math.isinf(self._details.freedom) else "percentile"
        return replace(
            self,
            point=point,
            draws=draws,
            covariance=covariance,
            method=f"Bayesian, normal prior; {self.method}",
            _details=replace(
                self._details,
                default_interval=interval,
                normal_name="credible",
                resampled=None,
                arm_draws=None,
                joint_method="",
            ),
        )

    def probability(self, wtp: float, *, interval: str | None = None) -> float:
        """The probability that INB is positive by one kind of interval: the level at which its lower limit is zero.

        For the percentile interval that is the CEAC. Other kinds can differ from it in small or skewed
        trials.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.
        interval : str, optional
            One of `intervals`; by default, the method's own.

        Returns
        -------
        float
        """
        interval = interval or self._details.default_interval
        require_choice("The interval", interval, INTERVALS)
        if interval in ("percentile", "normal"):
            return float(self.ceac(wtp) if interval == "percentile" else self.normal_ceac(wtp))
        inb, weights, resampled = (
            self.inb(wtp, interval="normal"),
            wtp * EFFECT - COST,
            self._resampling(interval),
        )
        if interval == "bca":
            return resampled.bca_probability(weights, inb.value, inb.se, self.draws @ weights)
        return resampled.symmetric_t_probability(weights, inb.value, self.draws @ weights)

    def evpi(self, wtp: ArrayLike) -> FloatArray:
        """The expected value of perfect information per patient, at each willingness to pay.

        Parameters
        ----------
        wtp : float or array_like
            Willingness to pay for a unit of effect.

        Returns
        -------
        ndarray
            Shaped like `wtp`.
        """
        values = [opportunity_losses(self.inb_draws(x)).mean() for x in np.ravel(wtp)]
        return np.reshape(values, np.shape(wtp))

    def break_even_wtp(self) -> float | None:
        """The willingness to pay at which the estimated INB changes sign.

        Returns
        -------
        float or None
            None if it never does.
        """
        cost, effect = map(float, self.point)
        return cost / effect if effect and cost / effect >= 0 else None

    def wtp_for_probability(self, probability: float) -> Pieces:
        """The ranges of willingness to pay in which the CEAC is high enough.

        Parameters
        ----------
        probability : float
            The least that it may be.

        Returns
        -------
        tuple of (float, float)
            Ascending, and perhaps empty.
        """
        return acceptable_ranges(self.draws, require_probability("The probability", probability))

    def _estimate(self, weights: FloatArray, confidence: Confidence, interval: str | None) -> Estimate:
        interval = interval or self._details.default_interval
        require_choice("The interval", interval, INTERVALS)
        value, draws = float(self.point @ weights), self.draws @ weights
        se = math.sqrt(max(float(weights @ self.covariance @ weights), 0))
        value_noise = self._details.point_noise * se
        if interval == "percentile":
            limits, noise = quantiles_with_errors(draws, confidence.shares)
        elif interval == "normal":
            reach = stdtrit(self._details.freedom, confidence.shares) * se
            spread = (
                np.abs(reach) / math.sqrt(2 * len(draws))
                if self._details.simulated_covariance
                else np.zeros(2)
            )
            limits, noise = value + reach, np.hypot(spread, value_noise)
        elif interval == "bca":
            limits, noise = self._resampling(interval).bca(weights, value, se, draws, confidence)
        else:
            limits, noise = self._resampling(interval).symmetric_t(weights, value, draws, confidence)
            noise = np.hypot(noise, value_noise)
        method = f"{self.method}; {interval_name(self, interval)}"
        return confidence.estimate(value, se, limits, method, self._details.warnings, noise, value_noise)

    def _resampling(self, interval: str) -> Resampled:
        if self._details.resampled is None:
            raise InputError(
                f"The {interval} interval needs the bootstrap of patients, without centres. Use percentile or normal."
            )
        return self._details.resampled


def redrawn(means: Comparison, draws: FloatArray, arm_changes: FloatArray) -> Comparison:
    """The same estimate with other draws, for which only the percentile interval is meant."""
    details = Details(simulated_covariance=True, arm_draws=lambda: means._arm_draws + arm_changes)
    return replace(means, draws=draws, _details=details)


def details_of(means: Comparison) -> Details:
    return means._details


def interval_name(means: Comparison, interval: str) -> str:
    name, freedom = means._details.normal_name, means._details.freedom
    if interval != "normal":
        return f"{'BCa' if interval == 'bca' else interval} interval"
    if math.isfinite(freedom):
        return f"{name} t({round(freedom, 1):g}) interval".lstrip()
    return f"{name or 'normal'} interval"


def ellipse(means: Comparison, level: float) -> FloatArray:
    """Points (cost, effect) on the normal-theory confidence ellipse."""
    sd, angle = np.sqrt(np.diag(means.covariance)), np.linspace(0, 2 * np.pi, 121)
    lag = np.arccos(np.clip(means.covariance[0, 1] / sd.prod(), -1, 1)) if sd.all() else 0
    circle = np.cos(np.column_stack([angle, angle - lag]))
    return means.point + joint_radius(level, means._details.freedom) * sd * circle
