"""Overrides for how a file is read."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ceacore.data.missing_codes import parse_codes
from ceacore.data.table import EVERY_COLUMN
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


def overrides(path: str, after: Callable[[], None] = lambda: None) -> None:
    """`path` leads to the file's ReadOptions in the plan."""

    def store(name: str, value: object) -> None:
        state.write(f"{path}.{name}", value)
        after()

    detect = {None: "Detect"}
    menus = {
        "separator": (
            "Separator",
            detect | {x: x.capitalize() for x in ("comma", "semicolon", "tab", "bar", "space")},
        ),
        "decimal": ("Decimal mark", detect | {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
        "encoding": ("Encoding", detect | {name: name for name in ENCODINGS}),
    }
    for column, (name, (label, choices)) in zip(st.columns(3), menus.items(), strict=True):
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
