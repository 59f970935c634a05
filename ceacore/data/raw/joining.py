"""Two tables side by side, with nobody lost or multiplied."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ceacore.data.labels import NOTES, VALUE_CODES, find_column, label_key, label_text
from ceacore.data.limits import check_shape
from ceacore.data.raw.records import REPEATED, recorded
from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted, data_rows, quote, quoted_list

SIDES = "the first table", "the second table"


class AlikeIdsError(InputError):
    """Only the user can say whether 007 and 7 are one patient."""


def join(
    left: pd.DataFrame,
    right: pd.DataFrame,
    *,
    on: str | Sequence[str],
    right_on: str | Sequence[str] | None = None,
    ids: str = "ask",
    names: Sequence[str] = SIDES,
) -> pd.DataFrame:
    """Join two tables by patient. Whoever is in only one keeps their row, and the trial's notes name them.

    Parameters
    ----------
    left, right : DataFrame
        At most one may have several rows for an id, unless `on` names the visit too.
    on : str or sequence of str
        The column of ids, and perhaps that of visits.
    right_on : str or sequence of str, optional
        Their names in `right`, if those differ.
    ids : {"ask", "alike", "exact"}
        What to do with ids that differ only in form, as 007 and 7 do: stop, match them, or keep them apart.
    names : (str, str)
        What messages call the two tables.

    Returns
    -------
    DataFrame
        In the order of the table with several rows for an id, or else of `left`.

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> visits = pd.DataFrame({"id": [1, 1, 2], "month": [0, 6, 0]})
    >>> cea.join(visits, pd.DataFrame({"id": [2, 1], "arm": ["B", "A"]}), on="id")["arm"].tolist()
    ['A', 'A', 'B']
    """
    require_choice("ids", ids, ("ask", "alike", "exact"))
    tables = [table.reset_index(drop=True).rename(columns=str) for table in (left, right)]
    columns = [
        [str(find_column(table, x, f"id in {name}")) for x in ([given] if isinstance(given, str) else given)]
        for table, given, name in zip(tables, (on, right_on or on), names, strict=True)
    ]
    if not columns[0] or len(columns[0]) != len(columns[1]):
        raise InputError("Name the column of ids in each table.")
    pairs = [id_keys(tables[0][a], tables[1][b], ids, names) for a, b in zip(*columns, strict=True)]
    keys = [
        pairs[0][side].str.cat([x[side] for x in pairs[1:]], sep=", ") if pairs[1:] else pairs[0][side]
        for side in (0, 1)
    ]
    repeats = [key.duplicated() for key in keys]
    if repeats[0].any() and repeats[1].any():
        side = int(repeats[1].sum() <= repeats[0].sum())
        first = keys[side][repeats[side]].iloc[0]
        raise InputError(
            f"Both tables have several rows for an id, so joining would multiply them. In {names[side]}, "
            f"{quoted_list(columns[side])} is {quote(first)} in {data_rows(keys[side].index[keys[side] == first])}. "
            "Remove the duplicate, or join on the visit as well."
        )
    tables[1] = tables[1].rename(columns=dict(zip(columns[1], columns[0], strict=True)))
    many = int(repeats[1].any())
    joined = _side_by_side(tables[many], tables[1 - many], keys[many], keys[1 - many], columns[0], names)
    joined = joined[list(dict.fromkeys([*tables[0], *tables[1]]))]
    copied = [x for x in tables[1 - many] if x not in tables[many]] if repeats[many].any() else []
    joined.attrs = left.attrs | {
        VALUE_CODES: right.attrs.get(VALUE_CODES, {}) | left.attrs.get(VALUE_CODES, {}),
        REPEATED: (*left.attrs.get(REPEATED, ()), *copied),
    }
    return recorded(joined, [*right.attrs.get(NOTES, ()), *_unmatched(*pairs[0], names)])


def id_keys(left: pd.Series, right: pd.Series, ids: str, names: Sequence[str]) -> tuple[pd.Series, pd.Series]:
    """Both columns as text that is equal for one patient."""
    codes, texts = [], []
    for column, name in zip((left, right), names, strict=True):
        places, distinct = pd.factorize(column)
        codes.append(places)
        texts.append([label_text(x) for x in distinct.tolist()])
        if len(empty := column.index[np.isin(places, [-1, *(k for k, x in enumerate(texts[-1]) if not x)])]):
            raise InputError(
                f"In {name}, column {quote(column.name)} is empty in {data_rows(empty)}. Fill it in."
            )
    own = [set(texts[0]) - set(texts[1]), set(texts[1]) - set(texts[0])]
    spellings = {label_key(x): x for x in sorted(own[0])} if ids != "exact" and own[1] else {}
    if alike := {x: spellings[label_key(x)] for x in sorted(own[1]) if label_key(x) in spellings}:
        first = next(iter(alike))
        if ids == "ask":
            raise AlikeIdsError(
                f"{counted(len(alike), 'id')} match only if their form is ignored, such as {quote(alike[first])} in "
                f"{names[0]} and {quote(first)} in {names[1]}. Say whether those are the same patients."
            )
        texts[1] = [alike.get(x, x) for x in texts[1]]
    first_keys, second_keys = (
        pd.Series(pd.array(x, dtype="str").take(k)) for x, k in zip(texts, codes, strict=True)
    )
    return first_keys, second_keys


def _side_by_side(
    many: pd.DataFrame,
    one: pd.DataFrame,
    keys: pd.Series,
    own: pd.Series,
    ids: list[str],
    names: Sequence[str],
) -> pd.DataFrame:
    places = pd.Index(own).get_indexer(keys)
    places = np.concatenate([places, np.setdiff1d(np.arange(len(one)), places)])
    check_shape(len(places), len({*many, *one}))
    joined, added = many.reindex(range(len(places))), one.reindex(places).reset_index(drop=True)
    for name in added:
        if name not in joined:
            joined[name] = added[name]
            continue
        if name in ids and len(joined) == len(many):
            continue
        first, second = joined[name].astype(object), added[name].astype(object)
        differ = joined.index[first.notna() & second.notna() & (first != second) & (name not in ids)]
        if rows := [row for row in differ if label_key(first[row]) != label_key(second[row])]:
            raise InputError(
                f"Column {quote(name)} is in both {names[0]} and {names[1]}, and they differ for "
                f"{quote(keys[rows[0]])} ({data_rows(rows)}). Correct it, or rename one."
            )
        if first.isna().any():
            joined[name] = first.where(first.notna(), second).infer_objects()
    return joined


def _unmatched(left: pd.Series, right: pd.Series, names: Sequence[str]) -> list[str]:
    return [
        f"{counted(len(alone), 'patient')} in {here} had no row in {there}: {quoted_list(alone, 20)}."
        for own, other, here, there in ((left, right, names[0], names[1]), (right, left, names[1], names[0]))
        if len(alone := pd.Index(own.unique()).difference(other.unique(), sort=False))
    ]
