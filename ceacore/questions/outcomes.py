"""What makes up the cost, and what is the effect?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ceacore.analysis.guessing import (
    costs_in,
    measured,
    unprepared,
    widening,
    with_costs,
    with_effect,
    with_roles,
    with_visits,
)
from ceacore.analysis.study import Study
from ceacore.data.guess import costs, effects
from ceacore.data.guess.columns import is_before_trial, says
from ceacore.data.guess.visits import (
    UTILITY,
    could_be_utility,
    guess_death,
    guess_visits,
    true_utilities,
    utility_families,
)
from ceacore.data.labels import ABSENT, VALUE_CODES, label_key, label_text, scores_by_meaning, scoring_notes
from ceacore.data.raw.pricing import PRICED
from ceacore.data.raw.records import made
from ceacore.data.suspects import likely_codes
from ceacore.data.visits import Visits
from ceacore.formatting import counted, listing, quote, quoted_list
from ceacore.questions.base import Ask, Change
from ceacore.questions.steps import COUNTS, offer_to_score
from ceacore.steps.join import Join
from ceacore.steps.score import Score


def _elsewhere(study: Study, pattern: str) -> str:
    absent = study.frame.attrs.get(ABSENT, {})
    return "".join(
        f" {quote(name)} is not in this table. {why}" for name, why in absent.items() if says(pattern, name)
    )


def cost(study: Study) -> Iterator[Ask]:
    if costs_in(study.plan):
        return
    values = measured(study)
    named = [name for name in costs.cost_columns(values) if not is_before_trial(name)]
    if not named and (counts := [name for name in unprepared(study) if says(COUNTS, name)]):
        text = f"There is no cost column, but {quoted_list(counts, 4)} may count resource use."
        yield Ask("cost", f"{text} Give their unit costs on the Data page, or choose the cost there.")
        return
    answers: dict[str, Change] = {}
    if len(named) > 1 and not any(says(costs.TOTAL, name) for name in named):
        answers[f"The sum of {quoted_list(named)}"] = partial(with_costs, columns=named)
    largest = sorted(effects.effect_candidates(values), key=lambda name: -values[name].mean())
    answers |= {
        name: partial(with_costs, columns=[name]) for name in named or largest if name != study.plan.roles.arm
    }
    yield Ask("cost", f"What makes up each patient's total cost?{_elsewhere(study, costs.COST)}", answers)


def _with_utilities(study: Study, names: list[str]) -> Study:
    widen, before = widening(study), study.plan.roles.visits or Visits()
    found = guess_visits(measured(study), widen.time if widen else "", names)
    found = replace(found, costs=found.costs if before.costs else {})
    return with_roles(study, visits=guess_death(found, study.frame))


def effect(study: Study) -> Iterator[Ask]:
    plan, values = study.plan, measured(study)
    if plan.mapping or plan.roles.in_use().effect:
        return
    families, text = true_utilities(values), "Which column is the effect?"
    if not (families or plan.step(Score)) and (offer := offer_to_score(study)):
        yield offer
        return
    answers: dict[str, Change] = {
        f"QALYs from {quoted_list(own, 4)}": partial(_with_utilities, names=own) for own in families.values()
    }
    taken = {plan.roles.arm, *costs_in(plan), *(name for own in families.values() for name in own)}
    answers |= {
        x: partial(with_effect, effect=x) for x in effects.effect_candidates(values) if x not in taken
    }
    for own in [] if families else list(utility_families(values).values())[:1]:
        highest = values[own].max(axis=None)
        text += f" {quoted_list(own)} reach {highest:g}, and a utility is at most 1, so they give no QALYs."
    yield Ask("effect", text + _elsewhere(study, f"{effects.QALY}|{effects.EFFECT}|{UTILITY}"), answers)


def _in_use(study: Study, names: Sequence[str | None]) -> list[str]:
    keys = {label_key(name) for name in names if name}
    return [name for name in measured(study) if label_key(name) in keys]


def utility_scale(study: Study) -> Iterator[Ask]:
    visits, values = study.plan.roles.visits or Visits(), measured(study)
    if wrong := [x for x in _in_use(study, list(visits.utilities)) if not could_be_utility(values[x])]:
        yield Ask(
            f"scale: {listing(wrong, 200)}",
            f"Most values of {quoted_list(wrong)} are above 1, so they are not utilities and give no QALYs.",
            {"Choose another effect": lambda study: _without_utilities(study)},
            "Use them as they are",
            roles=("effect",),
        )


def _without_utilities(study: Study) -> Study:
    has_costs = (study.plan.roles.visits or Visits()).costs
    return with_visits(study, utilities={}) if has_costs else with_roles(study, visits=None)


def _as_missing(study: Study, found: dict[str, list[float]]) -> Study:
    """A visit's column is named after the file's."""
    files = {"data": -1} | {x.file: place for place, x in enumerate(study.plan.steps) if isinstance(x, Join)}
    for role, place in files.items():
        own, steps = list(study.table(role).frame), list(study.plan.steps)
        sources = {
            x: max((y for y in own if x == y or x.startswith(f"{y}_")), key=len, default=None) for x in found
        }
        codes = [
            (source, label_text(code)) for name, source in sources.items() if source for code in found[name]
        ]
        reading = study.plan.reading if role == "data" else steps[place].reading(role)
        reading = replace(reading, missing_codes=tuple(dict.fromkeys((*reading.missing_codes, *codes))))
        if isinstance(step := steps[place] if place >= 0 else None, Join):
            steps[place] = replace(step, how_read=reading)
        study = study.with_plan(reading=reading) if role == "data" else study.with_plan(steps=tuple(steps))
    return study


def codes(study: Study) -> Iterator[Ask]:
    plan, frame = study.plan, study.frame.select_dtypes("number")
    utilities, found = (
        _in_use(study, list((plan.roles.visits or Visits()).utilities)),
        dict[str, list[float]](),
    )
    worked_out = {x for kind in ("utility", "cost") for own in made(study.frame, kind).values() for x in own}
    for name in (
        x
        for x in _in_use(study, [*plan.roles.columns[1:], *costs_in(plan)])
        if x in frame and x not in worked_out
    ):
        own = (
            set(likely_codes(frame[name]))
            if name not in (plan.roles.centre, *plan.roles.categories)
            else set()
        )
        if name in utilities and could_be_utility(frame[name]):
            own = {float(f"{x:.7g}") for x in frame[name][frame[name].abs() >= 2]}
        found |= {name: sorted(own)} if own else {}
    if found:
        values = sorted({code for own in found.values() for code in own})
        count = sum(
            frame[name].round(4).isin([round(x, 4) for x in own]).sum() for name, own in found.items()
        )
        yield Ask(
            f"codes: {listing(found, 200)} {listing(map(label_text, values), 200)}",
            f"In {quoted_list(found)}, {listing(map(label_text, values))} stands apart from the other values, in "
            f"{counted(count, 'cell')}. Is that a code for missing?",
            {"Yes, it means missing": partial(_as_missing, found=found)},
            "No, it is a real value",
            warns=any(name not in plan.roles.columns for name in found),
        )


def _lower(study: Study, name: str) -> Study:
    return with_roles(study, lower_is_better=(*study.plan.roles.lower_is_better, name))


def direction(study: Study) -> Iterator[Ask]:
    roles, frame = study.plan.roles.in_use(), study.frame
    for name in [] if study.plan.mapping or roles.lower_is_better else _in_use(study, [roles.effect]):
        labels = frame.attrs.get(VALUE_CODES, {}).get(name)
        by_codes = scoring_notes(frame, name) if labels and not scores_by_meaning(labels) else []
        if set(measured(study)[name].dropna()) == {1, 2} and not labels:
            by_codes = [f"{quote(name)} is coded 1 and 2."]
        if (hint := effects.direction_of(name)) != "higher" or by_codes:
            start = (
                f"{quote(name)} sounds like something that it is better to have less of. "
                if hint == "lower"
                else ""
            )
            yield Ask(
                f"direction: {name}",
                " ".join([*by_codes, f"{start}Is a higher or a lower {quote(name)} better?"]),
                {"Lower is better": partial(_lower, name=name)},
                "Higher is better",
                roles=("lower_is_better",),
                warns=hint == "lower",
            )


def _adding(study: Study, columns: list[str]) -> Study:
    return with_costs(study, [*costs_in(study.plan), *columns])


def unused_costs(study: Study) -> Iterator[Ask]:
    used, values = _in_use(study, costs_in(study.plan)), measured(study)
    is_timed = not any(map(math.isnan, (study.plan.roles.visits or Visits()).costs.values()))
    by_visit = bool(study.plan.roles.visits and study.plan.roles.visits.costs)
    # A column called "total" cannot hold what a step has only now worked out.
    added = (
        [] if by_visit else [x for own in made(study.frame, "cost").values() for x in own if x not in used]
    )
    spare = (
        [*costs.left_out(values, used), *(x for x in added if not is_before_trial(x))]
        if used and is_timed
        else []
    )
    if not (spare := list(dict.fromkeys(spare))):
        return
    answers: dict[str, Change] = {
        f"Add {quoted_list(spare, 4)} to the total": partial(_adding, columns=spare)
    }
    answers |= {f"Add only {quote(x)}": partial(_adding, columns=[x]) for x in spare if 1 < len(spare) < 4}
    if priced := [name for name in spare if name.startswith(PRICED)]:
        kept = [x for x in used if x in made(study.frame, "cost")]
        answers["Use the priced counts instead"] = partial(with_costs, columns=[*priced, *kept])
    answers |= {
        f"Use {quote(x)} instead": partial(with_costs, columns=[x]) for x in spare if not (by_visit or priced)
    }
    yield Ask(
        f"costs: {listing(spare, 200)}",
        f"The cost is {quoted_list(used, 6)}, which does not seem to include {quoted_list(spare)}. Should it?",
        answers,
        "Leave the cost as it is",
        roles=("cost",),
        warns=not by_visit,
    )


def costs_at_the_start(study: Study) -> Iterator[Ask]:
    roles, frame, used = study.plan.roles, study.frame, _in_use(study, costs_in(study.plan))
    is_timed = not any(map(math.isnan, (roles.visits or Visits()).costs.values()))
    if used and is_timed and roles.arm in frame and frame[roles.arm].nunique() > 1:
        for name in costs.only_in_one_arm(measured(study), frame[roles.arm], used):
            yield Ask(
                f"start: {name}",
                f"{quote(name)} is from the start or before it, so it is not in the total. But it differs "
                "between the arms far more than chance allows. "
                "Is it a cost of the treatment, or history from before the trial?",
                {"It is treatment: add it": partial(_adding, columns=[name])},
                "It is history: leave it out",
                roles=("cost",),
                warns=True,
            )
