"""Results in plain sentences. The text is raw: whoever shows it escapes it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ceacore.analysis.plan import NamedProfile
from ceacore.formatting import Units, level_text, number, percent
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Estimate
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
    "cost-effectiveness. With identical arms and uncorrelated outcomes it is 25%."
)
Formatter = Callable[[float, float | None], str]


def share(value: float, precision: float | None = None) -> str:
    return f"{100 * value:.1f}%" if math.isfinite(value) else number(value)


def limits(estimate: Estimate, show: Formatter = number) -> str:
    return f"{show(estimate.lower, estimate.se)} to {show(estimate.upper, estimate.se)}"


def with_limits(estimate: Estimate, show: Formatter = number) -> str:
    return f"{show(estimate.value, estimate.se)} ({limits(estimate, show)})"


def with_interval(estimate: Estimate, show: Formatter = number) -> str:
    return f"{show(estimate.value, estimate.se)} ({level_text(estimate.level)} interval {limits(estimate, show)})"


@dataclass(frozen=True)
class Verdict:
    kind: str  # "yes", "no" or "uncertain"
    headline: str
    detail: str


def verdict_kind(inb: Estimate) -> str:
    return "yes" if inb.lower > 0 else "no" if inb.upper < 0 else "uncertain"


def for_whom(who: NamedProfile) -> str:
    return f" for the profile “{who.name}”" if who.values else ""


def headline(kind: str, new: str, standard: str, who: NamedProfile, price: str) -> str:
    against = f"compared with {standard}{for_whom(who)}"
    if kind == "uncertain":
        return f"At {price}, it is uncertain whether {new} is cost-effective {against}."
    return f"At {price}, {new} is {'' if kind == 'yes' else 'not '}cost-effective {against}."


def verdict(means: Comparison, inb: Estimate, wtp: float, who: NamedProfile, units: Units) -> Verdict:
    kind = verdict_kind(inb)
    detail = (
        f"The probability that it is cost-effective is {percent(float(means.ceac(wtp)))}. "
        f"On average it is {direction(means)}, with an incremental net benefit of "
        f"{with_interval(inb, units.money)} per patient."
    )
    if kind == "uncertain" and math.isinf(inb.lower) != math.isinf(inb.upper):
        # One limit can settle the question in one direction only.
        claim = (
            f"{means.new} is {'not ' * math.isinf(inb.lower)}cost-effective compared with {means.standard}"
        )
        return Verdict(
            kind,
            f"At {units.wtp(wtp)}, the one-sided limit does not show that {claim}{for_whom(who)}.",
            detail,
        )
    return Verdict(kind, headline(kind, means.new, means.standard, who, units.wtp(wtp)), detail)


def direction(means: Comparison) -> str:
    cost, effect = means.point
    costs = "costlier" if cost > 0 else "cheaper" if cost < 0 else "equally costly"
    return f"{costs} and {'more' if effect > 0 else 'less' if effect < 0 else 'equally'} effective"


def icer_value(means: Comparison, units: Units) -> str:
    """A negative ratio can mean the best or the worst of outcomes, so those are put in words."""
    cost, effect = map(float, means.point)
    if cost * effect <= 0:
        return direction(means).capitalize()
    return f"{units.money(cost / effect)} {'per' if effect > 0 else 'saved per'} {units.effect}" + (
        "" if effect > 0 else " lost"
    )


def ratio_set_text(ratios: RatioSet, units: Units) -> str:
    if ratios.shape == "whole_line":
        return "unbounded: every value is possible"
    parts = [
        f"{units.money(high)} or less"
        if low == -math.inf
        else f"{units.money(low)} or more"
        if high == math.inf
        else f"{units.money(low)} to {units.money(high)}"
        for low, high in ratios.pieces
    ]
    return ("" if ratios.shape == "bounded" else "unbounded: ") + ", or ".join(parts)


def icer_set_text(means: Comparison, ratios: RatioSet, units: Units) -> str:
    text = ratio_set_text(ratios, units)
    if ratios.shape == "bounded" and ratios.pieces[0][0] < 0:
        return (
            f"{text}; below zero means {QUADRANT_NAMES['south_east' if means.point[1] > 0 else 'north_west']}"
        )
    return text


def break_even_text(means: Comparison, units: Units) -> str:
    wtp = means.break_even_wtp()
    if not wtp:
        cost, effect = means.point
        favoured = "neither arm" if cost == effect else means.new if effect > cost else means.standard
        return (
            f"There is no break-even point: on average {means.new} is {direction(means)}, so the estimate "
            f"favours {favoured} at any willingness to pay above zero."
        )
    return (
        f"The break-even willingness to pay is {units.money(wtp)} per {units.effect}. "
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
    opening = f"For a CEP of {level_text(target)}, "
    if is_cost:
        allowed = "as much as" if as_ratio else "more than"
        saving = " A negative margin is a saving that can be demanded." if margin.value < 0 else ""
        return f"{opening}a patient on {new} must be allowed to cost {amount} {allowed} one on {standard}.{saving}"
    loss = " That is a loss of effect which must be accepted." if margin.value < as_ratio else ""
    return f"{opening}the largest advantage in effect that can be asked of {new} is {amount}.{loss}"
