"""Match columns, arms and categories by what they say, not by case, spacing or number type."""

import math
import unicodedata
from collections.abc import Hashable
from numbers import Real

import numpy as np
import pandas as pd

from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list

VALUE_CODES = "value_codes"  # in DataFrame.attrs: by column, the stored code behind each value label


def label_text(value: object) -> str:
    """A label as it is shown: 1.0 is "1"."""
    if isinstance(value, float | np.floating):
        return str(int(value)) if math.isfinite(value) and value == int(value) else str(value)
    return " ".join(str(value).split())


def label_key(value: object) -> str:
    """What two spellings of one label share."""
    text = unicodedata.normalize("NFKC", label_text(value)).casefold()
    if isinstance(value, Real) and text not in ("true", "false"):
        return text
    try:
        return text if "_" in text else label_text(float(text))
    except ValueError:
        return text


def tidy_labels(column: pd.Series) -> tuple[pd.Series, list[str]]:
    """The column as text, each label in its commonest spelling, and a note if spellings were merged."""
    counts = column.astype(object).value_counts()
    spelling: dict[str, str] = {}
    tidy = {
        value: spelling.setdefault(label_key(value), label_text(value))
        for value in counts.index
        if label_text(value)
    }
    merged = [f"{quote(old)} as {quote(new)}" for old, new in tidy.items() if label_text(old) != new]
    notes = [f"In column {quote(column.name)}, read {', '.join(merged[:5])}."] if merged else []
    return column.astype(object).map(tidy).astype("str"), notes


def sorted_labels(labels: pd.Series) -> list[str]:
    """Distinct labels, in numeric order where they are all numbers."""
    distinct = [str(label) for label in labels.dropna().unique()]
    try:
        return sorted(distinct, key=float)
    except ValueError:
        return sorted(distinct, key=str.casefold)


def find_column(frame: pd.DataFrame, name: object, role: str) -> Hashable:
    matches = [column for column in frame.columns if column == name] or [
        column for column in frame.columns if label_key(column) == label_key(name)
    ]
    if not matches:
        raise InputError(
            f"There is no column {quote(name)} for the {role}. "
            f"The columns are {quoted_list(frame.columns, 30)}."
        )
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are named {quote(name)}. Rename all but one of them.")
    return matches[0]


def with_codes(frame: pd.DataFrame) -> pd.DataFrame:
    """Value labels turned back into their codes, for columns that serve as outcomes."""
    coded = frame.copy(deep=False)
    for name, codes in frame.attrs.get(VALUE_CODES, {}).items():
        if name in frame and isinstance(frame[name].dtype, pd.CategoricalDtype):
            coded[name] = frame[name].astype(object).replace(codes)
    return coded
