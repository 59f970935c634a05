"""Counts times unit costs."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ceacore.data.cell_errors import CellError
from ceacore.data.choosing import columns_named
from ceacore.data.columns import as_numbers, number_column
from ceacore.data.ids import repeating_id
from ceacore.data.labels import find_column, label_key, tidy_labels, with_codes
from ceacore.data.missing_codes import was_coded
from ceacore.data.raw.count_columns import count_columns, layout_of
from ceacore.data.raw.records import BY_VISIT, COUNTED, free_name, recorded, unused_name, with_columns
from ceacore.data.raw.unit_costs import Rows, prices
from ceacore.data.visits import KNOWN_PART
from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted, quote, quoted_list
from ceacore.messages import Note

CODES = (-99, -999, -9999)  # 9 and 999 can be real counts
LARGE_CODES = (88, 98, 99, 777, 888, 998, 999, 8888, 9998, 9999, 99999)
ONE_OFF, PRICED = "one-off cost", "priced cost"


def price(
    frame: pd.DataFrame,
    unit_costs: Rows,
    *,
    price_index: Rows | None = None,
    price_year: int | None = None,
    perspectives: Sequence[str] | None = None,
    blank: str = "missing",
    items: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Each row's counts times their unit costs. One missing count makes its category and the total missing.

    Parameters
    ----------
    frame : DataFrame
        With a column of counts for each item. -99 means missing.
    unit_costs : DataFrame
        Of "item" and "unit_cost", and perhaps "category", "perspective" and "price_year".
    price_index : DataFrame, optional
        Of "year" and "index".
    price_year : int, optional
        To which the index brings every unit cost.
    perspectives : sequence of str, optional
        Whose items count; by default, all.
    blank : {"missing", "zero"}
        With "zero", a blank is zero if another count in its row is answered. A missing code never is.
    items : sequence of str, optional
        The columns to price, each of which must have a price; by default, those that the table names.

    Returns
    -------
    DataFrame
        A column for each category, and "cost".

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> table = pd.DataFrame({"item": ["visits", "nights"], "unit_cost": [40, 500]})
    >>> cea.price(pd.DataFrame({"visits": [2, 1], "nights": [1, None]}), table)["cost"].tolist()
    [580.0, nan]
    """
    table, notes = prices(unit_costs, price_index, price_year, perspectives)
    by_key = {label_key(item): item for item in table.index}
    names = columns_named(frame, items, "count") or [x for x in frame if label_key(x) in by_key]
    if unpriced := [name for name in names if label_key(name) not in by_key]:
        raise InputError(f"{quoted_list(unpriced)} has no price. Add it to the table of unit costs.")
    if not names:
        raise InputError(f"No column is named as an item of the unit costs: {quoted_list(table.index)}.")
    counts = counts_of(frame.reset_index(drop=True), {by_key[label_key(x)]: x for x in names}, blank)[0]
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return _by_category(counts, table).set_axis(frame.index)


def counts_of(frame: pd.DataFrame, columns: dict[str, str], blank: str) -> tuple[pd.DataFrame, int]:
    """By item, and how many blanks lie beside an answer."""
    require_choice("blank", blank, ("missing", "zero"))
    frame, counts, blanks = with_codes(frame[list(columns.values())]), {}, {}
    for item, name in columns.items():
        values = number_column(frame[name])
        is_code = np.isin(values, CODES)
        if len(rows := np.flatnonzero((values < 0) & ~is_code)):
            start = f"Column {quote(name)} has a negative count, {values[rows[0]]:g},"
            raise CellError.at(start, frame[name].iloc[rows], "Correct it, or list it as a missing code.")
        counts[item], blanks[item] = np.where(is_code, np.nan, values), np.isnan(values) & ~was_coded(values)
    table = pd.DataFrame(counts)
    beside = pd.DataFrame(blanks) & table.notna().any(axis=1).to_numpy()[:, None]
    return table.mask(beside, 0) if blank == "zero" else table, int(beside.sum(axis=None))


