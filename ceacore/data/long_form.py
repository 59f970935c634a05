"""From one row a visit to one row a patient."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ceacore.data.columns import number_column
from ceacore.data.dates import days_of, holds_dates
from ceacore.data.labels import NOTES, VALUE_CODES, find_column, sorted_labels, tidy_labels
from ceacore.data.limits import MAX_VISITS, check_shape
from ceacore.data.raw.records import BY_VISIT, REPEATED
from ceacore.data.times import PER_YEAR, REDCAP_ARM
from ceacore.errors import InputError, require_finite
from ceacore.formatting import counted, data_rows, quote, quoted_list
from ceacore.messages import Note


def widen(
    frame: pd.DataFrame,
    *,
    patient: str,
    time: str,
    values: Sequence[str] = (),
    schedule: Sequence[float] = (),
) -> pd.DataFrame:
    """Turn a row for each visit into a row for each patient.

    A column that changes between visits becomes one column a visit: "utility" at time 6 is "utility_6". A
    visit without a row is missing.

    Parameters
    ----------
    frame : DataFrame
        One row for each visit.
    patient, time : str
        The columns that say whose visit it is, and which.
    values : sequence of str
        Columns to spread over visits even if they never change.
    schedule : sequence of float
        Where `time` holds dates or each patient's own days, the planned times: each visit counts as the nearest.
        They are in the column's unit, or for dates in months from the patient's first visit.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> visits = pd.DataFrame({"id": [1, 1, 2], "month": [0, 6, 0], "utility": [0.5, 0.7, 0.9]})
    >>> list(cea.widen(visits, patient="id", time="month"))
    ['id', 'utility_0', 'utility_6']
    """
    frame = frame.reset_index(drop=True)
    who, when = find_column(frame, patient, "patient"), find_column(frame, time, "time of the visit")
    if who == when:
        raise InputError(f"Column {quote(who)} cannot be both the patient and the time of the visit.")
    frame, notes = from_redcap(frame, who, when)
    ids = tidy_labels(frame[who])[0]
    times = tidy_labels(_scheduled(frame[when], ids, schedule) if len(schedule) else frame[when])[0]
    if len(schedule) and holds_dates(frame[when]):
        notes.append(
            Note(f"Dates in {quote(when)} count from each patient's first row, which must be their baseline.")
        )
    has_no_visit = times.isna() & ids.notna() & ~ids.duplicated(keep=False) & (REPEATED in frame.attrs)
    _check_keys(ids[~has_no_visit], times[~has_no_visit])
    order, named = sorted_labels(times), [find_column(frame, name, "visits") for name in values]
    patients = pd.Index(ids.unique())
    columns: dict[object, pd.Series] = {}
    for name, column in (frame if len(schedule) else frame.drop(columns=when)).items():
        comparable = column if pd.api.types.is_numeric_dtype(column) else tidy_labels(column)[0]
        if (
            name not in (*named, *frame.attrs.get(BY_VISIT, ()))
            and comparable.groupby(ids).nunique().max() <= 1
        ):
            columns[name] = column.groupby(ids).first().reindex(patients)
            continue
        check_shape(len(patients), len(columns) + len(order))
        for visit in order:
            if (title := f"{name}_{visit}") in frame.columns:
                raise InputError(
                    f"Spreading {quote(name)} over visits would overwrite {quote(title)}. Rename one."
                )
            columns[title] = column[times == visit].set_axis(ids[times == visit]).reindex(patients)
    wide = pd.DataFrame(columns).reset_index(drop=True)
    wide.attrs = frame.attrs | {NOTES: (*frame.attrs.get(NOTES, ()), *notes)}
    if codes := frame.attrs.get(VALUE_CODES):
        spread = {f"{name}_{visit}": labels for name, labels in codes.items() for visit in order}
        wide.attrs[VALUE_CODES] = codes | spread
    return wide


def from_redcap(frame: pd.DataFrame, who: Hashable, when: Hashable) -> tuple[pd.DataFrame, list[str]]:
    """Without the rows of repeating instruments, and with one name for an event in every arm."""
    notes, kinds = [], frame.get("redcap_repeat_instrument")
    if kinds is not None and kinds.notna().any():
        aside = frame[kinds.notna()].drop(columns=[who, when]).dropna(axis=1, how="all")
        lost = [name for name in aside if not str(name).startswith("redcap_")]
        notes.append(
            f"Set aside {counted(len(aside), 'row')} of the repeating instrument {quoted_list(kinds.dropna().unique())}"
            f", with their values of {quoted_list(lost) or 'nothing else'}."
        )
        frame = frame[kinds.isna()]
    events = frame[when].astype("str")
    if (arms := events.str.extract(REDCAP_ARM)[0]).nunique() > 1 and "redcap_arm" not in frame:
        frame = frame.assign(
            **{str(when): events.str.replace(REDCAP_ARM, "", regex=True), "redcap_arm": arms}
        )
    return frame, notes


def elapsed(times: pd.Series, ids: pd.Series) -> pd.Series:
    """Numbers as they are, and dates as months from each patient's first."""
    if not holds_dates(times):
        return pd.Series(number_column(times), index=times.index)
    days = days_of(times)[0]
    return (days - days.groupby(ids).transform("min")) * PER_YEAR["months"] / PER_YEAR["days"]


