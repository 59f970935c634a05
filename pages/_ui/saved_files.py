"""Save an analysis, open one, and hand on its reports."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ceacore import InputError, saving
from ceacore.analysis.guessing import with_copy
from ceacore.analysis.plan import Context
from ceacore.analysis.study import Study
from ceacore.data.table import ReadOptions
from ceacore.options import options_of
from ceacore.reports.brief import ALWAYS, file_name
from ceacore.reports.formats import WRITERS
from ceacore.saving.idle_settings import idle_settings
from ceacore.topics import TOPICS
from pages._ui import controls, show, state, text, uploads

REPORTS = {".html": "Web page", ".docx": "Word document", ".xlsx": "Excel workbook", ".py": "Python script"}


def downloads(study: Study, with_reports: bool) -> None:
    if with_reports:
        further = {
            name: x.title
            for name, x in TOPICS.items()
            if name in study.plan.include or not (name in (*ALWAYS, "decision") or x().refusal(study))
        }
        if not controls.option("brief"):
            advice = "The full report always holds the decision, the trial's tables, and any scenarios and subgroups."
            controls.several("Further topics for the report", "include", further, help=advice)
        controls.folded("Details for the report (CHEERS 2022)", partial(_details, study))
    with st.container(horizontal=True):
        for suffix, label in ((REPORTS if with_reports else {}) | {".toml": "Saved analysis"}).items():
            # A script that is named after its data could hide a module of that name.
            name = file_name(study, "-analysis.py" if suffix == ".py" else suffix)
            show.file_download(label, partial(WRITERS[suffix], study), name, suffix)
    st.caption(
        "None of these holds patient rows. To reopen a saved analysis, upload it here or on the Data page."
    )
    uploads.uploader("Open a saved analysis", "saved", lambda name, content, reading: open_analysis(content))


def _details(study: Study) -> None:
    controls.options([f"context.{name}" for name in options_of(Context)])
    controls.numbers(
        "Further thresholds for the tables",
        "thresholds",
        study.plan.thresholds,
        partial(state.write, "thresholds"),
        placeholder="Half as much again as the willingness to pay",
    )


def open_analysis(content: bytes) -> None:
    current = state.session()
    try:
        saved = replace(saving.load(content), cache=current.cache)
    except InputError as error:
        current.refusal = str(error)
        return
    current.waiting, upload = None, current.studies.get(state.UPLOAD)
    if saved.example or "data" not in saved.files:
        _open(saved.example or state.SUMMARY, _with_files_at_hand(saved))
    elif upload and (resumed := with_its_own(saved, upload.title(), upload.files["data"].content or b"")):
        resume(resumed)
    else:
        current.waiting = saved


def with_its_own(saved: Study, name: str, content: bytes, reading: ReadOptions | None = None) -> Study | None:
    """Under another name and with other contents, only the user can say that a file is this analysis's."""
    copy = with_copy(saved, name, content, reading)
    return copy if copy and (name == saved.title() or copy.digest("data") == saved.digest("data")) else None


def _with_files_at_hand(saved: Study) -> Study:
    """Any further file that is not at hand is asked for on its own page."""
    at_hand = {
        x.digest: x
        for study in (*state.session().studies.values(), saved)
        for x in study.files.values()
        if x.content
    }
    for role, file in saved.files.items():
        if role != "data" and (found := at_hand.get(file.saved_digest)):
            saved = saved.with_file(role, found.name, found.content or b"")
    return (
        saved
        if "survey" in saved.files or "utilities" in saved.plan.topics
        else state.with_survey_of(state.study(), saved)
    )


def _open(name: str, study: Study) -> None:
    state.session().waiting = None
    state.session().open(name, study)
    state.shelve("idle when opened", idle_settings(state.study()))


def resume(saved: Study) -> None:
    _open(state.UPLOAD, _with_files_at_hand(saved))


def status() -> None:
    """What opening a saved analysis has left to say."""
    current = state.session()
    if current.refusal:
        st.error(text.plain(current.refusal))
        current.refusal = ""
    if current.notice:
        text.info(current.notice)
        current.notice = ""
    if current.waiting:
        text.info(
            f'The saved analysis needs its data. Upload "{current.waiting.title()}" on the Data page to continue. '
            "What is shown below is not its result."
        )
        upload = current.studies.get(state.UPLOAD)
        if upload and (
            copy := with_copy(current.waiting, upload.title(), upload.files["data"].content or b"")
        ):
            text.info(
                f'"{upload.title()}" has its columns. If it is the same trial, the data has changed since.'
            )
            st.button("Use this file for the saved analysis", on_click=resume, args=(copy,))
        st.button("Cancel opening it", on_click=setattr, args=(current, "waiting", None), type="tertiary")
    if idle := state.shelved("idle when opened"):
        text.messages(x for x in idle_settings(state.study()) if x in idle)
