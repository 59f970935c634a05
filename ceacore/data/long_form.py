"""From one row a visit to one row a patient."""

from collections.abc import Sequence

import pandas as pd

from ceacore.data.labels import VALUE_CODES, find_column, sorted_labels, tidy_labels
from ceacore.data.limits import MAX_VISITS, check_shape
from ceacore.errors import InputError
from ceacore.formatting import data_rows, quote, quoted_list


def widen(frame: pd.DataFrame, *, patient: str, time: str, values: Sequence[str] = ()) -> pd.DataFrame:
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
    ids, times = (tidy_labels(frame[name])[0] for name in (who, when))
    _check_keys(ids, times)
    order, named = sorted_labels(times), [find_column(frame, name, "visits") for name in values]
    patients = pd.Index(ids.unique())
    columns: dict[object, pd.Series] = {}
    for name, column in frame.drop(columns=when).items():
        comparable = column if pd.api.types.is_numeric_dtype(column) else tidy_labels(column)[0]
        if name not in named and comparable.groupby(ids).nunique().max() <= 1:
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
    if codes := frame.attrs.get(VALUE_CODES):
        spread = {f"{name}_{visit}": labels for name, labels in codes.items() for visit in order}
        wide.attrs[VALUE_CODES] = codes | spread
    return wide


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
