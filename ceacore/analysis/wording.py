"""Results in plain sentences. The text is raw: whoever shows it escapes it."""

import math
from dataclasses import dataclass

import numpy as np

from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile
from ceacore.formatting import Formatter, Units, level_text, number, percent, simulated
from ceacore.results.comparison import Comparison, interval_name, opportunity_losses
from ceacore.results.estimate import Estimate, shown
from ceacore.results.ratio_set import Pieces, RatioSet

QUADRANT_NAMES = {
    "north_east": "costlier and more effective",
    "south_east": "cheaper and more effective",
    "south_west": "cheaper and less effective",
    "north_west": "costlier and less effective",
}
CEP_MEANING = (
    "The cost-effectiveness proportion (CEP) is the probability that a patient on the new treatment costs no "
    "more and does no worse than another, independent patient on the standard. It is not the share of people "
    "who would do better on the new treatment, which a trial cannot show, and it is not the probability of "
    "cost-effectiveness."
)
PROBABLE, CLOSE_CALL = 0.75, ", but it is a close call"
FLAT = 0.01  # a curve that moves less than this looks flat


def share(value: float, precision: float | None = None) -> str:
    return f"{100 * value:.{0 if (precision or 0) >= 1 else 1}f}%" if math.isfinite(value) else number(value)


def value(estimate: Estimate, show: Formatter = number) -> str:
    return shown(estimate, show)[0]


def limits(estimate: Estimate, show: Formatter = number) -> str:
    return " to ".join(shown(estimate, show)[1:])


def with_limits(estimate: Estimate, show: Formatter = number) -> str:
    return f"{value(estimate, show)} ({limits(estimate, show)})"


def with_interval(estimate: Estimate, show: Formatter = number) -> str:
    return f"{value(estimate, show)} ({level_text(estimate.level)} interval {limits(estimate, show)})"


def evpi(means: Comparison, wtp: float, units: Units) -> str:
    losses = opportunity_losses(means.inb_draws(wtp))
    return simulated(units.money, float(losses.mean()), float(losses.std()) / math.sqrt(len(losses)))


@dataclass(frozen=True)
class Verdict:
    kind: str  # "yes", "no" or "uncertain"
    headline: str
    detail: str


def verdict_kind(inb: Estimate) -> str:
    return "yes" if inb.lower > 0 else "no" if inb.upper < 0 else "uncertain"


def for_whom(who: NamedProfile) -> str:
    return f" for the profile “{who.name}”" if who.values else ""


def sureness(is_clear: bool, chance: float) -> str:
    """Of the favoured arm. Empty for a close call."""
    return "clearly" if is_clear else "probably" if chance >= PROBABLE else ""


def headline(inb: Estimate, chance: float, labels: tuple[str, str], who: NamedProfile, price: str) -> str:
    """Which arm is favoured, by expected net benefit, and then how surely."""
    (new, standard), kind, whom = labels, verdict_kind(inb), for_whom(who)
    if inb.value == 0:
        return f"At {price}, {new} and {standard} are level{whom}: it is a close call."
    if inb.value > 0:
        how = sureness(kind == "yes", chance)
        ending = f": it is {how} cost-effective" if how else CLOSE_CALL
        return f"At {price}, {new} is favoured over {standard}{whom}{ending}."
    how = sureness(kind == "no", 1 - chance)
    ending = f": {new} is {how} not cost-effective" if how else CLOSE_CALL
    return f"At {price}, {standard} is favoured over {new}{whom}{ending}."


def probability(means: Comparison, wtp: float, interval: str | None) -> float:
    """The one to show beside a verdict. An interval other than the engine's own has its own probability."""
    return float(means.ceac(wtp)) if _is_own(means, interval) else means.probability(wtp, interval=interval)


def _is_own(means: Comparison, interval: str | None) -> bool:
    return interval in (None, "percentile", means.intervals[0])


def by_interval(means: Comparison, interval: str | None) -> str:
    return "" if _is_own(means, interval) else f", by the {interval_name(means, str(interval))}"


def near_change(estimate: Estimate) -> tuple[str, ...]:
    """For a verdict that turns on whether a limit is above zero."""
    if any(
        abs(x) < 2 * error
        for x, error in zip((estimate.lower, estimate.upper), estimate.mc_errors[1:], strict=True)
    ):
        return (
            "One limit is within Monte Carlo error of zero: more draws, or another seed, could move it across.",
        )
    return ()


def flat_curve(means: Comparison, highest: float, units: Units) -> str:
    """Why the acceptability curve is flat up to `highest`, if it is."""
    curve = means.ceac(np.linspace(0, highest, 21))
    if np.ptp(curve) >= FLAT:
        return ""
    opening, quadrants = (
        f"The acceptability curve is flat at {np.median(curve):.0%}, because",
        means.quadrants(),
    )
    for name in ("south_east", "north_west"):
        if quadrants[name] > 1 - FLAT:
            how_often = "every" if quadrants[name] == 1 else "nearly every"
            return f"{opening} {means.new} is {QUADRANT_NAMES[name]} in {how_often} draw."
    if means.point.prod() < 0 and not FLAT < np.median(curve) < 1 - FLAT:
        return f"{opening} {means.new} is on average {direction(means)}, and few draws disagree by enough to matter."
    return (
        f"{opening} up to {units.wtp(highest)} the difference in effect is worth too little "
        "to matter beside that in cost."
    )


