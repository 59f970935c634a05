"""Blank the values that the user has named as codes for missing."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.columns import as_numbers
from ceacore.data.labels import VALUE_CODES, find_column, label_key, label_text
from ceacore.data.table import EVERY_COLUMN, Log, MissingCodes
from ceacore.formatting import counted, quote

Codes = tuple[tuple[str, str], ...]
# A NaN with a mark of its own, as R's NA is, so that "blank means zero" can spare a cell that was coded as missing.
CODED = 0x7FF8_0000_0000_0063


def was_coded(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.ascontiguousarray(values).view(np.int64) == CODED


def codes_from(given: MissingCodes | str | float) -> Codes:
    by_column = given if isinstance(given, Mapping) else {EVERY_COLUMN: given}
    return tuple(
        (column, label_text(code))
        for column, codes in by_column.items()
        for code in ([codes] if isinstance(codes, str | int | float) else codes)
    )


def parse_codes(text: str) -> Codes:
    """Read "-99, qaly=999": the first code holds in every column, and the second only in qaly."""
    entries = (entry.rpartition("=") for entry in text.split(",") if entry.strip())
    return tuple((column.strip() or EVERY_COLUMN, code.strip()) for column, _, code in entries)


def as_stored(code: float) -> list[float]:
    """Single precision holds -9.99 as -9.98999977, and cannot tell long whole numbers apart."""
    if math.isnan(code):
        return []
    return [code, float(np.float32(code))] if abs(code) < 1e6 else [code]


def unused_code(code: str) -> str:
    return f"No cell holds the missing code {quote(code)}."


def blank_codes(frame: pd.DataFrame, codes: Codes, log: Log) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for where, code in codes:
        names = frame.columns if where == EVERY_COLUMN else [find_column(frame, where, "missing code")]
        before = len(log.notes)
        for name in names:
            column = frame[name]
            stored = frame.attrs.get(VALUE_CODES, {}).get(name, {})
            if pd.api.types.is_numeric_dtype(column):
                is_code = column.isin(
                    as_stored(float(pd.to_numeric(code.replace(",", "."), errors="coerce")))
                )
            else:
                spellings = {x: (label_key(x), label_key(stored.get(x, x))) for x in column.dropna().unique()}
                is_code = column.isin([x for x, keys in spellings.items() if label_key(code) in keys])
            if is_code.any():
                log.note(
                    f"Read {quote(code)} as missing in {counted(int(is_code.sum()), 'cell')} of {quote(name)}."
                )
                numbers, is_text = as_numbers(column := column.mask(is_code))
                marked = np.where(is_code, np.int64(CODED).view(np.float64), numbers)
                frame[name] = column if is_text.any() else marked
        if len(log.notes) == before:
            log.note(unused_code(code))
    return frame
