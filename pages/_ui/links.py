"""Pages by name."""

from pathlib import Path
from typing import Any

import streamlit as st

from pages._ui import show

FOLDER = Path(__file__).resolve().parents[1]


def page(name: str, title: str = "") -> Any:
    """A topic needs a script only for inputs of its own."""
    script = FOLDER / f"{name}.py"
    return st.Page(
        script if script.exists() else lambda: show.topic(name), title=title or None, url_path=name
    )


def link(name: str, label: str) -> None:
    st.page_link(page(name), label=label, icon=":material/arrow_forward:")
