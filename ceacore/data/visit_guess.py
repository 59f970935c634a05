"""A first guess at how a file holds its visits."""

import math
import re

import pandas as pd

from ceacore.data.suspects import id_column
from ceacore.data.visits import Visits, time_in, unit_in

TIME_NAME = re.compile(r"(?i).*(month|week|day|year|visit|time|wave).*")
UTILITY_NAME = re.compile(r"(?i)u[\W_]*\d.*|.*(util|eq.?5d|sf.?6d|hui|qol).*")
COST_NAME = re.compile(r"(?i)t?c[\W_]*\d.*|.*cost.*")


def guess_long(frame: pd.DataFrame) -> tuple[str, str] | None:
    """The patient and time columns, if each row looks like a visit."""
    if (patient := id_column(frame)) is None or frame[patient].duplicated().mean() < 0.3:
        return None
    for name in filter(TIME_NAME.fullmatch, frame.columns):
        if frame[name].nunique() <= 50 and not frame.duplicated([patient, name]).any():
            return patient, name
    return None


def guess_visits(frame: pd.DataFrame, time_column: str = "") -> Visits:
    """Costs at the first visit were spent before the trial, so they are left out of the total."""
    names = [
        name
        for name in frame.select_dtypes("number")
        if UTILITY_NAME.fullmatch(name) or COST_NAME.fullmatch(name)
    ]
    stated = next(filter(None, map(unit_in, [time_column, *names])), None)
    unit = stated or "months"
    times = {name: time for name in names if (time := time_in(name, unit)) is not None}
    utilities = {name: time for name, time in times.items() if not COST_NAME.fullmatch(name)}
    steps = sorted(set((utilities or times).values()))
    # 1, 2, 3 with no unit are visit numbers. They say nothing of time, so the user must.
    numbered = not stated and len(steps) > 1 and steps[0] <= 1 and steps[-1] - steps[0] == len(steps) - 1
    start = steps[0] if numbered and utilities else 0
    costs = {name: time for name, time in times.items() if COST_NAME.fullmatch(name) and time > start}
    costs = {name: time for name, time in costs.items() if "tot" in name.lower()} or costs
    utilities, costs = (
        {name: math.nan if numbered else chosen[name] for name in sorted(chosen, key=chosen.__getitem__)}
        for chosen in (utilities, costs)
    )
    return Visits(utilities=utilities if len(utilities) > 1 else {}, costs=costs, time_unit=unit)
