"""Tolerance limits and stochastic dominance, from the model and without one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.curves import modelled_nmb
from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile
from ceacore.data.trial import with_known_costs
from ceacore.engines.joint.fitting import families_named
from ceacore.engines.joint.tails import modelled_ranks, skew_score, tail_score
from ceacore.errors import InputError, require_probability
from ceacore.formatting import Units, exact, level_text, number
from ceacore.numerics import FloatArray
from ceacore.results import net_benefits
from ceacore.results.estimate import Estimate, shown
from ceacore.results.net_benefits import ARMS, NetBenefits

MODEL, FREE = "model", "distribution-free"
HIGHER_MEANING = (
    "This compares two single patients, one from each arm, and does not approach 0 or 100% as a trial grows. "
    "It is not the CEAC, which is about the difference in means."
)


@dataclass(frozen=True)
class Sources:
    """Which routes can answer for this profile, the preferred one first."""

    who: NamedProfile
    names: tuple[str, ...]
    notes: tuple[str, ...]

    def record(self, result: Callable[[str], Any]) -> dict[str, Any]:
        keys = {MODEL: "model", FREE: "distribution_free"}
        found = {key: result(name) if name in self.names else None for name, key in keys.items()}
        return found | {"profile": self.who.profile, "headline": keys[self.names[0]]}


def sources(analysis: Analysis, who: NamedProfile) -> Sources:
    try:
        patient = analysis.modelled_patient(who)
    except InputError as error:
        if analysis.trial is None:
            raise
        return Sources(
            WHOLE_TRIAL, (FREE,), (str(error), *analysis.patient_notes(analysis.pairs(), WHOLE_TRIAL))
        )
    if analysis.trial is None or who.values:
        return Sources(who, (MODEL,), analysis.patient_notes(patient, who))
    notes = dict.fromkeys(
        analysis.patient_notes(patient, who) + analysis.patient_notes(analysis.pairs(), WHOLE_TRIAL)
    )
    return Sources(who, (MODEL, FREE) if analysis.chose_a_model else (FREE, MODEL), tuple(notes))


@remembered
def _ranks(analysis: Analysis, adjusted: bool, wtp: float) -> list[FloatArray]:
    trial, families = analysis.patient_data("A check of fit"), families_named(*analysis.families())
    trial = with_known_costs(trial) if analysis.imputes else trial
    return [modelled_ranks(arm, families, wtp * trial.signs[1], adjusted) for arm in trial.arms]


def _misfit(
    analysis: Analysis, found: Sources, wtp: float, shares: Sequence[Sequence[float]]
) -> tuple[str, ...]:
    """`shares` holds each arm's percentiles that the answer rests on."""
    if analysis.trial is None or MODEL not in found.names:
        return ()
    arms = list(zip(analysis.labels, _ranks(analysis, bool(found.who.values), wtp), strict=True))
    tests = [
        (
            tail_score(ranks, share),
            f"on {label}, {np.mean(ranks < share):.1%} of patients lie below the "
            f"net benefit where it expects {share:.1%}",
        )
        for (label, ranks), own in zip(arms, shares, strict=True)
        for share in np.clip(own, 0.005, 0.995)
    ]
    skews = [
        (skew_score(ranks), f"on {label}, net benefit is skewed in a way that it cannot describe")
        for label, ranks in arms
    ]
    findings = [
        text
        for group in (tests, skews)
        for score, text in [max(group)]
        if score > -ndtri(0.0125 / len(group))
    ]
    advice = "Trust the distribution-free result" + (
        ", which is for the whole trial." if found.who.values else "."
    )
    return tuple(
        f"The model does not fit the part of the distribution that is asked about: {x}. {advice}"
        for x in findings[:1]
    )


def tolerance_cautions(analysis: Analysis, found: Sources, wtp: float, content: float) -> tuple[str, ...]:
    return _misfit(analysis, found, wtp, [[1 - content]] * 2)


def dominance_cautions(
    analysis: Analysis, found: Sources, wtp: float, between: tuple[float, float]
) -> tuple[str, ...]:
    if MODEL not in found.names:
        return ()
    curves = modelled_nmb(analysis, found.who, wtp).groupby("arm", sort=False)
    points = np.linspace(*between, 5)
    return _misfit(
        analysis, found, wtp, [np.interp(points, x["nmb"], x["share"]).tolist() for _, x in curves]
    )


def _benefits(analysis: Analysis, who: NamedProfile, source: str) -> NetBenefits:
    return analysis.modelled_patient(who) if source == MODEL else analysis.pairs()


@dataclass(frozen=True)
class Tolerance:
    """Each arm's percentile with its one-sided lower limit, and their difference with its interval."""

    new: Estimate
    standard: Estimate
    difference: Estimate


@remembered
def tolerance(
    analysis: Analysis, who: NamedProfile, source: str, wtp: float, content: float, level: float
) -> Tolerance:
    require_probability("The content", content)
    benefits = _benefits(analysis, who, source)
    new, standard = (
        benefits.nmb_percentile(wtp, 1 - content, arm=arm, level=level, side="lower") for arm in ARMS
    )
    return Tolerance(new, standard, benefits.nmb_percentile(wtp, 1 - content, arm="difference", level=level))


