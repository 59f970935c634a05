"""A first plan for a file, from its columns."""

from dataclasses import replace

from ceacore.analysis.study import Study
from ceacore.analysis.wtp_scale import is_qaly
from ceacore.data.roles import guess_roles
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
