"""The column that says who a row is about, found by its name or by how its values repeat."""

import re

import pandas as pd

from ceacore.data.times import words_in

ID_NAME = re.compile(
    r"(?i)[._]?id|identifier|patient|participant|subject|_mi_id"
    r"|(patient|participant|subject|person|record|study|trial|case|rand|screening|pat|pt|usubj|subj|p)"
    r"[ _.-]?(id|identifier|no\.?|nr|num|number|code)"
)
CENTRE_NAME = re.compile(
    r"(?i)(study.?)?(cent(re|er)|site|cluster|clinic|hospital|practice)(.?(id|no|code))?"
)
IMPUTATION_NAME = re.compile(r"(?i)[._]?(imp|imputation|mi|mi_m|mj|imp(utation)?.?(no|num|number|set|id))_?")
TIME_WORDS = re.compile(
    r"months?|mths?|weeks?|wks?|days?|years?|visit|time|wave|event|period|follow|assess|date|tp|fu"
)


def names_a_time(name: str) -> bool:
    return any(TIME_WORDS.match(word) for word in words_in(str(name)))


def id_column(frame: pd.DataFrame) -> str | None:
    """Of several likely names, the one with the most distinct values: a study's id is not a patient's."""
    names = [name for name in frame.columns if ID_NAME.fullmatch(str(name).strip())]
    counts = {name: frame[name].nunique() for name in names if names.count(name) == 1}
    return max((name for name in counts if counts[name] > 1), key=counts.__getitem__, default=None)


def repeating_id(frame: pd.DataFrame) -> str | None:
    """The column, under any name, in which patients have several rows."""
    named = id_column(frame)
    if named and frame[named].dropna().duplicated().any():
        return named
    # An id that never repeats may only number the rows. Then some column must tell each patient's rows apart.
    rows = frame.loc[:, ~frame.columns.duplicated()].iloc[:50_000]
    markers = [x for x in rows if names_a_time(x) or IMPUTATION_NAME.fullmatch(str(x))]
    if named and not any(IMPUTATION_NAME.fullmatch(str(x)) or "visit" in str(x).lower() for x in markers):
        return None
    levels = {name: rows[name].nunique() for name in markers}
    found = [name for name in rows.columns[:100] if name not in markers and _groups_rows(rows, name, levels)]
    return max(found, key=lambda name: rows[name].nunique(), default=None)


def _groups_rows(rows: pd.DataFrame, name: str, markers: dict[str, int]) -> bool:
    """`markers` has each one's number of distinct values."""
    column = rows[name]
    if (
        column.isna().any()
        or not 6 <= column.nunique() <= 0.7 * len(rows)
        or CENTRE_NAME.fullmatch(str(name))
    ):
        return False
    if re.search("(?i)cost", str(name)):
        return False
    if pd.api.types.is_float_dtype(column) and (column % 1 != 0).any():
        return False
    sizes = column.value_counts()
    if (sizes > 1).mean() < 0.7:
        return False
    most = sizes.max()
    # To tell a patient's rows apart, a marker needs as many values as they have rows; a blank is one of them.
    likely = [x for x, count in markers.items() if most - 1 <= count <= 2 * most]
    if any(not rows.duplicated([name, x]).any() for x in likely):
        return True
    if most > 12:
        return False
    # With no such marker: a few rows each, and a measurement that never changes within them.
    others = rows.drop(columns=name).select_dtypes("number").iloc[:, :30]
    fixed = (
        others.groupby(column).nunique().max().eq(1)
        & others.nunique().gt(5)
        & others.count().gt(len(rows) / 2)
    )
    return bool(fixed.any())
