"""Add, change and remove steps, and keep the roles in line with what the steps make."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

import pandas as pd

from ceacore.analysis.guessing import (
    costs_in,
    guessed,
    in_order,
    measured,
    unprepared,
    widening,
    with_arm,
    with_costs,
    with_effect,
    with_roles,
    without_sum,
)
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.data.guess.arms import guess_arm
from ceacore.data.guess.columns import is_before_trial, says
from ceacore.data.guess.items import guess_items
from ceacore.data.guess.visits import guess_death, guess_visits
from ceacore.data.ids import id_column, names_a_time, repeating_id
from ceacore.data.raw.count_columns import count_columns, layout_of
from ceacore.data.raw.patient_costs import EPISODES, INTERVENTION
from ceacore.data.raw.pricing import ONE_OFF, PRICED
from ceacore.data.raw.records import made
from ceacore.data.roles import among_columns
from ceacore.data.table import ReadOptions
from ceacore.data.times import time_in
from ceacore.data.visits import KNOWN_PART, Visits
from ceacore.errors import InputError
from ceacore.steps.add_up import AddUp
from ceacore.steps.base import Step
from ceacore.steps.join import Join
from ceacore.steps.price import Episodes, Price, Prices
from ceacore.steps.score import Score
from ceacore.steps.widen import Widen


def prices_of(plan: Plan) -> Prices:
    return next((step.prices for step in plan.steps if isinstance(step, Price | Episodes)), Prices())


def with_step(study: Study, old: Step | None, new: Step | None) -> Study:
    """`new` takes the place of `old`. Either may be None."""
    steps: list[Step | None] = [*study.plan.steps, None]
    steps[study.plan.place_of(old) if old else -1] = new
    return with_steps(study, filter(None, steps))


def with_steps(study: Study, steps: Iterable[Step]) -> Study:
    used, earlier = {name for step in study.plan.steps for name in step.files}, set[str]()
    with contextlib.suppress(InputError):
        earlier = set(made(study.frame, "cost")) if costs_in(study.plan) else set()
    study = in_order(study, steps)
    study = replace(
        study, files={k: x for k, x in study.files.items() if k in study.readings or k not in used}
    )
    with contextlib.suppress(InputError):  # whoever shows the study has the error, beside the step's controls
        return _with_outcomes(_with_an_arm(study), earlier)
    return study


def _with_an_arm(study: Study) -> Study:
    if study.plan.roles.arm is not None:
        return study
    if all(isinstance(step, Join | Widen) for step in study.plan.steps):
        return guessed(study).with_plan(wtp=study.plan.wtp)
    return with_arm(study, guess_arm(study.frame))


def collected(frame: pd.DataFrame, visits: list[str]) -> list[str]:
    """Questionnaires and resource use may follow different schedules, so one can be absent from a whole visit."""
    return [name for name in visits if frame.get(KNOWN_PART + name, frame[name]).notna().any()] or visits


def _with_outcomes(study: Study, earlier: set[str]) -> Study:
    """Take up what the steps make, but for `earlier` costs that the user has left out. Let go of what is gone."""
    frame, roles, widen = study.frame_before(AddUp.stage), study.plan.roles, widening(study)
    before = roles.visits or Visits()
    utilities = [name for own in made(frame, "utility").values() for name in collected(frame, own)]
    costs = {stem: collected(frame, own) for stem, own in made(frame, "cost").items()}
    chosen = [name for name in costs_in(study.plan) if name in frame]
    # Priced counts may replace the file's own costs or add to them, so a question settles that.
    has_own = bool(set(chosen).difference(*costs.values()))
    for stem, own in costs.items():
        if stem not in earlier and not set(own) & set(chosen) and not (has_own and stem.startswith(PRICED)):
            chosen += [name for name in own if not is_before_trial(name)]
    values = measured(without_sum(study))
    found = guess_visits(values.filter([*utilities, *chosen]), widen.time if widen else "", utilities)
    is_known = before.utilities or before.costs or before.time_unit != Visits.time_unit
    unit = before.time_unit if is_known else found.time_unit
    kept = {name: time for name, time in before.utilities.items() if name in frame}
    if len(utilities) > 1 and not set(utilities) & set(kept):
        kept = _in_unit(found.utilities, unit)
    known = _in_unit(found.costs, unit) | dict(before.costs)
    times = {name: known.get(name, time_in(name, unit) or 0.0) for name in chosen}
    by_visit = any(math.isnan(time) or time for time in times.values())
    visits = replace(before, utilities=kept, costs=times if by_visit else {}, time_unit=unit)
    if (kept or by_visit) and not (roles.visits and before.death):
        visits = visits if before.utilities else guess_death(visits, frame)
    study = with_roles(
        study,
        visits=visits if kept or by_visit else None,
        **among_columns(roles, frame),
    )
    study = study if roles.effect is None or roles.effect in frame else with_effect(study, None)
    if by_visit:
        return without_sum(study)
    return with_costs(study, chosen)


def with_added_costs(study: Study) -> Study:
    """Whichever columns are named as the cost, those that steps add for each patient belong in it."""
    chosen, visits = costs_in(study.plan), study.plan.roles.visits or Visits()
    last = max(visits.costs.values(), default=math.inf)
    added = [
        x
        for x in made(study.frame_before(AddUp.stage), "cost")
        if x.startswith((ONE_OFF, INTERVENTION, EPISODES))
    ]
    added = [x for x in added if x not in chosen and (time_in(x, visits.time_unit) or 0) <= last]
    return with_costs(study, [*chosen, *added]) if added else study


def _in_unit(times: Mapping[str, float], unit: str) -> dict[str, float]:
    """A number with no unit of its own is in the visits'."""
    return {name: time if math.isnan(time) else time_in(name, unit) or 0.0 for name, time in times.items()}


