"""Navigation, and the frame around every page."""

from contextvars import ContextVar
from pathlib import Path
from typing import Any

import streamlit as st

from ceacore.topics import TOPICS
from ceacore.topics.base import LEARN
from pages._ui import address, saved_files, show, sidebar
from pages._ui.progress import showing_progress
from pages._ui.text import explaining_errors

FOLDER = Path(__file__).resolve().parents[1]
LANDING = "decision"
GLOSSARY_GUIDE = "Incremental always means the new treatment minus the standard."
# Less space for the heading, captions that can be read on a projector, and columns that stack on a tablet.
STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-top: 3.75rem; max-width: 80rem; }
[data-testid="stCaptionContainer"] { opacity: 0.8; }
[data-testid="stMain"] h1 { font-size: 2rem; padding: 0.2rem 0; }
[data-testid="stColumn"]:has([data-testid="stPlotlyChart"]) { min-width: min(21rem, 100%); }
[data-testid="stColumn"]:has([data-testid="stCheckbox"]) { min-width: min(12rem, 100%); }
.st-key-progress:not(:has([data-testid="stProgress"])) { display: none; }
.st-key-progress { position: fixed; bottom: 0; z-index: 99; width: min(40rem, 60vw); padding: 0.6rem 1rem;
  backdrop-filter: blur(30px); }
</style>"""
_routing: ContextVar[bool] = ContextVar("routing", default=False)


def groups() -> dict[str, dict[str, str]]:
    """For each part of the menu, its pages' titles by address."""
    found: dict[str, dict[str, str]] = {}
    for topic in TOPICS.values():
        found.setdefault(topic.group, {})[topic.name] = topic.title
    found[LEARN]["glossary"] = "Glossary"
    return found


def _page(name: str, title: str = "") -> Any:
    """A topic needs a script only for inputs of its own."""
    script = FOLDER / f"{name}.py"
    return st.Page(
        script if script.exists() else lambda: show.topic(name), title=title or None, url_path=name
    )


def main() -> None:
    st.set_page_config(page_title="ceacore", page_icon="⚖️", layout="wide")
    address.restore()
    sections = {group: [_page(*entry) for entry in own.items()] for group, own in groups().items()}
    # Streamlit's default page has no address of its own, so the root only forwards to the landing page.
    root = st.Page(lambda: None, title="ceacore", default=True, visibility="hidden")
    page = st.navigation(sections | {"": [root, *sections[""]]}, expanded=len(sections[""]))
    if not page.url_path:
        st.switch_page(_page(LANDING), query_params=address.parameters())
    st.set_page_config(page_title=f"{page.title} · ceacore")
    st.html(STYLE)
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.title(page.title, anchor=False, width="content")
        with st.popover("How to read this"):
            st.markdown(TOPICS[page.url_path].guide if page.url_path in TOPICS else GLOSSARY_GUIDE)
    token = _routing.set(True)
    try:
        with showing_progress():
            place = None
            with explaining_errors():
                if page.url_path not in groups()[LEARN]:
                    place = sidebar.draw(with_wtp=page.url_path != "decision")
                saved_files.status()
                address.publish()
                page.run()
            if place is not None:
                sidebar.profiles(place)
    finally:
        _routing.reset(token)


def ensure() -> None:
    """Each page starts here, because a cold server runs a deep-linked page without app.py."""
    if not _routing.get():
        main()
        st.stop()


def link(name: str, label: str) -> None:
    st.page_link(_page(name), label=label, icon=":material/arrow_forward:")
