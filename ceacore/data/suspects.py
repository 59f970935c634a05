"""Things in a table that may be right, but would silently spoil a result if they are not."""

import re

import numpy as np
import pandas as pd

from ceacore.formatting import counted, data_rows, quote

ID_NAME = re.compile(
    r"(?i)(patient|participant|subject|person|record|study|pat|pt|usubj|subj|p)?[ _.-]?(id|identifier)"
    r"|(patient|participant|subject)([ _.-]?(no\.?|nr|number))?"
)
CODES = (-9, 99, -99, 888, -888, 999, -999, 9999, -9999, 99999, -99999, 999999, -999999)


def id_column(frame: pd.DataFrame) -> str | None:
    return next((name for name in frame.columns if ID_NAME.fullmatch(str(name).strip())), None)


def repeated_ids(frame: pd.DataFrame, within: pd.Series | None = None) -> list[str]:
    """Patients may be numbered afresh in each arm, so `within` can name the arms."""
    if (name := id_column(frame)) is None or list(frame.columns).count(name) > 1:
        return []
    ids = frame[name]
    keys = pd.DataFrame({"id": ids, "within": 0 if within is None else within})
    repeats = ids[keys.duplicated() & ids.notna()]
    if repeats.empty:
        return []
    return [
        f"Column {quote(name)} repeats {counted(repeats.nunique(), 'patient id')}, such as "
        f"{quote(repeats.iloc[0])}. Each row counts as a separate patient: if rows are visits, build the "
        "outcomes from visits; if they are duplicates, remove them."
    ]


def missing_codes(column: pd.Series) -> list[str]:
    """Values such as -99 or 999 that stand apart from the rest of a numeric column."""
    values = column.dropna()
    is_code = values.isin(CODES)
    rest = values[~is_code].to_numpy(dtype=float)
    rest = rest[np.isfinite(rest)]
    if not is_code.any() or not len(rest) or ID_NAME.fullmatch(str(column.name)):
        return []
    low, high = rest.min(), rest.max()
    notes = []
    for code, count in values[is_code].value_counts().items():
        apart = not low - (high - low) / 2 <= code <= high + (high - low) / 2
        only_negative = code < 0 <= low
        if not (apart or only_negative):
            near = np.unique(rest[np.abs(rest - code) <= 0.5 * abs(code)], return_counts=True)[1]
            if abs(code) < 888 or count < 3 * near.max(initial=1):
                continue
        notes.append(
            f"Column {quote(column.name)} has {code:g} in {data_rows(values.index[values == code])}, which "
            "looks like a code for a missing value. It was kept as a number: if it is a code, "
            "list it as a missing code."
        )
    return notes
