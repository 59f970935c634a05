"""Who is a row about, and which arm are they in?"""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

from ceacore.analysis.guessing import (
    arranged,
    could_compare_all,
    unprepared,
    widening,
    with_arm,
    with_arms,
    with_roles,
)
from ceacore.analysis.preparing import with_step
from ceacore.analysis.revising import with_schedule
from ceacore.analysis.study import Study
from ceacore.data import suspects
from ceacore.data.dates import holds_dates
from ceacore.data.guess.arms import arm_candidates
from ceacore.data.guess.items import guess_items
from ceacore.data.guess.visits import guess_schedule, time_columns
from ceacore.data.ids import IMPUTATION_NAME, repeating_id
from ceacore.data.labels import find_column
from ceacore.data.roles import arm_labels, likely_centre
from ceacore.formatting import exact, listing, quote, quoted_list
from ceacore.questions.base import Ask
from ceacore.steps.keep import Keep
from ceacore.steps.widen import Widen


def schedule(study: Study) -> Iterator[Ask]:
    if (widen := widening(study)) and widen.schedule:
        frame = unprepared(study)
        unit = " months from the first" if holds_dates(frame[find_column(frame, widen.time, "time")]) else ""
        yield Ask(
            f"schedule: {widen.time} {listing(map(exact, widen.schedule), 200)}",
            f"Times in {quote(widen.time)} differ between patients, so each visit counts as the nearest planned one. "
            f"Were visits planned at {listing(map(exact, widen.schedule), 12)}{unit}? If not, type the times.",
            keep="Yes, at those times",
            typed=planned_at,
        )


def planned_at(study: Study, times: list[float]) -> Study:
    """Times that the user has typed need no asking about."""
    study = with_schedule(study, tuple(times))
    return next((ask.settle(study) for ask in schedule(study)), study)


def _as_visits(study: Study, patient: str, time: str) -> Study:
    return arranged(
        study, Widen(patient, time, guess_schedule(unprepared(study), patient, time)), by_visit=True
    )


def repeated_ids(study: Study) -> Iterator[Ask]:
    """Patients may be numbered afresh in each arm or centre."""
    frame, roles = study.frame, study.plan.roles
    groups = [x for x in (roles.arm, roles.centre or likely_centre(frame)) if x in frame]
    within = frame.groupby(groups, dropna=False, observed=True).ngroup() if groups else None
    for text in suspects.repeated_ids(frame, within):
        patient = str(repeating_id(frame))
        answers = {
            f"Rows are visits, timed by {quote(time)}": partial(_as_visits, patient=patient, time=time)
            for time in ([] if widening(study) else time_columns(frame, patient))
        }
        for marker in (x for x in frame if IMPUTATION_NAME.fullmatch(x) and frame[x].isin([0]).any()):
            answers = {
                f"Keep the original rows, where {quote(marker)} is 0": partial(
                    with_step, old=None, new=Keep(marker, ("0",))
                )
            }
        yield Ask(f"ids: {patient}", text, dict(answers), "Each row is a different patient")


def arms(study: Study) -> Iterator[Ask]:
    frame, roles = study.frame, study.plan.roles
    if roles.arm is None:
        items = guess_items(unprepared(study))
        answers = {
            f"{name}: {listing(arm_labels(frame, name), 3)}": partial(with_arm, arm=name)
            for name, score in arm_candidates(frame).items()
            if score or name in unprepared(study)
            if not any(name in own for own in items.values())
        }
        text = "Which column says what arm each patient was in? If it is in another file or sheet, join that."
        yield Ask("arm", text, dict(answers), roles=("arm",))
    elif not (roles.new and roles.standard) and could_compare_all(frame, roles.arm):
        labels = arm_labels(frame, roles.arm)
        text = f"Column {quote(roles.arm)} has the arms {quoted_list(labels, 12)}. Which is the standard?"
        yield Ask("new", text, {x: partial(with_arms, standard=x) for x in labels}, is_menu=len(labels) > 8)
    elif len(labels := arm_labels(frame, roles.arm)) > 1 and not (
        roles.new and (roles.standard or len(labels) == 2)
    ):
        answers = {
            f"{new} is new, compared with {standard}": partial(with_roles, new=new, standard=standard)
            for standard, new in permutations(labels, 2)
            if roles.standard in (None, standard) and roles.new in (None, new)
        }
        text = f"Column {quote(roles.arm)} has the arms {quoted_list(labels)}. Which is new, and which the standard?"
        yield Ask("new", text, dict(answers))