def verdict(
    means: Comparison, inb: Estimate, wtp: float, who: NamedProfile, units: Units, interval: str | None = None
) -> Verdict:
    kind, chance = verdict_kind(inb), probability(means, wtp, interval)
    detail = " ".join(
        [
            f"The probability that {means.new} is cost-effective is {percent(chance)}"
            f"{by_interval(means, interval)}. On average it is {direction(means)}, with an incremental net "
            f"benefit of {with_interval(inb, units.money)} per patient.",
            *near_change(inb),
        ]
    )
    if kind == "uncertain" and math.isinf(inb.lower) != math.isinf(inb.upper):
        # One limit can settle the question in one direction only.
        claim = f"{means.new} is {'not ' if math.isinf(inb.lower) else ''}cost-effective compared with {means.standard}"
        return Verdict(
            kind,
            f"At {units.wtp(wtp)}, the one-sided limit does not show that {claim}{for_whom(who)}.",
            detail,
        )
    return Verdict(kind, headline(inb, chance, (means.new, means.standard), who, units.wtp(wtp)), detail)


def direction(means: Comparison) -> str:
    cost, effect = means.point
    costs = "costlier" if cost > 0 else "cheaper" if cost < 0 else "equally costly"
    return f"{costs} and {'more' if effect > 0 else 'less' if effect < 0 else 'equally'} effective"


def icer_value(means: Comparison, units: Units) -> str:
    """A negative ratio can mean the best or the worst of outcomes, so those are put in words."""
    cost, effect = map(float, means.point)
    if cost == effect == 0:
        return direction(means).capitalize()
    if cost * effect <= 0:
        return f"{'Dominant' if effect > cost else 'Dominated'}: {direction(means)}"
    return f"{units.money(cost / effect)} {'per' if effect > 0 else 'saved per'} {units.effect}" + (
        "" if effect > 0 else " lost"
    )


def icer_in_brief(means: Comparison, units: Units) -> str:
    cost, effect = map(float, means.point)
    if cost * effect <= 0:
        return "Dominant" if effect > cost else "Dominated" if effect < cost else "Equal"
    return units.money(cost / effect) if effect > 0 else icer_value(means, units)


def favoured(means: Comparison, wtp: float) -> str:
    """Decisions go by expected net benefit."""
    return means.new if means.point @ [-1, wtp] > 0 else means.standard


def ratio_set_text(ratios: RatioSet, units: Units, unbounded: str = "unbounded: ") -> str:
    if ratios.shape == "whole_line":
        return f"{unbounded}every value is possible"
    parts = []
    for ends, errors in zip(ratios.pieces, ratios.mc_errors or [(0, 0)] * len(ratios.pieces), strict=True):
        low, high = (simulated(units.money, end, error) for end, error in zip(ends, errors, strict=True))
        parts.append(
            f"{high} or less"
            if ends[0] == -math.inf
            else f"{low} or more"
            if ends[1] == math.inf
            else f"{low} to {high}"
        )
    return (unbounded if ratios.shape == "two_rays" else "") + ", or ".join(parts)


def icer_set_text(means: Comparison, ratios: RatioSet, units: Units) -> str:
    text = ratio_set_text(ratios, units)
    if ratios.shape == "bounded" and ratios.pieces[0][0] < 0:
        return (
            f"{text}; below zero means {QUADRANT_NAMES['south_east' if means.point[1] > 0 else 'north_west']}"
        )
    return text


def break_even_text(means: Comparison, units: Units, who: NamedProfile = WHOLE_TRIAL) -> str:
    wtp = means.break_even_wtp()
    if not wtp:
        cost, effect = means.point
        favoured = "neither arm" if cost == effect else means.new if effect > cost else means.standard
        return (
            f"There is no break-even point{for_whom(who)}: on average {means.new} is {direction(means)}, so the "
            f"estimate favours {favoured} at any willingness to pay above zero."
        )
    return (
        f"The break-even willingness to pay{for_whom(who)} is {units.money(wtp)} per {units.effect}. "
        f"{'Above' if means.point[1] > 0 else 'Below'} it, the estimate favours {means.new}."
    )


def acceptable_text(ranges: Pieces, probability: float, new: str, units: Units) -> str:
    opening = f"The probability that {new} is cost-effective"
    if not ranges:
        return f"{opening} does not reach {level_text(probability)} at any willingness to pay."
    if ranges == ((0, math.inf),):
        return f"{opening} is at least {level_text(probability)} at every willingness to pay."
    parts = [
        f"up to {units.money(high)}"
        if low == 0
        else f"of {units.money(low)} or more"
        if high == math.inf
        else f"from {units.money(low)} to {units.money(high)}"
        for low, high in ranges
    ]
    return (
        f"{opening} is at least {level_text(probability)} at a willingness to pay "
        f"{', or '.join(parts)} per {units.effect}."
    )


def margin_format(is_cost: bool, as_ratio: bool, units: Units) -> Formatter:
    if as_ratio:
        return lambda value, precision: f"{number(value)}×" if math.isfinite(value) else number(value)
    return units.money if is_cost else number


def threshold_text(
    margin: Estimate, target: float, is_cost: bool, as_ratio: bool, labels: tuple[str, str], units: Units
) -> str:
    new, standard = labels
    amount = with_interval(margin, margin_format(is_cost, as_ratio, units))
    opening = f"For that chance to be {level_text(target)}, "
    if is_cost:
        allowed = "as much as" if as_ratio else "more than"
        saving = " A negative margin is a saving that can be demanded." if margin.value < 0 else ""
        return f"{opening}a patient on {new} must be allowed to cost {amount} {allowed} one on {standard}.{saving}"
    loss = (
        " That is a loss of effect which must be accepted." if margin.value < (1 if as_ratio else 0) else ""
    )
    return f"{opening}the largest advantage in effect that can be asked of {new} is {amount}.{loss}"
