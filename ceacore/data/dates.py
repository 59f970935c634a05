"""Dates, however they are written."""

import pandas as pd

from ceacore.errors import InputError
from ceacore.formatting import data_rows, quote

CLOCK = r"(?:[ T]\d\d?:\d\d.*)?"
YEAR_FIRST = r"\d{4}[-/.]\d\d?[-/.]\d\d?"
YEAR_LAST = r"(\d\d?)([-/.])(\d\d?)[-/.](?:\d\d|\d{4})"
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
NAMED = rf"\d\d?[-/ ]?{MONTH}[-/ ]?\d{{2,4}}|{MONTH} \d\d?,? \d{{4}}"


def _text(column: pd.Series) -> pd.Series:
    return column.dropna().astype("str").str.strip().str.lower()


def holds_dates(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column) or (text := _text(column.dropna().iloc[:200])).empty:
        return False
    return bool(text.str.fullmatch(f"(?i)(?:{YEAR_FIRST}|{YEAR_LAST}|{NAMED}){CLOCK}").mean() > 0.5)


def days_of(*columns: pd.Series) -> list[pd.Series]:
    """Days since 1970. The columns together must show whether 01/02/2024 is in January or February."""
    texts = [_text(column) for column in columns]
    parts = pd.concat(texts).str.extract(f"^{YEAR_LAST}(?:$|[ t])").dropna()
    day_first = bool((parts[0].astype(int) > 12).any() or (parts[1] == ".").any())
    month_first = bool((parts[2].astype(int) > 12).any())
    if len(parts) and day_first == month_first:
        raise InputError(
            f"The dates in {quote(columns[0].name)} do not show whether the day or the month comes first. "
            "Write them as in 2024-02-01."
        )
    found = []
    for column, text in zip(columns, texts, strict=True):
        dates, is_iso = text.str.replace(f"(?i){CLOCK}$", "", regex=True), text.str.match(YEAR_FIRST)
        dates = dates.where(dates.str.fullmatch(f"{YEAR_FIRST}|{YEAR_LAST}|{NAMED}"))
        moments = pd.concat(
            pd.to_datetime(dates[rows], format="mixed", dayfirst=order, errors="coerce").astype(
                "datetime64[s]"
            )
            for rows, order in ((is_iso, False), (~is_iso, not month_first))
        )
        if len(bad := text[moments.isna().reindex(text.index)]):
            raise InputError(
                f"Column {quote(column.name)} should hold dates, but has {quote(bad.iloc[0])} in "
                f"{data_rows(bad.index)}. Correct it, or leave the cell empty."
            )
        found.append(((moments - pd.Timestamp("1970-01-01")).dt.days).astype(float).reindex(column.index))
    return found
