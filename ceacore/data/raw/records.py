"""What a table remembers of its preparation, in its attrs."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ceacore.data.labels import NOTES

SPENT = "spent_columns"  # the raw material of other columns, and so not outcomes themselves
USES = "use_columns"  # those that count an intervention's uses
MADE = "made_columns"  # by name, "utility" or "cost"
REPEATED = "repeated_columns"  # those that a join copied to each of a patient's rows
COUNTED = "counted_columns"  # for each priced cost, its items with their columns
SUMS = "summed_columns"  # for each sum, its parts
FOLLOW_UP = "follow_up_columns"  # under display names, which no longer say when they were measured
BY_VISIT = "visit_columns"  # those that belong to a visit, even if they never change


def recorded(
    frame: pd.DataFrame,
    notes: Iterable[str] = (),
    spent: Iterable[str] = (),
    made: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    before = frame.attrs
    frame.attrs = before | {
        NOTES: tuple(dict.fromkeys((*before.get(NOTES, ()), *notes))),
        SPENT: (*before.get(SPENT, ()), *spent),
        MADE: before.get(MADE, {}) | dict(made or {}),
    }
    return frame


def spread_from(frame: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """These columns, or those that widening made of them."""
    own = set(names)
    starts = tuple(f"{name}_" for name in own if name not in frame)
    return [name for name in frame if name in own or str(name).startswith(starts)]


def made(frame: pd.DataFrame, kind: str) -> dict[str, list[str]]:
    return {
        name: spread_from(frame, [name]) for name, own in frame.attrs.get(MADE, {}).items() if own == kind
    }


def free_name(frame: pd.DataFrame, usual: str, other: str) -> str:
    """A new column must not be mistaken for one of the file's own."""
    return other if any(str(name).lower().startswith(usual) for name in frame) else usual


def unused_name(frame: pd.DataFrame, name: str) -> str:
    """A step may add to a column that a step made, but must leave the file's own alone."""
    return f"{name} (added)" if name in frame and name not in frame.attrs.get(MADE, {}) else name


def with_columns(frame: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """As `assign`, which slows a table down once it has added a hundred."""
    wider = pd.concat(
        [frame.drop(columns=list(columns), errors="ignore"), pd.DataFrame(columns, frame.index)], axis=1
    )
    wider.attrs = frame.attrs
    return wider
