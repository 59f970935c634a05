"""A first plan for a file, and the changes to it that keep it whole."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import pandas as pd

from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.data.choosing import choose_arms
from ceacore.data.dates import holds_dates
from ceacore.data.guess.arms import guess_arm, guess_arms
from ceacore.data.guess.columns import measurements, says
from ceacore.data.guess.costs import guess_total
from ceacore.data.guess.effects import EFFECT, QALY, direction_of, effects_named, guess_effect
from ceacore.data.guess.visits import guess_death, guess_long, guess_schedule, guess_visits, true_utilities
from ceacore.data.ids import id_column, names_a_time
from ceacore.data.labels import VALUE_CODES, find_column, label_key, tidy_labels
from ceacore.data.many_arms import CROSSED, MOST_ARMS
from ceacore.data.names import Names
from ceacore.data.roles import Roles, among_columns, arm_labels
from ceacore.data.table import ReadOptions
from ceacore.data.times import time_in
from ceacore.data.trial import MIN_PATIENTS
from ceacore.data.visits import Visits
from ceacore.errors import InputError
from ceacore.steps.add_up import SUM, AddUp
from ceacore.steps.base import Step
from ceacore.steps.cross import Cross
from ceacore.steps.join import Join
from ceacore.steps.price import Price
from ceacore.steps.widen import Widen


def widening(study: Study) -> Widen | None:
    return study.plan.step(Widen)


def unprepared(study: Study) -> pd.DataFrame:
    """The user's own rows and columns, with any further files joined."""
    return study.frame_before(Join.stage + 1)


def measured(study: Study) -> pd.DataFrame:
    """The columns that could be outcomes."""
    return study.cache.get(("measured", study.key()), lambda: measurements(study.frame))


def with_roles(study: Study, **changes: Any) -> Study:
    return study.with_plan(roles=replace(study.plan.roles, **changes))


def with_visits(study: Study, **changes: Any) -> Study:
    return with_roles(study, visits=replace(study.plan.roles.visits or Visits(), **changes))


def _for_arm(step: Any, arm: str | None) -> Any:
    return replace(step, arm=arm) if hasattr(step, "arm") else step


def in_order(study: Study, steps: Iterable[Step]) -> Study:
    """Each step in its place, and told which columns are the arm and the patient."""
    ordered = [_for_arm(step, study.plan.roles.arm) for step in sorted(steps, key=lambda step: step.stage)]
    patient = next((step.patient for step in ordered if isinstance(step, Widen)), None)
    return study.with_plan(
        steps=tuple(replace(x, patient=patient) if isinstance(x, Price) else x for x in ordered)
    )


def without_sum(study: Study) -> Study:
    return study.with_plan(steps=tuple(step for step in study.plan.steps if not isinstance(step, AddUp)))


def with_arm(study: Study, arm: str | None) -> Study:
    frame = unprepared(study) if arm in unprepared(study) else study.frame
    new, standard = guess_arms(arm_labels(frame, arm), arm or "")
    steps = tuple(_for_arm(step, arm) for step in study.plan.steps)
    study = study.with_plan(names=replace(study.plan.names, arms={}), steps=steps)
    study = with_roles(study, arm=arm, new=new, standard=standard, arms=())
    return with_arms(study, standard) if standard and could_compare_all(frame, arm) else study


def could_compare_all(frame: pd.DataFrame, arm: str | None) -> bool:
    """Not if a label is so rare that it may be a slip."""
    if not 2 < len(arm_labels(frame, arm)) <= MOST_ARMS:
        return False
    return bool(tidy_labels(frame[arm])[0].value_counts().min() >= MIN_PATIENTS)


def with_arms(study: Study, standard: str, labels: Sequence[str] = ()) -> Study:
    """Compare these arms, or all. The pair that some results need stays if it can."""
    roles = study.plan.roles
    frame = unprepared(study) if roles.arm in unprepared(study) else study.frame
    others = [x for x in labels or arm_labels(frame, roles.arm) if label_key(x) != label_key(standard)]
    if not others:
        raise InputError("Choose at least one arm to compare with the standard.")
    new = roles.new if roles.new in others else others[0]
    return with_roles(study, new=new, standard=standard, arms=(standard, *others) if len(others) > 1 else ())


def with_factors(study: Study, columns: Sequence[str]) -> Study:
    """One column of arms, or a factorial trial's two."""
    steps = [step for step in study.plan.steps if not isinstance(step, Cross)]
    if len(columns) < 2:
        return with_arm(in_order(study, steps), next(iter(columns), None))
    return with_arm(in_order(with_roles(study, arm=CROSSED), [*steps, Cross(tuple(columns))]), CROSSED)


def with_effect(study: Study, effect: str | None) -> Study:
    """DALYs are the one outcome whose direction needs no asking."""
    marked = study.plan.roles.lower_is_better
    is_burden = effect and says("daly", effect) and direction_of(effect) == "lower"
    return with_roles(study, effect=effect, lower_is_better=(*marked, effect) if is_burden else marked)


def costs_in(plan: Plan) -> tuple[str, ...]:
    """The columns that make up the total."""
    if plan.roles.visits and plan.roles.visits.costs:
        return tuple(plan.roles.visits.costs)
    sums = [step.columns for step in plan.steps if isinstance(step, AddUp) and plan.roles.cost == SUM]
    return sums[0] if sums else (plan.roles.cost,) if plan.roles.cost else ()