def _spending(counts: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    used = [item for item in counts if table.loc[item, "counts"]]
    if not used:
        raise InputError(f"The perspective counts none of {quoted_list(counts.columns)}.")
    return counts[used] * table.loc[used, "price"]


def _by_category(counts: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    spending = _spending(counts, table)
    groups = table.loc[spending.columns].groupby("category", sort=False).groups
    parts = pd.DataFrame({name: spending[own].sum(axis=1, skipna=False) for name, own in groups.items()})
    return parts.assign(cost=parts.sum(axis=1, skipna=False))


def add_costs(
    frame: pd.DataFrame,
    unit_costs: Rows,
    *,
    price_index: Rows | None = None,
    price_year: int | None = None,
    perspectives: Sequence[str] | None = None,
    blank: str = "missing",
    once: Sequence[str] = (),
    arm: str | None = None,
    patient: str | None = None,
) -> pd.DataFrame:
    """The table with its costs: "cost", or "cost_6" from counts such as "gp_visits_6", and each category's.

    Parameters
    ----------
    frame : DataFrame
        With visits in rows or in columns, or with totals.
    unit_costs, price_index, price_year, perspectives, blank : optional
        As for `price`.
    once : sequence of str
        Items that are counted for the patient and not for each visit. They make up "one-off cost", as do
        counts that a join copied to each of a patient's rows.
    arm : str, optional
        Its column. A one-off item that is blank throughout an arm is zero there.
    patient : str, optional
        The column of ids, if visits are in rows. By default, the one in which patients repeat.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> frame = pd.DataFrame({"nights_6": [1], "nights_12": [3]})
    >>> cea.add_costs(frame, [{"item": "nights", "unit_cost": 500}])["cost_12"].tolist()
    [1500.0]
    """
    frame = frame.reset_index(drop=True)
    table, notes = prices(unit_costs, price_index, price_year, perspectives)
    if not (every := count_columns(frame, list(table.index))):
        raise InputError(f"No column is named as an item of the unit costs: {quoted_list(table.index)}.")
    patient = str(find_column(frame, patient, "patient")) if patient else repeating_id(frame)
    layout, stem = layout_of(frame, list(table.index), once, patient), free_name(frame, "cost", PRICED)
    totals, extras, sources, blanks = {}, {}, {}, 0
    for visit, own in layout.each.items():
        (counts, beside), ending = counts_of(frame, own, blank), f"_{visit}" if visit else ""
        if not table.loc[list(own), "counts"].any():
            continue
        parts, blanks = _by_category(counts, table), blanks + beside
        totals[stem + ending], sources[stem + ending] = parts.pop("cost"), own
        extras[KNOWN_PART + stem + ending] = _spending(counts, table).sum(axis=1, min_count=1)
        extras |= {f"{category} ({stem}){ending}": values for category, values in parts.items()}
    by_visit = [*totals, *extras, *layout.each.get("", {}).values()] if patient else []
    for visit, own in layout.once.items():
        if table.loc[list(own), "counts"].any():
            name = unused_name(frame, f"{ONE_OFF}_{visit}" if visit else ONE_OFF)
            counts, sources[name] = (
                _whole_counts(frame, own, patient, arm),
                {x: f"{own[x]} (once)" for x in own},
            )
            totals[name] = _spending(counts, table).sum(axis=1, skipna=False)
            extras |= {sources[name][item]: values for item, values in counts.items()}
    if not totals:
        raise InputError(
            f"The perspective counts none of {quoted_list(sorted(set().union(*every.values())))}."
        )
    counted_columns = [name for own in every.values() for name in own.values()]
    notes += _likely_codes(frame, counted_columns)
    if blanks:
        notes.append(Note(f"{counted(blanks, 'blank count')} beside an answered one counted as {blank}."))
    spent = [*counted_columns, *extras]
    priced = recorded(
        with_columns(frame, extras | totals), [*notes, *layout.notes], spent, dict.fromkeys(totals, "cost")
    )
    priced.attrs[BY_VISIT] = (*frame.attrs.get(BY_VISIT, ()), *by_visit)
    priced.attrs[COUNTED] = sources
    return priced


def _likely_codes(frame: pd.DataFrame, names: list[str]) -> list[str]:
    """Nine visits are real, and 999 beside counts of under 500 seldom are."""
    notes = []
    for name in names:
        values = as_numbers(frame[name])[0]
        found = values[values.isin(LARGE_CODES)]
        if len(found := found[found > 2 * values.drop(found.index).max()]):
            notes.append(
                f"Column {quote(name)} has {found.iloc[0]:g} in {counted(len(found), 'row')}, far above its other "
                "counts, and it was priced. If it means missing, list it as a missing code."
            )
    return notes


def _whole_counts(
    frame: pd.DataFrame, columns: dict[str, str], patient: str | None, arm: str | None
) -> pd.DataFrame:
    """Each may be written in only one of a patient's rows, or left blank throughout an arm that has none."""
    counts = counts_of(frame, columns, "missing")[0]
    if patient:
        counts = counts.groupby(tidy_labels(frame[patient])[0]).transform("max")
    if arm:
        arms = frame[find_column(frame, arm, "arm")]
        counts = counts.mask(counts.notna().groupby(arms, observed=True).transform("sum") == 0, 0)
    return counts
