"""Turn one column of a table into numbers, or say exactly why it cannot be done."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.cell_errors import CellError
from ceacore.data.labels import ANSWERS
from ceacore.formatting import quote, quoted_list

UNDECIDED = r"\D*[1-9]\d{0,2}[.,]\d{3}\D*"
LARGEST = 1e50  # the cubes of larger values could overflow


def as_numbers(column: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The column as floats, and a mask of the filled cells that are not numbers."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        return column.astype(float), pd.Series(False, index=column.index)
    text = column.astype(object).map(lambda v: int(v) if isinstance(v, bool) else v).astype("str").str.strip()
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    # The reader leaves "1.234" as text when it may mean 1234, and that must not be settled here.
    dotted = column[text.str.contains(".", regex=False)].map(
        lambda value: value if isinstance(value, str) else ""
    )
    if len(dotted) and dotted.astype("str").str.fullmatch(UNDECIDED).all():
        numbers[dotted.index] = np.nan
    return numbers, numbers.isna() & text.notna() & (text != "")


def number_column(column: pd.Series, other_remedy: str = "") -> NDArray[np.float64]:
    """Finite numbers, with NaN for missing. The column's index holds the row positions."""
    numbers, is_text = as_numbers(column)
    if is_text.any() and (answers := column.dropna().astype(str).str.lower().map(ANSWERS)).notna().all():
        return answers.reindex(column.index).to_numpy(dtype=float)
    if is_text.any():
        values = column[is_text].astype(str)
        remedy = f"Correct the values, or leave them empty or list them as missing codes{other_remedy}."
        if values.str.fullmatch(UNDECIDED).any():
            remedy = "If these are numbers, say whether the decimal mark is a point or a comma."
        start = f"Column {quote(column.name)} should hold numbers, but has {quoted_list(values.unique(), 3)}"
        raise CellError.at(start, column[is_text], remedy)
    too_large = numbers[numbers.abs() > LARGEST]
    if len(too_large):
        kind = "an infinite" if np.isinf(too_large.iloc[0]) else "an impossibly large"
        start = f"Column {quote(column.name)} has {kind} value, {quote(too_large.iloc[0])},"
        raise CellError.at(start, column[numbers.abs() > LARGEST], "Correct it, or leave the cell empty.")
    return numbers.to_numpy(dtype=float)
