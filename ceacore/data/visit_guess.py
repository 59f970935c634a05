"""A first guess at how a file holds its visits."""

import re

import pandas as pd

from ceacore.data.suspects import id_column
from ceacore.data.visits import PER_YEAR, Visits, time_in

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
    """Costs at time 0 were spent before the trial, so they are left out of the total."""
    times = {name: time for name in frame.select_dtypes("number") if (time := time_in(name)) is not None}
    utilities = {name: time for name, time in times.items() if UTILITY_NAME.fullmatch(name)}
    costs = {name: time for name, time in times.items() if COST_NAME.fullmatch(name) and time > 0}
    clues = " ".join([time_column, *utilities]).lower()
    unit = next((unit for unit in PER_YEAR if unit[:-1] in clues), "months")
    return Visits(utilities=utilities if len(utilities) > 1 else {}, costs=costs, time_unit=unit)  # type: ignore[arg-type]
