"""The live answer: one script draws it in the dashboard and in the HTML report.

Every number and sentence is worked out here, for each position of the slider. The script only looks them up.
"""

from functools import cache, partial
from importlib import resources
from typing import Any

import numpy as np

from ceacore.analysis import wording
from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile
from ceacore.analysis.study import Study
from ceacore.figures import style
from ceacore.figures.arms import arms_window, from_standard, on_frontier
from ceacore.figures.plane import plane_window
from ceacore.formatting import Units, level_text, number, percent
from ceacore.numerics import FloatArray
from ceacore.results.arms import Arms
from ceacore.results.comparison import Comparison
from ceacore.topics.arms import STATUS, changes_text
from ceacore.topics.decision import answer_at
from ceacore.topics.profiles import usable_profiles

STEPS = 200
CLOUD = 700
MOST_ROWS = 9  # of the forest plot


@cache
def asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def slider_values(highest: float) -> list[float]:
    return [float(f"{x:.12g}") for x in np.linspace(0, highest, STEPS + 1)]


def slider_step(
    result: Arms | Comparison | None, units: Units, interval: str | None, who: NamedProfile, wtp: float
) -> dict[str, Any]:
    whom = f"for “{who.name}” " if who.values else ""
    step = {"wtp": wtp, "price": units.wtp(wtp), "percent": "", "chance": ""}
    if isinstance(result, Arms):
        best = result.best(wtp)
        return step | {
            "percent": percent(result.probability_best(wtp)[best]),
            "chance": f"{whom}that {best} is best",
        }
    if result is None:
        return step
    share = percent(wording.probability(result, wtp, interval))
    return step | {"percent": share, "chance": f"{whom}that {result.new} is cost-effective"}


def slider_of(
    study: Study,
    result: Arms | Comparison | None,
    units: Units,
    interval: str | None,
    wtp: float,
    highest: float,
    who: NamedProfile = WHOLE_TRIAL,
) -> dict[str, Any]:
    step = partial(slider_step, result, units, interval, who)
    steps = study.cache.get(
        (result, units, interval, highest, who), lambda: list(map(step, slider_values(highest)))
    )
    return {"steps": steps, "current": step(wtp)}


def slider_data(study: Study, of_every_arm: bool) -> dict[str, Any]:
    result = study.simulate() if of_every_arm else study.analysis.compare(study.who)
    return slider_of(study, result, study.units, study.interval, study.wtp, study.highest_wtp, study.who)


def _rounded(draws: FloatArray) -> list[list[float]]:
    return [[float(f"{x:.5g}") for x in draw] for draw in draws.tolist()]


def _of_two(study: Study) -> dict[str, Any]:
    means, units, level = study.analysis.compare(study.who), study.units, study.plan.level
    how: dict[str, Any] = {"level": level, "interval": study.interval}
    cost, effect, within = means.delta_cost(**how), means.delta_effect(**how), f"{level_text(level)} interval"
    gain = "Extra QALYs" if units.effect == "QALY" else f"Extra effect ({units.effect})"
    numbers = [
        ("Extra cost per patient", wording.value(cost, units.money), wording.limits(cost, units.money)),
        (gain, wording.value(effect), wording.limits(effect)),
        (
            f"Cost per {units.effect}",
            wording.icer_in_brief(means, units),
            wording.icer_set_text(means, means.icer(level=level), units),
        ),
    ]
    return {
        "numbers": [
            {"title": title, "value": value, "about": f"{within}: {x}"} for title, value, x in numbers
        ],
        "cloud": _rounded(means.draws[:CLOUD]),
        "point": means.point.tolist(),
        "window": plane_window(means, level).T.tolist(),
        "captions": [
            "Each dot is a plausible average result. Those below the line are cost-effective.",
            f"The probability at every willingness to pay. {wording.flat_curve(means, study.highest_wtp, units)}",
            f"Net benefit for kinds of patient, with {within}s. Right of the line favours {means.new}.",
        ],
    }


