"""Navigation, and the frame around every page."""

from contextvars import ContextVar
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ceacore.data.examples import DEFAULT_EXAMPLE
from ceacore.questions import open_questions
from ceacore.questions.base import Ask
from ceacore.topics import TOPICS
from ceacore.topics.base import LEARN, Topic
from pages._ui import (
    address,
    asking,
    data_input,
    lessons,
    links,
    live,
    saved_files,
    show,
    sidebar,
    state,
    text,
    visit,
)
from pages._ui.progress import showing_progress
from pages._ui.text import explaining_errors

LANDING = "decision"
GUIDES = {
    "glossary": "Incremental always means the new treatment minus the standard.",
    "lessons": "Each link opens a page in a new tab, set up for its question. Copy it to share it with a class.",
}
# Less space for the heading, captions that can be read on a projector, columns that stack on a tablet, and one Stop.
STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.75rem 2.5rem 4rem; max-width: 80rem; }
[data-testid="stCaptionContainer"] { opacity: 0.85; }
[data-testid="stMain"] h1 { font-size: 1.7rem; padding: 0; }
[data-testid="stColumn"]:has([data-testid="stPlotlyChart"]) { min-width: min(21rem, 100%); }
[data-testid="stColumn"]:has([data-testid="stCheckbox"]) { min-width: min(12rem, 100%); }
[data-testid="stLayoutWrapper"]:has(> .st-key-cookie, > .st-key-unseen) { display: none; }
[data-testid="stMainBlockContainer"] > [data-testid="stVerticalBlock"] { gap: 0.7rem; }
[data-testid="stStatusWidget"] button { display: none; }
.st-key-wtp { min-height: 4.3rem; }
.st-key-progress:not(:has([data-testid="stProgress"])) { display: none; }
.st-key-progress { position: fixed; bottom: 0; z-index: 99; width: min(40rem, 60vw); padding: 0.6rem 1rem;
  backdrop-filter: blur(30px); }
</style>"""
ICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="M3 0v16M0 13h16" stroke="#888"/>
<circle cx="10" cy="6" r="4.5" fill="#0072B2"/></svg>"""
_routing: ContextVar[bool] = ContextVar("routing", default=False)


def groups() -> dict[str, dict[str, str]]:
    """For each part of the menu, its pages' titles by address."""
    found: dict[str, dict[str, str]] = {}
    for topic in TOPICS.values():
        found.setdefault(topic.group, {})[topic.name] = topic.title
    found[LEARN] |= {"lessons": "Lessons", "glossary": "Glossary"}
    return found


def main() -> None:
    address.restore()
    sections = {group: [links.page(*entry) for entry in own.items()] for group, own in groups().items()}
    # Streamlit's default page has no address of its own, so the root only forwards to the landing page.
    root = st.Page(lambda: None, title="ceacore", default=True, visibility="hidden")
    page = st.navigation(sections | {"": [root, *sections[""]]}, position="top")
    if not page.url_path:
        st.switch_page(links.page(LANDING), query_params=address.parameters())
    st.set_page_config(page_title=f"{page.title} · ceacore", page_icon=ICON, layout="wide")
    st.html(STYLE)
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.title(page.title, anchor=False, width="content")
        mark = st.empty()
        with st.popover("How to read this"):
            st.markdown(topic.guide if (topic := TOPICS.get(page.url_path)) else GUIDES[page.url_path])
    sidebar.introduce()
    if topic and not state.session().gone and topic.is_simulated(state.study()):
        mark.badge("Simulated data", color="violet")
    token = _routing.set(True)
    try:
        with (
            showing_progress(bool(topic and topic.needs_trial)),
            explaining_errors(),
        ):
            if state.session().gone and page.url_path not in groups()[LEARN]:
                _without_data()
            else:
                _with_data(page)
    finally:
        _routing.reset(token)


def _with_data(page: Any) -> None:
    topic, bar = TOPICS.get(page.url_path), None
    with st.container(key="cookie"):
        is_kept = visit.keep()
    # A new visitor's browser is slow to build widgets, so there the answer goes first.
    is_arrival = st.session_state["arriving"] = (
        page.url_path == LANDING and "arriving" not in st.session_state
    )
    place = None if is_arrival else _sidebar(page.url_path, is_kept)
    with explaining_errors():
        address.explain_refusals(again=is_arrival)
        saved_files.status()
        lessons.remind(page.url_path)
        address.publish()
        if asks := _asks_before(page.url_path):
            asking.questions(asks)
            links.link("data", "See the file and its columns")
        else:
            bar = st.container(key="wtp") if _uses_wtp(topic) else None
            if bar is not None and is_arrival:
                bar.empty()  # holds the slider's place
            page.run()
    # These wait for the simulation, so they come last.
    if topic and bar is not None:
        with bar:
            live.willingness_to_pay(state.study(), topic)
    place = _sidebar(page.url_path, is_kept) if is_arrival else place
    if place is not None and not open_questions(state.study()):
        sidebar.profiles(place)


def _sidebar(name: str, is_kept: bool) -> DeltaGenerator | None:
    """Returns the place for the list of profiles, if the page has one."""
    place = None
    with explaining_errors():
        place = sidebar.draw(TOPICS[name]) if name in TOPICS and TOPICS[name].needs_trial else None
    if name not in groups()[LEARN]:
        with st.sidebar:
            visit.offer_to_forget(is_kept)
    return place


def _uses_wtp(topic: type[Topic] | None) -> bool:
    study = state.study()
    return bool(topic and topic.needs_trial and topic.uses_wtp and not topic.of(study.plan).refusal(study))


def _asks_before(name: str) -> list[Ask]:
    """The Data page asks for itself, and the mapping page is where a trial with no effect column gets one."""
    if name == "data" or name not in TOPICS or not TOPICS[name].needs_trial:
        return []
    return [] if name == "mapping" and not state.study().plan.mapping else open_questions(state.study())


def _without_data() -> None:
    """An example here could be mistaken for the visitor's own trial."""

    current = state.session()
    st.query_params.from_dict({"data": state.UPLOAD})
    visit.explain_loss()
    saved_files.status()
    data_input.uploader()
    if state.UPLOAD in current.studies:
        label = text.plain(f"Open this browser's latest upload, {current.studies[state.UPLOAD].title()}")
        show.example_button(state.UPLOAD, label)
    show.example_button(DEFAULT_EXAMPLE, "Look at a simulated example instead")


def ensure() -> None:
    """Each page starts here, because a cold server runs a deep-linked page without app.py."""
    if not _routing.get():
        main()
        st.stop()