def with_costs(study: Study, columns: Sequence[str]) -> Study:
    """Beside costs by visit, one with no time in its name, such as the treatment's price, falls in the first year."""
    if (visits := study.plan.roles.visits) and visits.costs:
        times = {x: visits.costs.get(x, time_in(x, visits.time_unit) or 0.0) for x in columns}
        return with_visits(study, costs=times)
    steps = without_sum(study).plan.steps
    study = study.with_plan(steps=(*steps, AddUp(tuple(columns))) if len(columns) > 1 else steps)
    return with_roles(study, cost=SUM if len(columns) > 1 else next(iter(columns), None))


def guessed(study: Study) -> Study:
    """Covariates and centres are never guessed: they change the answer, so they are the user's choice."""
    joins = tuple(
        step for step in study.plan.steps if isinstance(step, Join) and study.plan.roles.arm is None
    )
    study = study.with_plan(steps=joins, roles=Roles(), names=Names(), settled=(), wtp=None, profiles=None)
    if long := guess_long(frame := study.frame):
        study = study.with_plan(steps=(*joins, Widen(*long, guess_schedule(frame, *long))))
    try:
        return with_guessed_outcomes(with_arm(study, guess_arm(_arm_columns(study))))
    except InputError:  # whoever shows the study has the error, beside the controls that mend it
        return with_arm(study, guess_arm(frame))


def _arm_columns(study: Study) -> pd.DataFrame:
    """In a long file the arm may be lost, because it changes within a patient. That must get its error."""
    raw, wide = unprepared(study), study.frame
    return raw if (arm := guess_arm(raw)) and arm not in wide and not names_a_time(arm) else wide


def with_guessed_outcomes(study: Study, by_visit: bool | None = None) -> Study:
    """From totals where the file has them, unless `by_visit` says."""
    values, widen = measured(study).drop(columns=[study.plan.roles.arm], errors="ignore"), widening(study)
    cost, effect = guess_total(values), guess_effect(values, QALY)
    visits = guess_visits(
        values, widen.time if widen and not holds_dates(unprepared(study)[widen.time]) else ""
    )
    if not (effect or true_utilities(values) or effects_named(values, QALY)):
        effect = guess_effect(values, EFFECT)
    if not by_visit:
        has_qalys = effects_named(values, QALY)
        visits = replace(
            visits, utilities={} if has_qalys else visits.utilities, costs={} if cost else visits.costs
        )
    study = with_effect(with_roles(study, cost=cost, visits=None), effect)
    if by_visit is not False and (visits.utilities or visits.costs):
        return with_roles(study, visits=guess_death(visits, study.frame))
    return with_roles(study, visits=visits) if by_visit else study


def arranged(study: Study, widen: Widen | None, by_visit: bool) -> Study:
    """Switch between totals and visits, keeping the roles that still have their columns."""
    others = [step for step in study.plan.steps if not isinstance(step, Widen | AddUp)]
    study = in_order(study, [*([widen] if widen else []), *others])
    try:
        frame, roles = study.frame, study.plan.roles
    except InputError:
        return study
    kept = {role: getattr(roles, role) for role in ("cost", "effect") if getattr(roles, role) in frame}
    study = with_roles(with_guessed_outcomes(study, by_visit), **among_columns(roles, frame), **kept)
    if (before := roles.visits) and study.plan.roles.visits:
        return with_visits(study, discount_cost=before.discount_cost, discount_effect=before.discount_effect)
    return study


def with_copy(study: Study, name: str, content: bytes, reading: ReadOptions | None = None) -> Study | None:
    """The study with a copy of its data, perhaps a corrected one. None if the file is something else."""
    kept, copy = study.plan.reading, study
    for role in study.roles_in_data:
        copy = copy.with_file(role, name, content)
    for options in [reading] if reading else [kept, ReadOptions(missing_codes=kept.missing_codes)]:
        copy = copy.with_plan(reading=options)
        if copy.digest("data") == study.digest("data"):
            return copy
        with contextlib.suppress(InputError):
            if _is_same_trial(copy, name == study.title()):
                return copy
    return None


def _is_same_trial(copy: Study, has_same_name: bool) -> bool:
    """Under the old name it may have lost a column or changed a label, which an error will then point out."""
    roles, frame = copy.plan.roles, copy.table().frame
    for step in (x for x in copy.plan.steps[:1] if isinstance(x, Join)):  # the arm may be in the other file
        needed = [
            *step.on,
            *(name for x in copy.plan.steps for own in getattr(x, "items", {}).values() for name in own),
        ]
        return set(step.on) <= set(frame) and (
            has_same_name or (len(needed) > len(step.on) and set(needed) <= set(frame))
        )
    if not roles.arm or label_key(roles.arm) not in map(label_key, frame):
        return False
    if has_same_name:
        return True
    frame = copy.frame_after(len(list(takewhile(lambda step: not step.files, copy.plan.steps))))
    labels = tidy_labels(frame[find_column(frame, roles.arm, "arm")])[0]
    choose_arms(labels, roles.new, roles.standard, frame.attrs.get(VALUE_CODES, {}).get(roles.arm, {}))
    awaits_files = any(step.files for step in copy.plan.steps)
    return awaits_files or set(map(label_key, roles.columns)) <= set(map(label_key, frame))


def shares_values(first: Study, second: Study) -> bool:
    """A corrected copy keeps most numbers in some column of measurements. Another trial does not."""
    old, new = (study.table().frame.select_dtypes("number") for study in (first, second))
    varied = [
        x for x in old if x in new and old[x].nunique() > 0.3 * len(old) and not says("^age|id$|^no$", x)
    ]
    varied = [name for name in varied if name != id_column(old)]
    return not varied or any(old[name].dropna().isin(new[name]).mean() > 0.5 for name in varied)
