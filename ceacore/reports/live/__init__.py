"""The live answer: one script draws it in the dashboard and in the HTML report.

Every number and sentence is worked out here, for each position of the slider. The script only looks them up.
"""

from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.interactions import covariate_tests, that_matter, variation_text
from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile
from ceacore.analysis.profile_summary import VERDICT_WORDS
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures import style
from ceacore.figures.plane import plane_window
from ceacore.formatting import Units, listing, percent

STEPS = 200
CLOUD = 700


@cache
def asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def usable_profiles(study: Study) -> tuple[NamedProfile, ...]:
    """A profile that cannot be worked out is explained on its own page, and must not stop the brief."""
    usable = []
    for who in study.profiles:
        try:
            study.analysis.compare(who)
        except InputError:
            continue
        usable.append(who)
    return tuple(usable)


def answer_at(
    analysis: Analysis,
    wtp: float,
    who: NamedProfile,
    profiles: tuple[NamedProfile, ...],
    level: float,
    interval: str,
    units: Units,
) -> dict[str, Any]:
    means = analysis.compare(who)
    verdict = wording.verdict(
        means, means.inb(wtp, level=level, interval=interval), wtp, who, units, interval
    )
    kinds = {
        other: wording.verdict_kind(analysis.compare(other).inb(wtp, level=level, interval=interval))
        for other in profiles
        if other != who
    }
    groups = {
        words: [
            other.name.lower() if other == WHOLE_TRIAL else f"“{other.name}”"
            for other in kinds
            if kinds[other] == kind
        ]
        for kind, words in VERDICT_WORDS.items()
        if kind != verdict.kind
    }
    differing = " ".join(f"{words}: {listing(names, 8)}." for words, names in groups.items() if names)
    chance, variation = wording.probability(means, wtp, interval), variation_text(analysis, wtp)
    if differing and that_matter(covariate_tests(analysis, wtp)):
        variation = f"The answer differs for some. {variation} {differing}"
    return vars(verdict) | {
        "wtp": wtp,
        "price": units.wtp(wtp),
        "probability": chance,
        "percent": percent(chance),
        "profiles": variation,
    }


@remembered
def _fixed_part(
    analysis: Analysis,
    highest: float,
    who: NamedProfile,
    profiles: tuple[NamedProfile, ...],
    level: float,
    interval: str,
    units: Units,
) -> dict[str, Any]:
    means, prices = analysis.compare(who), [float(f"{x:.12g}") for x in np.linspace(0, highest, STEPS + 1)]
    return {
        "answers": [answer_at(analysis, wtp, who, profiles, level, interval, units) for wtp in prices],
        "flat": wording.flat_curve(means, highest, units),
        "cloud": [[float(f"{x:.5g}") for x in draw] for draw in means.draws[:CLOUD]],
        "point": means.point.tolist(),
        "window": plane_window(means, level).T.tolist(),
        "titles": {
            "wtp": units.wtp_title,
            "cost": units.in_money("Incremental cost"),
            "effect": f"Incremental effect ({units.effect})",
        },
        "colours": {
            "yes": style.NEW,
            "no": style.STANDARD,
            "uncertain": style.NEUTRAL,
            "curve": style.RESULT,
        },
    }


def live_data(study: Study) -> dict[str, Any]:
    """Draws of the mean, and sentences. No patient's own values are in it."""
    shared = study.who, usable_profiles(study), study.plan.level, study.interval, study.units
    return _fixed_part(study.analysis, study.highest_wtp, *shared) | {
        "current": answer_at(study.analysis, study.wtp, *shared)
    }
