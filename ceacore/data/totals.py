"""A total from its parts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ceacore.data.choosing import columns_named, require_one_role_each
from ceacore.data.columns import number_column
from ceacore.data.raw.records import SUMS
from ceacore.data.visits import Components
from ceacore.errors import InputError
from ceacore.formatting import quote


def add_up(frame: pd.DataFrame, columns: Sequence[str], *, name: str = "summed cost") -> pd.DataFrame:
    """The table with one more column, the sum of others. One missing part leaves the sum missing.

    Imputation fills in that part, and keeps the others.

    Parameters
    ----------
    frame : DataFrame
        One row for each patient.
    columns : sequence of str
        The parts.
    name : str
        For the sum.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> frame = pd.DataFrame({"drug": [10, 20], "hospital": [500, None]})
    >>> cea.add_up(frame, ["drug", "hospital"])["summed cost"].tolist()
    [510.0, nan]
    """
    rows = frame.reset_index(drop=True).rename(columns=str)
    if not (parts := columns_named(rows, columns, "sum")):
        raise InputError("Choose the columns to add up.")
    if name in frame:
        raise InputError(f"The sum would overwrite the column {quote(name)}. Rename that column.")
    require_one_role_each(list(parts))
    summed = frame.assign(**{name: sum(number_column(rows[part]) for part in parts)})
    summed.attrs |= {SUMS: frame.attrs.get(SUMS, {}) | {name: parts}}
    return summed


def parts_of_outcome(frame: pd.DataFrame, name: str) -> Components:
    """A sum with gaps keeps its parts, so that imputation fills only the missing ones, and learns from the rest."""
    total = pd.Series(number_column(frame[name]), frame.index, name=name)
    parts = frame.attrs.get(SUMS, {}).get(name, ())
    if parts and set(parts) <= set(frame) and total.isna().any():
        values = pd.DataFrame({part: number_column(frame[part]) for part in parts}, frame.index)
        is_unedited = np.allclose(values.sum(axis=1, skipna=False), total, rtol=1e-12, equal_nan=True)
        if is_unedited:
            return Components.whole(values)
    return Components.whole(total.to_frame())
