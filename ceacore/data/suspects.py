"""Things in a table that may be right, but would silently spoil a result if they are not."""

import re

import numpy as np
import pandas as pd

from ceacore.data.ids import ID_NAME, IMPUTATION_NAME, id_column, repeating_id
from ceacore.data.missing_codes import as_stored
from ceacore.formatting import counted, data_rows, quote, quoted_list
from ceacore.messages import LeftOut

_DIGITS = [int(digit * length) for digit in "789" for length in range(1, 10)]
_SIZES = {
    *_DIGITS,
    *(code - less for code in _DIGITS[19:] for less in (1, 2)),
    9.9,
    9.99,
    99.9,
    999.9,
    9999.9,
    99.99,
    999.99,
}
CODES = (*_SIZES, *(-size for size in _SIZES), -1, -2, -3)
STORED = {stored: code for code in CODES for stored in as_stored(code)}


def summary_rows(frame: pd.DataFrame, arms: pd.Series, costs: pd.Series) -> list[str]:
    """Rows that carry an arm's label but may be its subtotal or mean."""
    by_arm = costs.groupby(arms)
    is_sum = np.isclose(2 * costs, by_arm.transform("sum"), rtol=1e-4, atol=0) & (
        costs.ne(0).groupby(arms).transform("sum") > 4
    )
    notes = []
    if is_sum.any():
        notes.append(
            f"The cost in {data_rows(costs.index[is_sum])} is the sum of its arm. Remove it if it is a subtotal."
        )
    if (name := id_column(frame)) and (nameless := frame[name].isna() & ~is_sum).any():
        notes.append(
            f"Column {quote(name)} is empty in {data_rows(frame.index[nameless])}. Check for summary rows."
        )
    return notes


def unused_costs(frame: pd.DataFrame, used: set[str]) -> list[str]:
    """When cost is a sum of visits, a column left out of it gives no other sign."""
    names = [name for name in frame.select_dtypes("number") if name not in used and "cost" in name.lower()]
    spare = [name for name in names if not re.search(r"(?i)base|(?<!\d)0$|^(total.?)?costs?$", name)]
    return [LeftOut(f"Not in the total cost: {quoted_list(spare)}.")] if spare else []


def repeated_ids(frame: pd.DataFrame, within: pd.Series | None = None) -> list[str]:
    """Patients may be numbered afresh in each arm, so `within` can name the arms."""
    if (name := repeating_id(frame)) is None:
        return []
    ids = frame[name]
    keys = pd.DataFrame({"id": ids, "within": 0 if within is None else within})
    repeats = ids[keys.duplicated() & ids.notna()]
    if repeats.empty:
        return []
    for marker in (x for x in frame.columns if IMPUTATION_NAME.fullmatch(str(x)) and frame[x].nunique() > 1):
        return [
            f"Column {quote(name)} repeats {counted(repeats.nunique(), 'patient id')}, once for each imputation in "
            f"{quote(marker)}. Each row counts as a separate patient, so intervals are far too narrow. Use the data "
            "from before imputation, and let ceacore impute."
        ]
    return [
        f"Column {quote(name)} repeats {counted(repeats.nunique(), 'patient id')}, in "
        f"{data_rows(repeats.index)}. Each row counts as a separate patient: if rows are visits, build the "
        "outcomes from visits; if they are duplicates, remove them."
    ]


def missing_codes(column: pd.Series) -> list[str]:
    return [
        f"Column {quote(column.name)} has {code:.12g} in {data_rows(column.index[column.isin(as_stored(code))])}, "
        "which looks like a code for a missing value. It was kept as a number: if it is a code, "
        "list it as a missing code."
        for code in likely_codes(column)
    ]


def likely_codes(column: pd.Series) -> list[float]:
    """Values such as -99 or 999 that stand apart from the rest of a numeric column."""
    values = column.dropna()
    is_code = values.isin(STORED)
    rest = values[~is_code].to_numpy(dtype=float)
    rest = rest[np.isfinite(rest)]
    if not is_code.any() or len(rest) < 3 or ID_NAME.fullmatch(str(column.name)):
        return []
    low, high = rest.min(), rest.max()
    codes = []
    for code, count in values[is_code].map(STORED).value_counts().items():
        # Short codes are common as real values too, so they must lie further out.
        margin = (high - low) * (0.5 if abs(code) >= 99 else 2) + (abs(code) < 10)
        apart = not low - margin <= code <= high + margin
        only_negative = code < 0 <= low and (code < -3 or high > 20)
        if not (apart or only_negative):
            near = np.unique(rest[np.abs(rest - code) <= 0.5 * abs(code)], return_counts=True)[1]
            if abs(code) < 777 or count < 3 * near.max(initial=1):
                continue
        codes.append(float(code))
    return codes
