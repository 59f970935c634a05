"""Which columns count which items, and whether they count for a visit or for the whole patient."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.data.columns import as_numbers
from ceacore.data.guess.columns import is_before_trial, says
from ceacore.data.labels import label_key, tidy_labels
from ceacore.data.raw.records import REPEATED
from ceacore.data.times import is_time_word, words_in
from ceacore.errors import InputError
from ceacore.formatting import data_rows, listing, quote, quoted_list
from ceacore.messages import Note

ByVisit = dict[str, dict[str, str]]  # by visit and item, the column. The visit is "" if the name has no time.


@dataclass(frozen=True)
class Layout:
    each: ByVisit  # counts for a visit
    once: ByVisit  # counts for the whole patient
    unchanging: dict[str, str]  # of the counts for a visit, those that could be for the whole patient
    notes: tuple[str, ...] = ()


def count_columns(frame: pd.DataFrame, items: Sequence[str]) -> ByVisit:
    found: ByVisit = {}
    by_words = {words_in(item): item for item in items}
    for name in frame:
        words = words_in(name)
        cuts = [(words[:k], words[k:]) for k in range(len(words), 0, -1)]
        for own, rest in (*cuts, *((after, before) for before, after in cuts)):
            if own in by_words and all(is_time_word(x) or re.fullmatch("final|end|last", x) for x in rest):
                if found.setdefault(" ".join(rest), {}).setdefault(by_words[own], name) != name:
                    raise InputError(
                        f"Two columns count {quote(by_words[own])}, one being {quote(name)}. Rename one."
                    )
                break
    return found


def layout_of(frame: pd.DataFrame, items: Sequence[str], once: Sequence[str], patient: str | None) -> Layout:
    """`patient` is the column of ids, if visits are in rows."""
    by_key = {label_key(item): item for item in items}
    if unknown := [x for x in ([once] if isinstance(once, str) else once) if label_key(x) not in by_key]:
        raise InputError(
            f"{quoted_list(unknown)} is to count once, but the items are {quoted_list(items, 20)}."
        )
    single = {by_key[label_key(x)] for x in ([once] if isinstance(once, str) else once)}
    columns = count_columns(frame, items)
    return _in_rows(frame, columns, single, patient) if patient else _in_columns(frame, columns, single)


def _in_rows(frame: pd.DataFrame, columns: ByVisit, single: set[str], patient: str) -> Layout:
    ids, each, once, unchanging = tidy_labels(frame[patient])[0], dict[str, str](), ByVisit(), {}
    groups = pd.factorize(ids)[0]
    for visit, item, name in ((visit, *pair) for visit, own in columns.items() for pair in own.items()):
        values = as_numbers(frame[name])[0]
        own = values.where(values >= 0).groupby(groups)
        varies = own.max() > own.min()
        in_one_row = (values > 0).groupby(groups).sum().max() <= 1
        if item in single and in_one_row:  # the zeros of the other rows say only that it is not there
            varies[:] = False
        if item in single and varies.any():
            rows = frame.index[groups == varies.idxmax()]
            raise InputError(
                f"{quote(item)} is to count once for each patient, but column {quote(name)} changes between the "
                f"visits of {quote(ids[rows[0]])}, in {data_rows(rows)}. Correct it, or count it at each visit."
            )
        # A time in the name of a column that varies is its recall period, as in "nights in the last 3 months".
        if item in single or name in frame.attrs.get(REPEATED, ()) or (visit and not varies.any()):
            once.setdefault(visit, {})[item] = name
        elif each.setdefault(item, name) != name:
            raise InputError(
                f"Both {quote(each[item])} and {quote(name)} count {quote(item)} at each visit. Rename one."
            )
        elif not varies.any() and (values > 0).any():
            unchanging[item] = name
    names = [name for own in once.values() for name in own.values()]
    notes = [f"{quoted_list(names, 12)} counted once for each patient."] if names else []
    if unchanging:
        notes.append(
            f"{quoted_list(unchanging.values())} never changes within a patient, and was charged at each visit."
        )
    history = [
        name for own in once.values() for item, name in own.items() if item in each or says("last", name)
    ]
    history = [name for name in history if not is_before_trial(name)]
    doubts = [
        f"{quoted_list(history)} may be history from before the trial. Check whether it belongs in the total cost."
    ]
    return Layout(
        {"": each} if each else {}, once, unchanging, (*map(Note, notes), *(doubts if history else ()))
    )


def _in_columns(frame: pd.DataFrame, columns: ByVisit, single: set[str]) -> Layout:
    untimed, notes = columns.pop("", {}), list[str]()
    for item, name in list(untimed.items()):
        if item not in single and (parts := [own[item] for own in columns.values() if item in own]):
            _require_total(frame, name, parts)
            notes.append(
                Note(f"{quote(untimed.pop(item))} is the sum of its visits, so only they were priced.")
            )
    later = {visit: own for visit, own in columns.items() if not is_before_trial(visit)}
    for item in dict.fromkeys(item for own in later.values() for item in own):
        if lacking := [visit for visit, own in later.items() if item not in own]:
            notes.append(f"No column counts {quote(item)} at {listing(lacking)}, so it cost nothing there.")
    once = {item: name for item, name in untimed.items() if columns or item in single}
    each = columns | {"": {item: name for item, name in untimed.items() if item not in once}}
    return Layout(
        {visit: own for visit, own in each.items() if own}, {"": once} if once else {}, {}, tuple(notes)
    )


def _require_total(frame: pd.DataFrame, name: str, parts: list[str]) -> None:
    values = pd.DataFrame({x: as_numbers(frame[x])[0] for x in (name, *parts)})
    known = values[(values >= 0).all(axis=1)]
    later = [x for x in parts if not is_before_trial(x)]
    if not any(np.allclose(known[name], known[own].sum(axis=1)) for own in (parts, later)):
        raise InputError(
            f"Column {quote(name)} has no time, and is not the sum of {quoted_list(parts)}. Give it its time, as in "
            f"{quote(name + '_0')}; or, if it adds to them, list it among the items that count once a patient."
        )
