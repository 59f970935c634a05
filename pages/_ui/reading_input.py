"""Overrides for how a file is read."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from ceacore.data.missing_codes import parse_codes
from ceacore.data.table import EVERY_COLUMN, ReadOptions
from pages._ui import controls, state

ENCODINGS = (
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "mac_roman",
)


DETECT = {None: "Detect"}
MENUS: dict[str, tuple[str, dict[Any, str]]] = {
    "separator": (
        "Separator",
        DETECT | {x: x.capitalize() for x in ("comma", "semicolon", "tab", "bar", "space")},
    ),
    "decimal": ("Decimal mark", DETECT | {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    "encoding": ("Encoding", DETECT | {name: name for name in ENCODINGS}),
}


def attempt(key: str) -> ReadOptions:
    """For a file that is not yet part of any plan."""
    columns, chosen = st.columns(4), {}
    for column, (name, (label, titles)) in zip(columns, MENUS.items(), strict=False):
        title = column.selectbox(label, list(titles.values()), key=f"{key}-{name}")
        chosen[name] = next(value for value in titles if titles[value] == title)
    return ReadOptions(columns[3].text_input("Sheet", key=f"{key}-sheet") or None, **chosen)


def overrides(path: str, after: Callable[[], None] = lambda: None) -> None:
    """`path` leads to the file's ReadOptions in the plan."""

    def store(name: str, value: object) -> None:
        state.write(f"{path}.{name}", value)
        after()

    for column, (name, (label, choices)) in zip(st.columns(3), MENUS.items(), strict=True):
        with column:
            controls.choice(label, f"{path}.{name}", choices, store=partial(store, name))
    codes = state.value(f"{path}.missing_codes")
    controls.synced(
        st.text_input,
        "Codes that mean missing",
        controls.key_for(path),
        ", ".join(code if column == EVERY_COLUMN else f"{column}={code}" for column, code in codes),
        lambda given: store("missing_codes", parse_codes(given)),
        placeholder="-99, qaly=999",
        help="A code alone holds in every column. Write column=code to limit it to one.",
    )
