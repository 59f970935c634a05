"""What has been understood of a file, in a few lines with the evidence."""

import math

from ceacore.analysis.guessing import costs_in, measured, widening
from ceacore.analysis.study import Study
from ceacore.data.guess.costs import cost_columns, parts_of
from ceacore.data.guess.visits import death_columns
from ceacore.data.labels import tidy_labels
from ceacore.data.visits import Visits, death_text
from ceacore.formatting import counted, exact, listing, number, quote, quoted_list

OPEN = "Not yet known."


def understood(study: Study) -> dict[str, str]:
    lines = {"Arms": _arms(study), "Cost": _cost(study), "Effect": _effect(study), "Visits": _visits(study)}
    visits, others = study.plan.roles.visits or Visits(), death_columns(study.frame)
    unused = f"{quoted_list(others)} is not used." if others else "No column records any."
    return lines | {"Deaths": death_text(visits) if visits.death else unused}


def _arms(study: Study) -> str:
    roles, frame = study.plan.roles, study.frame
    if roles.arm not in frame:
        return OPEN
    sizes = tidy_labels(frame[roles.arm])[0].value_counts()
    if roles.new not in sizes or roles.standard not in sizes:
        return f"Column {quote(roles.arm)}. Which arm is new is not yet known."
    if study.has_many_arms:
        each = [f"{study.plan.names.arm(x)} ({counted(sizes.get(x, 0), 'patient')})" for x in roles.arms]
        rest = (
            f" Left out: {quoted_list(others)}."
            if (others := [x for x in sizes.index if x not in roles.arms])
            else ""
        )
        return f"{listing(each, 12)} are compared, by column {quote(roles.arm)}. The first is the standard.{rest}"
    new, standard = (
        f"{study.plan.names.arm(str(x))} ({counted(sizes[x], 'patient')})"
        for x in (roles.new, roles.standard)
    )
    rest = sizes.index.drop([roles.new, roles.standard])
    left_out = f" Left out: {quoted_list(rest)}." if len(rest) else ""
    return f"{new} is compared with {standard}, by column {quote(roles.arm)}.{left_out}"


def _cost(study: Study) -> str:
    values = measured(study)
    if not (used := [name for name in costs_in(study.plan) if name in values]):
        return quoted_list(costs_in(study.plan)) or OPEN
    every = cost_columns(values)
    parts = parts_of(values, used[0], every) if len(used) == 1 else []
    text = quote(used[0]) if len(used) == 1 else f"The sum of {quoted_list(used, 12)}"
    text += f", which equals the sum of {quoted_list(parts, 12)}" if len(parts) > 1 else ""
    unused = [name for name in every if name not in (*used, *parts, study.plan.roles.cost)]
    mean = values[used].sum(axis=1, skipna=False).mean()
    text += "." if math.isnan(mean) else f". It averages {study.units.money(mean)}."
    return text + (f" Not added to it: {quoted_list(unused)}." if unused else "")


def _effect(study: Study) -> str:
    roles, values = study.plan.roles.in_use(), measured(study)
    if study.plan.mapping:
        return "QALYs, mapped from a questionnaire."
    utilities = list((roles.visits or Visits()).utilities)
    if not (names := [name for name in utilities or [roles.effect or ""] if name in values]):
        return quote(roles.effect) if roles.effect else OPEN
    what = (
        f"QALYs from the utilities {quoted_list(names, 12)}, which run"
        if utilities
        else f"{quote(names[0])}, which runs"
    )
    low, high = values[names].min(axis=None), values[names].max(axis=None)
    return f"{what} from {number(low)} to {number(high)}. {'Lower' if roles.lower_is_better else 'Higher'} is better."


def _visits(study: Study) -> str:
    visits, widen = study.plan.roles.visits, widening(study)
    rows = f"Each row is a visit by {quote(widen.patient)}, timed by {quote(widen.time)}. " if widen else ""
    if not visits:
        return rows or "Each row is a patient, with totals."
    times = list((visits.utilities or visits.costs).values())
    if not times or any(map(math.isnan, times)):
        return rows + "Their times are not yet known."
    return rows + f"Visits are at {listing(map(exact, sorted(set(times))), 12)} {visits.time_unit}."
