"""From EQ-5D answers to utilities."""

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.cell_errors import CellError
from ceacore.data.choosing import columns_named, require_one_role_each
from ceacore.data.columns import number_column
from ceacore.data.labels import find_column, label_key, label_text, means_missing
from ceacore.data.raw.records import free_name, recorded, with_columns
from ceacore.data.raw.value_sets import LEVELS, OwnTable, lookup, own_table, sex_key
from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted, quote, quoted_list
from ceacore.messages import Note, weight

CODES = ("9", "999", "-99")
# From the worst level down, since "not able" must not be read as "not".
WORDS = {
    "5L": ("unable|extreme|not able|cannot", "severe", "moderate", "slight", r"\b(no|not|none)\b"),
    "3L": ("unable|extreme|confined|not able|cannot", "some|moderate", r"\b(no|not|none)\b"),
    "Y": ("a lot|very", "some|a bit", r"\b(no|not|none)\b"),
}
Levels = NDArray[np.float64]  # NaN where missing


def score_eq5d(
    frame: pd.DataFrame,
    *,
    items: str | Sequence[str],
    value_set: str | pd.DataFrame,
    instrument: str | None = None,
    from_zero: bool = False,
    answers: Mapping[str, int] | None = None,
    age: str | None = None,
    sex: str | None = None,
) -> pd.Series:
    """The utility of each row, neither rounded nor clipped. One missing item makes it missing.

    Parameters
    ----------
    frame : DataFrame
        Levels may be numbers or words. 9, 999 and -99 mean missing.
    items : str or sequence of str
        The columns of mobility, self-care, usual activities, pain and anxiety, or one of five-digit profiles.
    value_set : str or DataFrame
        A name such as "5L UK 2026", or a table of "state" and "value", perhaps by "age" and "sex".
    instrument : {"5L", "3L", "Y"}, optional
        By default the value set's. "5L" with a 3L set uses the crosswalk of van Hout et al. (2012).
    from_zero : bool
        Whether numbered levels start at 0.
    answers : mapping, optional
        The level of each answer whose words are not recognised.
    age, sex : str, optional
        Their columns, for a table that goes by them.

    Returns
    -------
    Series

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> frame = pd.DataFrame({"profile": [11111, 12345]})
    >>> cea.score_eq5d(frame, items="profile", value_set="5L UK 2026").round(3).tolist()
    [1.0, 0.114]
    """
    (values,), notes = _scored(frame, [items], value_set, instrument, from_zero, answers, age, sex)
    for note in (x for x in notes if weight(x) != "note"):
        warnings.warn(note, stacklevel=2)
    return pd.Series(values, index=frame.index, name="utility")


def add_utilities(
    frame: pd.DataFrame,
    *,
    items: Mapping[str, Sequence[str]],
    value_set: str | pd.DataFrame,
    instrument: str | None = None,
    from_zero: bool = False,
    answers: Mapping[str, int] | None = None,
    age: str | None = None,
    sex: str | None = None,
) -> pd.DataFrame:
    """The table with a column of utilities for each visit, such as "utility_6".

    Parameters
    ----------
    frame : DataFrame
        With visits in rows or in columns.
    items : mapping
        From each visit's name to its columns. With visits in rows, the one name is "".
    value_set, instrument, from_zero, answers, age, sex : optional
        As for `score_eq5d`.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> frame = pd.DataFrame({"first": [11111], "last": [33333]})
    >>> list(cea.add_utilities(frame, items={"0": ["first"], "6": ["last"]}, value_set="3L UK"))
    ['first', 'last', 'utility_0', 'utility_6']
    """
    values, notes = _scored(frame, list(items.values()), value_set, instrument, from_zero, answers, age, sex)
    stem = free_name(frame, "utility", "scored utility")
    columns = {f"{stem}_{visit}".rstrip("_"): x for visit, x in zip(items, values, strict=True)}
    spent = [name for own in items.values() for name in columns_named(frame, own, "EQ-5D item")]
    return recorded(with_columns(frame, columns), notes, spent, dict.fromkeys(columns, "utility"))


