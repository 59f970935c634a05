"""When each patient died: from a time, a date or a flag."""

import re
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.columns import number_column
from ceacore.data.dates import days_of, holds_dates
from ceacore.data.labels import ANSWERS, label_key
from ceacore.data.times import PER_YEAR, unit_in, words_in
from ceacore.errors import InputError
from ceacore.formatting import data_rows, quote

DeathUnit = Literal["months", "weeks", "days", "years", "date", "flag"]
FLAGS = ANSWERS | {"1": 1, "0": 0, "x": 1, "alive": 0, "survived": 0}


def says_dead(value: object) -> bool:
    return bool(
        re.fullmatch(r"(patient |participant )?(dead|died|death|deceased)\b.{0,30}", label_key(value))
    )


def flags_in(column: pd.Series) -> pd.Series | None:
    """Who died, if the column says only that."""
    distinct = column.dropna().unique()[:21]
    if len(distinct) <= 20 and any(map(says_dead, distinct)):  # among statuses, or reasons for leaving
        return column.isin(list(filter(says_dead, distinct)))
    meanings = {value: FLAGS.get(label_key(value)) for value in distinct}
    return None if None in meanings.values() else column.astype(object).map(meanings) == 1


def looks_like_a_flag(column: pd.Series, unit: str) -> bool:
    given, name = column.dropna(), str(column.name)
    if (flags := flags_in(column)) is not None and len(given):
        # One or two deaths in month 1 are possible, under a name such as death_month.
        names_a_time = unit_in(name) and not any(word[0].isdigit() for word in words_in(name))
        if not (names_a_time and flags[given.index].all() and (len(given) < 5 or unit == "years")):
            return True
    coded = len(given) >= 5 and given.isin((0, 1, 2)).all() and (unit != "years" or len(given) == len(column))
    return bool(coded or column.isin([0]).mean() > 0.2)


def from_times(column: pd.Series, unit: str, unit_is_stated: bool) -> NDArray[np.float64]:
    """Years from randomisation, and NaN for the living, as the other two give."""
    name = quote(column.name)
    if holds_dates(column):
        raise InputError(
            f"Column {name} holds dates, not {unit} from randomisation. Say that deaths are given as a date, "
            "and name the column with each patient's start date."
        )
    if looks_like_a_flag(column, unit) and (not unit_is_stated or column.isin([0]).mean() > 0.2):
        raise InputError(
            f"Column {name} looks like a yes-or-no flag. It should hold the time of death in {unit}, and be empty "
            "for survivors. If no times are known, say that deaths are given as a flag."
        )
    return _not_negative(number_column(column) / PER_YEAR[unit], column)


def from_dates(column: pd.Series, start: pd.Series) -> NDArray[np.float64]:
    died, began = days_of(column, start[column.notna()])
    if len(unknown := began[began.isna()]):
        raise InputError(
            f"Column {quote(start.name)} is empty in {data_rows(unknown.index)}, for one who died."
        )
    return _not_negative((died - began.reindex(died.index)).to_numpy() / PER_YEAR["days"], column)


def _who_died(column: pd.Series) -> pd.Series:
    if (died := flags_in(column)) is None:
        raise InputError(
            f"Column {quote(column.name)} should hold 1 or yes for the dead, and 0, no or nothing."
        )
    return died


def of_the_dead(times: pd.Series, status: pd.Series) -> pd.Series:
    died = _who_died(status)
    if len(unknown := times[died & times.isna()]):
        raise InputError(
            f"Column {quote(times.name)} is empty in {data_rows(unknown.index)}, for one who died."
        )
    return times.where(died)


def from_flags(column: pd.Series, seen: NDArray[np.bool_], years: NDArray[np.float64]) -> NDArray[np.float64]:
    """Halfway from the last visit that was `seen` to the next."""
    died = _who_died(column)
    last = np.where(seen, years, 0).max(axis=1)
    following = np.where(years > last[:, None], years, np.inf).min(axis=1)
    return np.where(died, (last + following) / 2, np.nan)


def _not_negative(years: NDArray[np.float64], column: pd.Series) -> NDArray[np.float64]:
    if (years < 0).any():
        rows = data_rows(column.index[years < 0])
        raise InputError(f"Column {quote(column.name)} has a negative time of death in {rows}.")
    return years
