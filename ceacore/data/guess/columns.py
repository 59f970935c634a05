"""What the guesses share."""

import re
from collections.abc import Iterable

import pandas as pd

from ceacore.data.columns import as_numbers
from ceacore.data.ids import ID_NAME
from ceacore.data.labels import ANSWERS, with_codes
from ceacore.data.raw.records import FOLLOW_UP, SPENT, SUMS, USES, spread_from
from ceacore.data.times import is_time_word, time_in, words_in

NUMBER = r"\W*[\d.,]+(e[-+]?\d+)?\W*"
BEFORE = r"\b(pre(?! (op|hosp|surg|natal|med|scri))|prior|prev|previous|before|past|history|pre(cost|trial|rand)\w*)\b"
SAMPLE = 3000


def plain(name: str) -> str:
    return " ".join(words_in(name))


def says(pattern: str, name: str) -> bool:
    return bool(re.search(pattern, plain(name)))


def is_before_trial(name: str) -> bool:
    time = time_in(name, "months")
    return (time is not None and time <= 0) or says(BEFORE, name)


def stem_of(name: str) -> tuple[str, ...]:
    """What a measure's columns share from visit to visit."""
    return tuple(word for word in words_in(name) if not is_time_word(word))


def follow_up_columns(frame: pd.DataFrame, outcomes: Iterable[str | None]) -> set[str]:
    """What outcomes were made from, and what was measured again after baseline."""
    parts = [part for name in outcomes for part in frame.attrs.get(SUMS, {}).get(name, ())]
    at_start = {stem_of(str(x)) for x in frame if time_in(str(x), "months") == 0}
    repeats = [x for x in map(str, frame) if stem_of(x) in at_start and time_in(x, "months")]
    sources = *parts, *repeats, *frame.attrs.get(USES, ()), *spread_from(frame, frame.attrs.get(SPENT, ()))
    return {*frame.attrs.get(FOLLOW_UP, ()), *(x for x in sources if not is_before_trial(x))}


def measurements(frame: pd.DataFrame) -> pd.DataFrame:
    """A sample of the columns that are mostly numbers, or yes and no. Other text in them becomes missing."""
    rows = with_codes(frame.sample(SAMPLE, random_state=0) if len(frame) > SAMPLE else frame)
    found, spent = {}, set(spread_from(frame, frame.attrs.get(SPENT, ())))
    for name, column in rows.items():
        if name in spent or ID_NAME.fullmatch(str(name)) or column.isna().all():
            continue
        numbers, is_text = as_numbers(column)
        text = column[is_text].astype("str").str.lower()
        if len(text) and text.isin(ANSWERS).mean() > 0.5:
            found[name] = text.map(ANSWERS).reindex(rows.index)
        elif 2 * (len(text) - text.str.fullmatch(NUMBER).sum()) < column.count():
            found[name] = numbers
    return pd.DataFrame(found, index=rows.index, dtype=float)
