"""A table of unit costs, brought to one price year."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ceacore.data.columns import number_column
from ceacore.data.labels import label_key, label_text
from ceacore.data.times import words_in
from ceacore.errors import InputError
from ceacore.formatting import data_rows, listing, quote, quoted_list

Rows: TypeAlias = pd.DataFrame | Sequence[Mapping[str, Any]]
NUMBERS = ("unit_cost", "price_year")
COLUMNS = {
    "item": "item|code|resource|hrg|drg",
    "category": "category",
    "perspective": "perspective",
    "unit": "unit",
    "unit_cost": "unit cost|cost|price|unit price|tariff",
    "price_year": "price year|year",
    "source": "source|reference",
}


class PriceError(InputError):
    """The fault is in the unit costs or the index, and not in the patients' files."""


def _standard(given: Rows, columns: Mapping[str, str], needed: Sequence[str], what: str) -> pd.DataFrame:
    table, found = pd.DataFrame(given).reset_index(drop=True), {}
    for key, pattern in columns.items():
        names = [x for x in table if re.fullmatch(pattern, " ".join(words_in(str(x))))]
        names.sort(key=lambda x: words_in(str(x)) != words_in(key))  # its own name before another for it
        if not names and key in needed:
            raise PriceError(
                f"The {what} needs a column {quote(key)}. It has {quoted_list(table.columns) or 'none'}."
            )
        found[key] = table[names[0]] if names else pd.Series(np.nan, table.index, name=key)
    return pd.DataFrame(found)


def tidy_unit_costs(given: Rows) -> pd.DataFrame:
    table = _standard(given, COLUMNS, ("item", "unit_cost"), "table of unit costs")
    texts = {x: table[x].astype(object).fillna("").map(label_text) for x in COLUMNS if x not in NUMBERS}
    return table.assign(**texts, **{x: number_column(table[x]) for x in NUMBERS})


def tidy_index(given: Rows) -> pd.DataFrame:
    table = _standard(
        given,
        {"year": "year|price year", "index": "index|price index|value"},
        ("year", "index"),
        "price index",
    )
    return table.assign(**{name: number_column(table[name]) for name in table})


def prices(
    unit_costs: Rows, price_index: Rows | None, price_year: int | None, perspectives: Sequence[str] | None
) -> tuple[pd.DataFrame, list[str]]:
    """By item: its category, whether the perspective "counts" it, and if so its "price"."""
    table = tidy_unit_costs(unit_costs)
    keys = table["item"].map(label_key)
    for fault, rows in (("no item", keys == ""), ("an item that came before", keys.duplicated())):
        if rows.any():
            raise PriceError(
                f"The table of unit costs has {fault} in {data_rows(table.index[rows])}. Correct it."
            )
    wanted = [perspectives] if isinstance(perspectives, str) else list(perspectives or ())
    views = table["perspective"].map(label_key)
    for name in (x for x in wanted if label_key(x) not in set(views)):
        known = quoted_list(filter(None, table["perspective"].unique())) or "none"
        raise PriceError(f"No unit cost has the perspective {quote(name)}. The table has {known}.")
    if wanted and (views == "").any():
        raise PriceError(
            f"The table of unit costs has no perspective in {data_rows(table.index[views == ''])}."
        )
    table["counts"] = views.isin(map(label_key, wanted)) if wanted else True
    used, notes = table[table["counts"]], []
    if len(bad := used[~(used["unit_cost"] >= 0)]):
        raise PriceError(
            f'{quoted_list(bad["item"])} has no price: in the table of unit costs, "unit_cost" is empty or negative in '
            f"{data_rows(bad.index)}. Give it one, or 0 if it is free."
        )
    if any("societ" in label_key(x) for x in wanted) and len(left := table[~table["counts"]]):
        notes.append(
            f"Only the items marked {quoted_list(wanted)} are counted. A societal perspective usually includes those "
            f"marked {quoted_list(left['perspective'].unique())} too."
        )
    years = sorted(used["price_year"].dropna().unique())
    if price_year is None and (len(years) > 1 or price_index is not None):
        notes.append(
            f"No price year is set, so unit costs from {listing(map(label_text, years)) or 'any year'} were used as "
            "they are. Give a price index and a price year."
        )
    factors = 1.0 if price_year is None else _inflation(used, price_index, price_year)
    table["price"] = used["unit_cost"] * factors
    return table.assign(category=table["category"].replace("", "Other")).set_index("item"), notes


def _inflation(table: pd.DataFrame, given: Rows | None, price_year: int) -> pd.Series:
    years = table["price_year"]
    if years.isna().any() and (years.notna().any() or given is not None):
        raise PriceError(
            f'In the table of unit costs, "price_year" is empty in {data_rows(years.index[years.isna()])}.'
        )
    if not (moved := years.notna() & (years != price_year)).any():
        return pd.Series(1.0, years.index)
    index = tidy_index([{"year": np.nan, "index": np.nan}] if given is None else given).dropna(how="all")
    if len(bad := index[index["year"].duplicated() | index["year"].isna() | ~(index["index"] > 0)]):
        raise PriceError(
            f"The price index needs one positive value for each year. Check {data_rows(bad.index)}."
        )
    by_year = index.set_index("year")["index"]
    if len(unknown := years[moved & ~years.isin(by_year.index)]):
        raise PriceError(
            f"The price index has no value for {listing(map(label_text, unknown.unique()))}, which is the "
            f'"price_year" in {data_rows(unknown.index)} of the unit costs. Add it to the index.'
        )
    if price_year not in by_year.index:
        raise PriceError(
            f"The price index has no value for {price_year}, the price year. Add it to the index."
        )
    return by_year[price_year] / years.map(by_year)