def _of_many(study: Study) -> dict[str, Any]:
    arms, units, numbers = study.arms, study.units, []
    stacks, colours = from_standard(arms), style.arm_colours(arms.labels)
    for label, row in arms.frontier().iterrows():
        value = STATUS.get(row["status"]) or (
            "Cheapest" if np.isnan(row["icer"]) else units.money(row["icer"])
        )
        about = f"Mean cost {units.money(row['cost'], 100)} and effect {number(row['effect'])}"
        about = about if np.isnan(row["icer"]) else f"per {units.effect} over {row['compared_with']}. {about}"
        numbers.append({"title": label, "value": value, "about": about, "colour": colours[label]})
    size = CLOUD // (len(stacks) - 1)
    return {
        "numbers": numbers,
        "arms": [
            {"colour": colours[k], "point": x[0].tolist(), "cloud": _rounded(x[1:size])}
            for k, x in stacks.items()
        ],
        "frontier": [stacks[label][0].tolist() for label in on_frontier(arms)],
        "window": arms_window(stacks).T.tolist(),
        "captions": [
            f"Each arm against {arms.labels[0]}. The dashed line touches the frontier at the best arm.",
            "The probability that each arm is the best of all. A curve is thick where its arm is favoured.",
        ],
    }


def _answer(study: Study, people: list[NamedProfile], wtp: float) -> dict[str, Any]:
    if study.has_many_arms:
        return answer_at(study, wtp) | {"profiles": changes_text(study)}
    how: dict[str, Any] = {"level": study.plan.level, "interval": study.interval}
    means = study.analysis.compare(study.who)
    each = {who: study.analysis.compare(who).inb(wtp, **how) for who in people}
    return answer_at(study, wtp, known=each) | {
        "favours": "yes" if wording.favoured(means, wtp) == means.new else "no",
        "forest": [
            [*(float(f"{y:.4g}") for y in (x.value, x.lower, x.upper)), wording.verdict_kind(x)]
            for x in map(each.__getitem__, people)
        ],
    }


def _curve_at(study: Study, wtp: float) -> dict[str, Any]:
    if study.has_many_arms:
        return {key: x for key, x in answer_at(study, wtp).items() if not isinstance(x, str)}
    return {
        "wtp": wtp,
        "probability": wording.probability(study.analysis.compare(study.who), wtp, study.interval),
    }


def _fixed_part(study: Study, people: list[NamedProfile]) -> dict[str, Any]:
    units = study.units
    return (_of_many if study.has_many_arms else _of_two)(study) | {
        "curve": [_curve_at(study, wtp) for wtp in slider_values(study.highest_wtp)],
        "profiles": [who.name for who in people],
        "titles": {
            "wtp": units.wtp_title,
            "cost": units.in_money("Extra cost"),
            "effect": f"Extra effect ({units.effect})",
            "inb": units.in_money("Incremental net benefit"),
            "probability": "Probability of being best"
            if study.has_many_arms
            else "Probability cost-effective",
        },
        "colours": {
            "yes": style.NEW,
            "no": style.STANDARD,
            "uncertain": style.NEUTRAL,
            "curve": style.RESULT,
        },
    }


def _people(study: Study, with_profiles: bool) -> list[NamedProfile]:
    has_profiles = with_profiles and not study.has_many_arms and len(study.profiles) > 1
    return usable_profiles(study)[:MOST_ROWS] if has_profiles else []


def _key(study: Study) -> tuple[Any, ...]:
    plan = study.plan
    return (
        study.whole.key,
        study.who,
        study.profiles,
        study.highest_wtp,
        plan.level,
        study.interval,
        study.units,
    )


def live_data(study: Study, with_profiles: bool = True) -> dict[str, Any]:
    """Draws of the mean, and sentences. No patient's own values are in it."""
    people = _people(study, with_profiles)
    fixed = study.cache.get((_fixed_part, *_key(study), with_profiles), lambda: _fixed_part(study, people))
    return fixed | {"current": _answer(study, people, study.wtp)}


def live_answers(study: Study, with_profiles: bool = True) -> list[dict[str, Any]]:
    """One for each of the slider's steps."""
    answer = partial(_answer, study, _people(study, with_profiles))
    return study.cache.get(
        (_answer, *_key(study), with_profiles), lambda: list(map(answer, slider_values(study.highest_wtp)))
    )
