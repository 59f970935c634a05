"""Finish a table from a format that stores its own column names and types."""

import decimal
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ceacore.data.formats.cells import read_cells
from ceacore.data.formats.grid import unique_names
from ceacore.data.labels import VALUE_CODES, label_key, label_text, means_missing
from ceacore.data.limits import check_shape
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import listing, quote, quoted_list

ValueLabels = Mapping[str, Mapping[object, str]]


def tidy_typed(frame: pd.DataFrame, labels: ValueLabels, options: ReadOptions, log: Log) -> pd.DataFrame:
    check_shape(*frame.shape)
    if frame.empty:
        raise InputError("The file has no rows of data. It needs one row for each patient.")
    names = unique_names(list(frame.columns), log)
    columns = {}
    codes: dict[str, dict[str, object]] = {}
    for name, (original, column) in zip(names, frame.reset_index(drop=True).items(), strict=True):
        columns[name] = _plain(column)
        if known := labels.get(str(original)):
            columns[name], used = _labelled(columns[name].rename(name), known, log)
            codes |= {name: used} if used else {}
    tidy = pd.DataFrame(columns)
    if text := [name for name in names if tidy[name].dtype == "str"]:
        cells = pd.DataFrame({name: tidy[name].fillna("").str.strip() for name in text})
        tidy[text] = read_cells(cells, None, None, options, log)
    if codes:
        log.note(f"Used the file's value labels in {quoted_list(codes)}.")
        tidy.attrs[VALUE_CODES] = codes
    return tidy


def dates_from(counts: pd.Series, origin: str, unit: str) -> pd.Series:
    """From days or seconds since an origin. An impossible date is missing."""
    seconds = counts.astype(float) * {"D": 86_400, "s": 1, "ms": 0.001}[unit]
    is_real = seconds.abs() < 4e10  # over a thousand years
    moments = np.datetime64(origin, "s") + seconds.where(is_real, 0).to_numpy().astype("timedelta64[s]")
    return pd.Series(moments, index=counts.index).where(is_real)


def _plain(column: pd.Series) -> pd.Series:
    """Floats, whole numbers, categories or text, with NaN for every kind of missing value."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.astype(object).map(label_text, na_action="ignore").astype("str").astype("category")
    if pd.api.types.is_integer_dtype(column) and column.notna().all():
        return column.astype("int64")
    filled = column.dropna()
    if pd.api.types.is_datetime64_any_dtype(column):
        return filled.astype("str").reindex(column.index)
    if pd.api.types.is_numeric_dtype(column) or all(
        isinstance(x, int | float | decimal.Decimal) for x in filled
    ):
        return filled.astype(float).reindex(column.index)
    return filled.astype(object).map(str).astype("str").reindex(column.index)


def _labelled(
    column: pd.Series, labels: Mapping[object, str], log: Log
) -> tuple[pd.Series, dict[str, object]]:
    """Labels in place of codes, and the code behind each, unless the labels only annotate a scale."""
    by_code = {label_key(code): label_text(text) for code, text in labels.items() if label_text(text)}
    present = list(column.dropna().unique())
    named = {code: by_code[label_key(code)] for code in present if label_key(code) in by_code}
    if not named:
        return column, {}
    blanks = [code for code, text in named.items() if means_missing(text)]
    if blanks and 2 * (len(named) - len(blanks)) <= len(present) - len(blanks) and column.dtype.kind in "if":
        log.note(f"In column {quote(column.name)}, read {quoted_list(named[x] for x in blanks)} as missing.")
        return _labelled(column.mask(column.isin(blanks)), labels, log)
    if 2 * len(named) <= len(present):
        described = listing(f"{label_text(code)} as {quote(text)}" for code, text in named.items())
        log.warn(
            f"Column {quote(column.name)} labels {described}, but most of its values have no label, so it stays "
            "numeric. If such a value means missing, list it as a missing code."
        )
        return column, {}
    keys = [label_key(text) for text in named.values()]
    texts = {code: label_text(code) for code in present} | {
        code: text if keys.count(label_key(text)) == 1 else f"{text} ({label_text(code)})"
        for code, text in named.items()
    }
    return column.map(texts).astype("category"), {text: code for code, text in texts.items()}
