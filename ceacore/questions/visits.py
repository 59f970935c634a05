"""When were the visits, and who died?"""

import math
from collections.abc import Iterator
from functools import partial
from typing import get_args

from ceacore.analysis.guessing import measured, widening, with_costs, with_roles, with_visits
from ceacore.analysis.study import Study
from ceacore.data.deaths import flags_in
from ceacore.data.guess.columns import says
from ceacore.data.guess.visits import death_columns, start_dates, visit_of, with_death
from ceacore.data.times import TimeUnit, time_in, unit_in
from ceacore.data.visits import Visits
from ceacore.errors import InputError
from ceacore.formatting import counted, exact, listing, quote, quoted_list
from ceacore.questions.base import Ask, Change

USUAL_MONTHS = (6, 9, 12, 18, 24, 36, 60)  # last visits that need no unit
UNITS = get_args(TimeUnit)


def _untimed(visits: Visits) -> dict[str, str]:
    """By visit, its first column."""
    names = [x for own in (visits.utilities, visits.costs) for x, time in own.items() if math.isnan(time)]
    return {visit: next(x for x in names if visit_of(x) == visit) for visit in map(visit_of, names)}


def _at(study: Study, given: list[float]) -> Study:
    visits = study.plan.roles.visits or Visits()
    if len(given) != len(untimed := _untimed(visits)):
        raise InputError(f"Give one number for each of {quoted_list(untimed.values(), 30)}.")
    known = dict(zip(untimed, given, strict=True))
    utilities, costs = (
        {name: known[visit_of(name)] if math.isnan(time) else time for name, time in own.items()}
        for own in (visits.utilities, visits.costs)
    )
    study = with_visits(study, utilities=utilities, costs=costs)
    return next((ask.settle(study) for ask in unit(study)), study)


def times(study: Study) -> Iterator[Ask]:
    visits = study.plan.roles.visits or Visits()
    if untimed := list(_untimed(visits).values()):
        text = (
            f"The names do not say when these visits were: {quoted_list(untimed, 30)}. Type their times in that "
            f"order, in {visits.time_unit} from randomisation."
        )
        yield Ask("times", text, typed=_at)


def _in_unit(study: Study, unit: TimeUnit) -> Study:
    """Names that have a unit of their own keep their meaning."""
    visits = study.plan.roles.visits or Visits()
    utilities, costs = (
        {name: (time_in(name, unit) or time) if unit_in(name) else time for name, time in own.items()}
        for own in (visits.utilities, visits.costs)
    )
    return with_visits(study, utilities=utilities, costs=costs, time_unit=unit)


def unit(study: Study) -> Iterator[Ask]:
    visits, widen = study.plan.roles.visits or Visits(), widening(study)
    own = sorted({time for name, time in {**visits.utilities, **visits.costs}.items() if not unit_in(name)})
    if not own or _untimed(visits) or visits.time_unit != "months" or own[-1] in (0, *USUAL_MONTHS):
        return
    if not (widen and (widen.schedule or unit_in(widen.time))):
        answers: dict[str, Change] = {x.capitalize(): partial(_in_unit, unit=x) for x in UNITS[1:]}
        yield Ask("unit", f"Visits are at {listing(map(exact, own), 12)}. In what unit?", answers, "Months")


def running_totals(study: Study) -> Iterator[Ask]:
    costs, values = (study.plan.roles.visits or Visits()).costs, measured(study)
    names = sorted((x for x in costs if costs[x] > 0 and x in values), key=costs.__getitem__)
    if len(names) < 2 or len({costs[x] for x in names}) < len(names):
        return
    rises = values[names].dropna().diff(axis=1).iloc[:, 1:]
    is_named = any(says(r"\bcum\w*|\brunning\b|to date", x) for x in names)
    if (rises >= 0).all(axis=None) and (is_named or rises.iloc[:, -1].nunique() >= 20):
        yield Ask(
            f"running: {listing(names, 200)}",
            f"{quoted_list(names)} never fall from one visit to the next. Are they running totals?",
            {
                "Yes: use only the last": partial(
                    with_costs, columns=[x for x in costs if x not in names[:-1]]
                )
            },
            "No: each is its own period",
            roles=("cost",),
            warns=True,
        )


def _dying(study: Study, name: str, **changes: str) -> Study:
    visits = with_death(study.plan.roles.visits or Visits(), study.frame, name)
    return with_visits(with_roles(study, visits=visits), **changes)


def deaths(study: Study) -> Iterator[Ask]:
    frame, roles = study.frame, study.plan.roles
    visits, kinds = roles.visits or Visits(), death_columns(frame)
    kinds.pop(roles.effect or "", None)
    if visits.death or not kinds:
        return
    # Of flags at each visit, the last covers the most.
    name = min(reversed(kinds), key=lambda x: ["time", "date", "flag", "unclear"].index(kinds[x]))
    flags, outcomes = (
        flags_in(frame[name]),
        [x for x in roles.columns if x in frame and x not in roles.covariates],
    )
    died = flags if kinds[name] == "flag" and flags is not None else frame[name].notna()
    lacking = int((died & frame[outcomes].isna().any(axis=1)).sum())
    if not lacking and not (visits.utilities and kinds[name] in ("time", "date")):
        return
    text = f"{quote(name)} seems to record deaths, but is not used."
    if lacking and kinds[name] != "unclear":
        text += f" {counted(lacking, 'patient')} who died would be left out as incomplete, which biases the result."
    answers: dict[str, Change] = {}
    if not roles.visits or kinds[name] == "unclear":
        text += " To count the dead, give utilities by visit and a time of death that is empty for survivors."
    elif kinds[name] == "flag":
        for ends in (x for x, kind in kinds.items() if kind == "unclear" and frame[x].nunique() > 2):
            for own in filter(None, [unit_in(ends)] if unit_in(ends) else UNITS):
                change = partial(_dying, name=ends, death_unit=own, death_status=name)
                answers[f"They died at {quote(ends)}, in {own}"] = change
        answers["Put each death halfway from the last visit to the next"] = partial(_dying, name=name)
    elif kinds[name] == "date":
        answers = {
            f"Count from {quote(x)}": partial(_dying, name=name, start_date=x) for x in start_dates(frame)
        }
    else:
        answers = {
            f"It is the time of death, in {x}": partial(_dying, name=name, death_unit=x) for x in UNITS
        }
    yield Ask(f"deaths: {name}", text, answers, "Go on without it", roles=("death",), warns=True)
