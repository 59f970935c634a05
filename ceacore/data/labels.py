"""Match columns, arms and categories by what they say, not by case, spacing or number type."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection, Hashable
from numbers import Real

import numpy as np
import pandas as pd

from ceacore.errors import InputError
from ceacore.formatting import listing, quote, quoted_list
from ceacore.messages import Note

VALUE_CODES = "value_codes"  # in DataFrame.attrs: by column, the stored code behind each value label
ABSENT = "absent"  # in DataFrame.attrs: by name, why a column that the user may look for is not here
FORMER = "former_names"  # in DataFrame.attrs: by the name that an earlier release gave it, each column's name
NOTES = "preparation_notes"  # in DataFrame.attrs: what the steps of preparation have to say
ANSWERS = {"true": 1, "yes": 1, "y": 1, "false": 0, "no": 0, "n": 0}
NO_ANSWER = re.compile(
    r"(?i)[-?]+|n/?k|n/?a|d/?k|missing( data| value)?|unknown|refused|declined|no (answer|data)|lost to follow.?up"
    r"|(don.?t|do not) know|prefer not to say|not (asked|known|answered|applicable|available|recorded|stated"
    r"|done|assessed|reported|collected|given)"
)


def means_missing(label: object) -> bool:
    return bool(NO_ANSWER.fullmatch(label_text(label)))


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
    if not matches and (renamed := frame.attrs.get(FORMER, {}).get(name)) in frame.columns:
        return renamed
    if not matches:
        reasons = [x for key, x in frame.attrs.get(ABSENT, {}).items() if label_key(key) == label_key(name)]
        # The list is cut short, and may hide the one that was meant.
        if len(frame.columns) > 30 and not reasons:
            alike = difflib.get_close_matches(str(name), list(map(str, frame.columns)))
            reasons = [f"The most alike: {quoted_list(alike)}."] if alike else []
        raise InputError(
            f"There is no column {quote(name)} for the {role}. {''.join(x + ' ' for x in reasons[:1])}"
            f"The columns are {quoted_list(frame.columns, 30)}."
        )
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are named {quote(name)}. Rename all but one of them.")
    return matches[0]


def scores_by_meaning(labels: Collection[str]) -> dict[str, int] | None:
    """1 and 0 for yes and no, or for "Recovered" and "Not recovered", whatever codes stand behind them."""
    words = {x: re.sub(r"^\d+\W+", "", label_key(x)) for x in labels if not means_missing(x)}
    if all(word in ANSWERS for word in words.values()):
        return {label: ANSWERS[word] for label, word in words.items()}
    denies = {label: bool(re.match(r"(no|not|non|did not|never)\b", word)) for label, word in words.items()}
    return (
        {label: 0 if no else 1 for label, no in denies.items()}
        if sorted(denies.values()) == [False, True]
        else None
    )


def with_codes(frame: pd.DataFrame) -> pd.DataFrame:
    """Value labels turned into numbers, for columns that serve as outcomes: by meaning, or else by their codes."""
    coded = frame.copy(deep=False)
    for name, codes in frame.attrs.get(VALUE_CODES, {}).items():
        if name in frame and isinstance(frame[name].dtype, pd.CategoricalDtype):
            blanks = dict.fromkeys(filter(means_missing, codes), np.nan)
            coded[name] = (
                frame[name].astype(object).replace(codes | (scores_by_meaning(codes) or {}) | blanks)
            )
    return coded


def scoring_notes(frame: pd.DataFrame, name: str) -> list[str]:
    if not (codes := frame.attrs.get(VALUE_CODES, {}).get(name)) or name not in frame.select_dtypes(
        "category"
    ):
        return []
    scores = scores_by_meaning(codes)
    counted = codes | (scores or {}) | dict.fromkeys(filter(means_missing, codes), "missing")
    pairs = listing((f"{quote(label)} as {label_text(value)}" for label, value in sorted(counted.items())), 7)
    text = f"Column {quote(name)} counts {pairs}."
    return [
        Note(text) if scores else f"{text} These are the file's codes: check that they measure the outcome."
    ]
