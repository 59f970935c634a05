"""Navigation, and the frame around every page."""

from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from pages._ui import address, saved_files, sidebar
from pages._ui.progress import showing_progress
from pages._ui.teaching import HOW_TO_READ
from pages._ui.text import explaining_errors

FOLDER = Path(__file__).resolve().parents[1]
# The script's name is also the page's address, which must never change.
GROUPS = {
    "": {
        "decision": "Decision",
        "data": "Data",
        "profiles": "Covariate profiles",
        "plane": "CE plane",
        "curves": "CEAC and ECDF",
        "thresholds": "Threshold solver",
    },
    "Check the result": {
        "coverage": "Coverage check",
        "missing": "Missing data",
        "centres": "Centres",
        "ratios": "Ratio intervals",
    },
    "Single patients": {
        "tolerance": "Tolerance limits",
        "dominance": "Stochastic dominance",
        "effects": "Several effects",
    },
    "Utilities": {"mapping": "Mapped utilities", "utilities": "Utility model"},
    "Learn": {"sandbox": "Sandbox", "glossary": "Glossary"},
}
PAGES = {name: title for group in GROUPS.values() for name, title in group.items()}
LANDING = "decision"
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


def main() -> None:
    st.set_page_config(page_title="ceacore", page_icon="⚖️", layout="wide")
    address.restore()
    pages = {
        name: st.Page(FOLDER / f"{name}.py", title=title, url_path=name) for name, title in PAGES.items()
    }
    # Streamlit's default page has no address of its own, so the root only forwards to the landing page.
    root = st.Page(lambda: None, title="ceacore", default=True, visibility="hidden")
    sections = {title: [pages[name] for name in group] for title, group in GROUPS.items()}
    page = st.navigation(sections | {"": [root, *sections[""]]}, expanded=len(GROUPS[""]))
    if not page.url_path:
        st.switch_page(pages[LANDING], query_params=address.parameters())
    st.set_page_config(page_title=f"{page.title} · ceacore")
    st.html(STYLE)
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.title(page.title, anchor=False, width="content")
        with st.popover("How to read this"):
            st.markdown(HOW_TO_READ[page.url_path])
    token = _routing.set(True)
    try:
        with showing_progress():
            place = None
            with explaining_errors():
                if page.url_path not in GROUPS["Learn"]:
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
    st.page_link(st.Page(FOLDER / f"{name}.py", url_path=name), label=label, icon=":material/arrow_forward:")