def tolerance_text(
    found: Tolerance, labels: tuple[str, str], content: float, units: Units
) -> tuple[str, str]:
    new, standard = (shown(x, units.money)[1] for x in (found.new, found.standard))
    headline = (
        f"With {level_text(found.new.level)} confidence, {level_text(content)} of patients have a net benefit of "
        f"at least {new} on {labels[0]}, and at least {standard} on {labels[1]}."
    )
    if math.isinf(found.new.lower + found.standard.lower):
        headline = "An arm has too few patients for a distribution-free tolerance limit with this content."
    kind = wording.verdict_kind(found.difference)
    better = {"yes": f"It is higher on {labels[0]}", "no": f"It is higher on {labels[1]}"}.get(kind)
    detail = (
        f"The net benefit that {level_text(content)} of patients exceed differs between the arms by "
        f"{wording.with_interval(found.difference, units.money)}. {better or 'It is uncertain where it is higher'}."
    )
    return headline, " ".join([detail, *wording.near_change(found.difference)])


def tolerance_table(
    rows: dict[str, Tolerance], title: str, labels: tuple[str, str], units: Units
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For reading, and at full precision."""
    worded, numbers = [], []
    for name, found in rows.items():
        arms = ["{} (limit {})".format(*shown(x, units.money)) for x in (found.new, found.standard)]
        worded.append((name, *arms, wording.with_limits(found.difference, units.money)))
        numbers += [
            (name, part, x.value, x.lower, x.upper, x.level, x.method) for part, x in vars(found).items()
        ]
    titles = [title, f"{labels[0]} (new)", f"{labels[1]} (standard)", "Difference (interval)"]
    columns = [title, "percentile", "value", "lower", "upper", "level", "method"]
    return pd.DataFrame(worded, columns=titles), pd.DataFrame(numbers, columns=columns)


@remembered
def tolerance_grid(
    analysis: Analysis,
    profiles: tuple[NamedProfile, ...],
    wtps: tuple[float, ...],
    content: float,
    level: float,
) -> tuple[dict[str, Tolerance], list[str]]:
    """The rows, and their cautions."""
    rows, notes = {}, []
    for who in profiles:
        if (found := sources(analysis, who)).who == who:
            for wtp in wtps:
                rows[f"{who.name}, at {exact(wtp)}"] = tolerance(
                    analysis, who, found.names[0], wtp, content, level
                )
                notes += [
                    f"{who.name}, at {exact(wtp)}: {x}"
                    for x in tolerance_cautions(analysis, found, wtp, content)
                    if found.names[0] == MODEL
                ]
            notes += found.notes
    return rows, notes


@remembered
def gap_band(analysis: Analysis, who: NamedProfile, source: str, wtp: float, level: float) -> pd.DataFrame:
    return net_benefits.gap_band(_benefits(analysis, who, source), wtp, level)


@remembered
def middle_range(analysis: Analysis, found: Sources, wtp: float) -> tuple[float, float]:
    """About the middle half of patients: a range that does not depend on which arm is ahead."""
    who, source = found.who, MODEL if MODEL in found.names else FREE
    grid = gap_band(analysis, who, source, wtp, 0.95)["nmb"].to_numpy()
    low, high = np.quantile(grid, [0.36, 0.64] if source == MODEL else [0.25, 0.75])
    digits = 1 - math.floor(math.log10(high - low or 1))
    return round(float(low), digits), round(float(high), digits) if high > low else round(
        float(low), digits
    ) + 1


@remembered
def dominance(
    analysis: Analysis,
    who: NamedProfile,
    source: str,
    wtp: float,
    between: tuple[float, float],
    dominant: str,
    level: float,
) -> Estimate:
    return _benefits(analysis, who, source).dominance(
        wtp, between, dominant=dominant, level=level, side="lower"
    )


def points(value: float, precision: float | None = None) -> str:
    return f"{number(100 * value, 100 * max(precision or 0, 0.1))} points"


def dominance_text(
    gap: Estimate, between: tuple[float, float], ahead: str, behind: str, units: Units
) -> tuple[str, str]:
    span = f"net benefits from {exact(between[0], prefix=units.prefix)} to {exact(between[1], prefix=units.prefix)}"
    if gap.lower > 0:
        headline = f"{ahead} stochastically dominates {behind} over {span}."
    elif gap.value > 0:
        headline = f"It is uncertain whether {ahead} stochastically dominates {behind} over {span}."
    else:
        headline = f"The data do not show that {ahead} stochastically dominates {behind} over {span}."
    detail = (
        f"Dominance means that more patients on {ahead} reach every net benefit in that range. The smallest gap "
        f"is {shown(gap, points)[0]}, with a {level_text(gap.level)} lower limit of {shown(gap, points)[1]}."
    )
    return headline, " ".join([detail, *wording.near_change(gap)])


@remembered
def higher(analysis: Analysis, who: NamedProfile, source: str, wtp: float, level: float) -> Estimate:
    return _benefits(analysis, who, source).probability_higher_nmb(wtp, level=level)


@remembered
def higher_curve(analysis: Analysis, who: NamedProfile, source: str, highest: float) -> pd.DataFrame:
    benefits, wtps = _benefits(analysis, who, source), highest * np.linspace(0, 1, 31) ** 1.5
    return pd.DataFrame(
        {
            "source": source,
            "wtp": wtps,
            "probability": [net_benefits.chance_of_higher_benefit(benefits, x) for x in wtps],
        }
    )


def higher_text(found: Estimate, labels: tuple[str, str], wtp: float, units: Units) -> str:
    return (
        f"At {units.wtp(wtp)}, the probability that a patient on {labels[0]} has a higher net benefit than one "
        f"on {labels[1]} is {wording.with_interval(found, wording.share)}."
    )