def _scored(
    frame: pd.DataFrame,
    visits: Sequence[str | Sequence[str]],
    value_set: str | pd.DataFrame,
    instrument: str | None,
    from_zero: bool,
    answers: Mapping[str, int] | None,
    age: str | None,
    sex: str | None,
) -> tuple[list[NDArray[np.float64]], list[str]]:
    frame, notes = frame.reset_index(drop=True), list[str]()
    if isinstance(value_set, str):
        instrument = instrument or value_set.partition(" ")[0]
        table = OwnTable(lookup(value_set, instrument)[None, None], None, None, LEVELS[instrument])
    else:
        table = own_table(value_set)
        require_choice("The instrument", instrument := instrument or f"{table.levels}L", LEVELS)
    if (top := LEVELS[instrument]) != table.levels:
        raise InputError(f"The value table has {table.levels} levels, and EQ-5D-{instrument} has {top}.")
    if not visits:
        raise InputError("Choose the columns that hold the EQ-5D answers.")
    bands, sexes = _groups(frame, table, age, sex)
    reader, found, highest = _Reader(instrument, from_zero, answers or {}), [], 0.0
    for items in visits:
        levels = reader.levels(frame, columns_named(frame, items, "EQ-5D item"))
        is_known = ~np.isnan(levels).any(axis=1) & (bands >= 0) & (sexes >= 0)
        places = (np.nan_to_num(levels, nan=1) - 1) @ top ** np.arange(4, -1, -1)
        found.append(np.where(is_known, table.values[bands, sexes, places.astype(int)], np.nan))
        highest = max(highest, np.nan_to_num(levels).max(initial=0))
    if reader.codes:
        notes.append(
            Note(
                f"In the EQ-5D items, {counted(reader.codes, 'answer')} coded 9, 999 or −99 counted as missing."
            )
        )
    if top == 5 and 0 < highest <= 3:
        notes.append("No EQ-5D answer is above level 3. If it was the 3L, these utilities are far too high.")
    if count := int(((bands < 0) | (sexes < 0)).sum()):
        notes.append(
            f"The value table needs age and sex, so {counted(count, 'row')} without them got no utility."
        )
    return found, notes


class _Reader:
    """Works on each distinct answer once."""

    def __init__(self, instrument: str, from_zero: bool, answers: Mapping[str, int]) -> None:
        self.instrument, self.shift, self.codes = instrument, int(from_zero), 0
        self.answers = {label_key(text): level for text, level in answers.items()}

    def levels(self, frame: pd.DataFrame, names: Sequence[str]) -> Levels:
        if len(names) not in (1, 5):
            raise InputError(
                f"EQ-5D needs five items, or one five-digit profile, not {quoted_list(names) or 'none'}."
            )
        require_one_role_each(list(names))
        return np.hstack([self._column(frame[name], 5 if len(names) == 1 else 1) for name in names])

    def _column(self, column: pd.Series, width: int) -> Levels:
        places, distinct = pd.factorize(column)
        table, counts = np.full((len(distinct) + 1, width), np.nan), np.bincount(places + 1)[1:]
        for place, text in enumerate(map(label_key, distinct)):
            parts = [text] if width == 1 else list(re.sub(r"[ .,-]", "", text).zfill(5 if self.shift else 0))
            if text in CODES or (width > 1 and "9" in parts and len(parts) == 5):
                self.codes += counts[place]
            elif text and not means_missing(text):
                table[place] = [self._level(x) for x in parts] if len(parts) == width else np.nan
                if not ((table[place] >= 1) & (table[place] <= LEVELS[self.instrument])).all():
                    start = f"Column {quote(column.name)} has {quote(label_text(distinct[place]))}"
                    raise CellError.at(start, column[places == place], self._remedy(table[place]))
        return table[places]

    def _level(self, text: str) -> float:
        if text in self.answers:
            return self.answers[text]
        if text.isdecimal():
            return int(text) + self.shift
        words = WORDS[self.instrument]
        return next((len(words) - place for place, x in enumerate(words) if re.search(x, text)), np.nan)

    def _remedy(self, levels: Levels) -> str:
        if (levels == 0).any():
            return (
                "Levels start at 1. If these were numbered from zero, say so, and each will be raised by one."
            )
        if np.isnan(levels).any():
            return f"That is no answer of EQ-5D-{self.instrument}. Correct it, or say which level it means."
        return f"EQ-5D-{self.instrument} has only {LEVELS[self.instrument]} levels. Is it that instrument?"


def _groups(
    frame: pd.DataFrame, table: OwnTable, age: str | None, sex: str | None
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each row's place among the table's age bands and its sexes, or -1 if it is not known."""
    places = []
    for role, name, known in (("age", age, table.bands), ("sex", sex, table.sexes)):
        if known is None:
            places.append(np.zeros(len(frame), dtype=np.int64))
            continue
        if name is None:
            raise InputError(f"The value table goes by {role}. Choose the column that holds it.")
        column = frame[find_column(frame, name, role)]
        if isinstance(known, list):
            keys = {x: sex_key(x) for x in column.dropna().unique()}
            found = pd.Index(known).get_indexer(column.astype(object).map(keys))
        else:
            years = np.floor(number_column(column))[:, None]
            inside = (known[:, 0] <= years) & (years <= known[:, 1])
            found = np.where(inside.any(axis=1), inside.argmax(axis=1), -1)
        if len(odd := column[(found < 0) & column.notna()]):
            raise CellError.at(
                f"Column {quote(name)} has {quote(odd.iloc[0])}", odd, f"The value table has no such {role}."
            )
        places.append(found)
    return places[0], places[1]
