"""A first plan for a file, from its columns."""

import contextlib
from dataclasses import replace
from itertools import takewhile

from ceacore.analysis.study import Study
from ceacore.analysis.wtp_scale import is_qaly
from ceacore.data.choosing import choose_arms
from ceacore.data.labels import VALUE_CODES, find_column, label_key, tidy_labels
from ceacore.data.roles import guess_roles
from ceacore.data.table import ReadOptions
from ceacore.data.visit_guess import guess_long, guess_visits
from ceacore.errors import InputError
from ceacore.steps.widen import Widen


def widening(study: Study) -> Widen | None:
    return next((step for step in study.plan.steps if isinstance(step, Widen)), None)


def guessed(study: Study) -> Study:
    frame = study.table().frame
    study = study.with_plan(steps=(), roles=guess_roles(frame), wtp=None, profiles=None)
    if long := guess_long(frame):
        return arranged(study, Widen(*long), by_visit=True)
    if len(guess_visits(frame).utilities) > 1 and not is_qaly(study.plan.roles.effect):
        return arranged(study, None, by_visit=True)
    return study


def arranged(study: Study, widen: Widen | None, by_visit: bool) -> Study:
    """Switch between totals and visits, keeping the roles that still have their columns."""
    others = [step for step in study.plan.steps if not isinstance(step, Widen)]
    study = study.with_plan(steps=(*([widen] if widen else []), *others))
    try:
        frame = study.frame
    except InputError:
        return study  # whoever shows it has the error, beside the controls that mend it
    roles, usual = study.plan.roles, guess_roles(frame)
    roles = replace(
        roles,
        cost=roles.cost if roles.cost in frame else usual.cost,
        effect=roles.effect if roles.effect in frame else usual.effect,
        covariates=tuple(name for name in roles.covariates if name in frame),
        visits=guess_visits(frame, widen.time if widen else "") if by_visit else None,
    )
    return study.with_plan(roles=roles)


def with_copy(study: Study, name: str, content: bytes, reading: ReadOptions | None = None) -> Study | None:
    """The study with a copy of its data, perhaps a corrected one. None if the file is something else."""
    kept = study.plan.reading
    for options in [reading] if reading else [kept, ReadOptions(missing_codes=kept.missing_codes)]:
        copy = study.with_file("data", name, content).with_plan(reading=options)
        if copy.digest("data") == study.digest("data"):
            return copy
        with contextlib.suppress(InputError):
            if _is_same_trial(copy, name == study.title()):
                return copy
    return None


def _is_same_trial(copy: Study, has_same_name: bool) -> bool:
    """Under the old name it may have lost a column or changed a label, which an error will then point out."""
    roles, frame = copy.plan.roles, copy.table().frame
    if not roles.arm or label_key(roles.arm) not in map(label_key, frame):
        return False
    if has_same_name:
        return True
    frame = copy.frame_after(len(list(takewhile(lambda step: not step.files, copy.plan.steps))))
    labels = tidy_labels(frame[find_column(frame, roles.arm, "arm")])[0]
    choose_arms(labels, roles.new, roles.standard, frame.attrs.get(VALUE_CODES, {}).get(roles.arm, {}))
    awaits_files = any(step.files for step in copy.plan.steps)
    return awaits_files or set(map(label_key, roles.columns)) <= set(map(label_key, frame))