def free_role(study: Study, stem: str) -> str:
    return next(role for number in count(1) if (role := f"{stem}{number}") not in study.files)


def with_joined(
    study: Study, name: str, content: bytes, reading: ReadOptions, path: Path | None = None, ids: str = "ask"
) -> Study:
    """By the patient's id, and by the visit too if both tables have a row for each."""
    role = free_role(study, "joined")
    left, study = unprepared(study), study.with_file(role, name, content, path)
    right = study.table(role, reading).frame
    shared = [x for x in left if x in right]
    on = [
        id_column(table[shared]) or id_column(table) or next(iter(shared), table.columns[0])
        for table in (left, right)
    ]
    repeats = all(table[x].duplicated().mean() > 0.3 for table, x in zip((left, right), on, strict=True))
    times = [x for x in shared if repeats and names_a_time(x)][:1]
    step = Join(role, (on[0], *times), (on[1], *times) if on[0] != on[1] else (), ids, reading)
    return with_step(study, None, step)


def with_scoring(study: Study, instrument: str, value_set: str) -> Study:
    old = study.plan.step(Score)
    step = old or Score(items=guess_items(unprepared(study)))
    return with_step(study, old, replace(step, instrument=instrument, value_set=value_set))


def with_prices(study: Study, prices: Prices) -> Study:
    """One table serves counts and episodes alike. Until an item is a column, it may be meant for episodes only."""
    frame, old = unprepared(study), study.plan.step(Price)
    columns = count_columns(frame, [row.item for row in prices.unit_costs])
    steps: list[Step] = [
        replace(x, prices=prices) if isinstance(x, Episodes) else x
        for x in study.plan.steps
        if x is not old and not (isinstance(x, Episodes) and prices == Prices())
    ]
    if prices != Prices() and (columns or not study.plan.step(Episodes)):
        items, known = {x.item for x in prices.unit_costs}, {x.item for x in prices_of(study.plan).unit_costs}
        once = [
            *(x for x in (old.once if old else ()) if x in items),
            *_likely_one_offs(frame, prices, known),
        ]
        steps.append(replace(old or Price(), prices=prices, once=tuple(once)))
    return with_steps(study, steps)


def _likely_one_offs(frame: pd.DataFrame, prices: Prices, known: set[str]) -> list[str]:
    """New items of treatment whose count is the same in all of a patient's rows. Other such items are asked about."""
    items = [
        x.item
        for x in prices.unit_costs
        if x.item not in known and says("intervention|treatment", x.category)
    ]
    if patient := repeating_id(frame):
        return list(layout_of(frame, items, (), patient).unchanging)
    columns = count_columns(frame, items)
    untimed = columns.pop("", {})
    return [item for item in untimed if not any(item in own for own in columns.values())]


def prepared_table(study: Study) -> pd.DataFrame:
    """One row for each patient, with the totals that visits give. Nothing in it is imputed."""
    trial = study.whole.patient_data("A table of patients")
    totals = {name: trial.randomised[name] for name in trial.outcomes[:2] if name not in study.frame}
    return study.frame.reset_index(drop=True).assign(**totals)