def _scheduled(times: pd.Series, ids: pd.Series, schedule: Sequence[float]) -> pd.Series:
    planned, own = np.unique([require_finite("A planned time", x) for x in schedule]), elapsed(times, ids)
    nearest = planned[np.searchsorted((planned[1:] + planned[:-1]) / 2, own.fillna(0))]
    return pd.Series(nearest, index=times.index, name=times.name).where(own.notna())


def differ_between_patients(ids: pd.Series, times: pd.Series) -> bool:
    shared = times.value_counts() >= max(0.25 * ids.nunique(), 2)
    return bool(times.nunique() > ids.value_counts().max() and shared.sum() < 2)


def require_constant(frame: pd.DataFrame, patient: str, name: str) -> None:
    """A column such as the arm must not change between a patient's visits."""
    ids = tidy_labels(frame[find_column(frame, patient, "patient")])[0]
    labels = tidy_labels(frame[find_column(frame, name, "arm")])[0]
    counts = labels.groupby(ids).nunique()
    for who in counts.index[counts > 1][:1]:
        raise InputError(
            f"Column {quote(name)} changes between the visits of patient {quote(who)}, in "
            f"{data_rows(ids.index[ids == who])}: {quoted_list(labels[ids == who].dropna().unique())}. Correct it."
        )


def _check_keys(ids: pd.Series, times: pd.Series) -> None:
    for column in (ids, times):
        if column.isna().any():
            raise InputError(
                f"Column {quote(column.name)} is empty in {data_rows(column.index[column.isna()])}. "
                "Every visit needs its patient and its time."
            )
    if differ_between_patients(ids, times):
        raise InputError(
            f"The times in column {quote(times.name)} differ between patients. Use each visit's scheduled time, or "
            "give the schedule, such as 0, 6, 12, and each visit will count as the nearest."
        )
    if times.nunique() > MAX_VISITS:
        raise InputError(
            f"Column {quote(times.name)} has {times.nunique():,} different times, and the limit is {MAX_VISITS}. "
            "Use each visit's scheduled time, not its date."
        )
    twice = pd.DataFrame({"id": ids, "time": times}).duplicated(keep=False)
    if twice.any():
        first = twice.idxmax()
        rows = ids.index[(ids == ids[first]) & (times == times[first])]
        raise InputError(
            f"Patient {quote(ids[first])} has more than one row at time {quote(times[first])}: {data_rows(rows)}. "
            "Remove the duplicate, or give patients in different arms or centres different ids."
        )
