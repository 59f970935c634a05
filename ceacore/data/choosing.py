"""Match the columns and arms that a user names to those in the table."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ceacore.data.labels import find_column, label_key, sorted_labels
from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list


def columns_named(frame: pd.DataFrame, names: Sequence[str] | None, role: str) -> tuple[str, ...]:
    given = [] if names is None else [names] if isinstance(names, str) else names
    return tuple(str(find_column(frame, name, role)) for name in given)


def subset_named(
    frame: pd.DataFrame, names: Sequence[str], allowed: Sequence[str], option: str, kind: str
) -> tuple[str, ...]:
    chosen = columns_named(frame, names, option)
    for name in chosen:
        if name not in allowed:
            raise InputError(f"Column {quote(name)} is listed under {option}, but it is not {kind}.")
    return chosen


def require_one_role_each(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Column {quote(name)} is chosen twice. Give each column one role.")


def choose_arms(
    labels: pd.Series, new: object, standard: object, codes: Mapping[str, object]
) -> tuple[str, str]:
    found = sorted_labels(labels)
    column = quote(labels.name)
    if len(found) < 2:
        holds = f"only one arm, {quote(found[0])}" if found else "no arm labels"
        raise InputError(f"Column {column} has {holds}. A comparison needs two arms: check the arm column.")

    def match(given: object) -> str:
        for label, spelling in (*zip(found, found, strict=True), *((x, codes.get(x, x)) for x in found)):
            if label_key(spelling) == label_key(given):
                return label
        raise InputError(f"Column {column} has no arm {quote(given)}. Its arms are {quoted_list(found)}.")

    new_label = match(new)
    others = [label for label in found if label != new_label]
    if standard is None and len(others) > 1:
        raise InputError(
            f"Column {column} has {len(found):,} arms: {quoted_list(found)}. "
            f"Say which one is the standard to compare with {quote(new_label)}."
        )
    standard_label = others[0] if standard is None else match(standard)
    if standard_label == new_label:
        raise InputError(f"The new and the standard arm are both {quote(new_label)}. Choose two arms.")
    return new_label, standard_label
