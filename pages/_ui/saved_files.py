"""Save an analysis, open one, and hand on its reports."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ceacore import InputError
from ceacore.analysis import saving
from ceacore.analysis.study import Study
from ceacore.reports.formats import WRITERS
from pages._ui import controls, show, state, text

REPORTS = {
    "brief.html": "Web page",
    "brief.docx": "Word document",
    "results.xlsx": "Excel workbook",
    "analysis.py": "Python script",
}
CHEERS = {
    "perspective": "Perspective",
    "horizon": "Time horizon",
    "price_year": "Price year",
    "discounting": "Discounting in the data",
}


def downloads(study: Study, with_reports: bool) -> None:
    if with_reports:
        with st.expander("Details for the report (CHEERS 2022)"):
            for column, (name, label) in zip(
                st.columns(4, vertical_alignment="bottom"), CHEERS.items(), strict=True
            ):
                with column:
                    controls.bound(st.text_input, label, f"context.{name}", max_chars=300)
    # Files are made later, in another thread, so they get the plan as it is now.
    frozen, saved = replace(study), saving.saved_from(study, state.session().studies.get(state.SURVEY))
    with st.container(horizontal=True):
        for name, label in ((REPORTS if with_reports else {}) | {"analysis.toml": "Saved analysis"}).items():
            show.file_download(label, partial(WRITERS[name[name.index(".") :]], frozen, saved), name)
    st.caption(
        "None of these holds patient rows. To reopen a saved analysis, upload it here or on the Data page."
    )
    st.file_uploader("Open a saved analysis", key="saved_file", on_change=_open_chosen)


def _open_chosen() -> None:
    if (file := st.session_state["saved_file"]) is not None:
        open_analysis(file.getvalue())


def open_analysis(content: bytes) -> None:
    current = state.session()
    try:
        saved = saving.load(content)
    except InputError as error:
        current.refusal = str(error)
        return
    current.waiting, upload = None, current.studies.get(state.UPLOAD)
    _restore_survey(saved)
    if saved.example or not saved.data:
        current.open(saved.example or state.SUMMARY, saved.study())
    elif (
        upload
        and upload.content
        and (upload.digests["data"] == saved.data.sha256 or upload.title == saved.study().title)
    ):
        resume(saved, upload.title, upload.content)
    else:
        current.waiting = saved


def resume(saved: saving.Saved, name: str, content: bytes) -> None:
    current = state.session()
    upload = current.studies.get(state.UPLOAD)
    reference = upload.reference if upload and saved.reference else None
    current.waiting = None
    current.open(state.UPLOAD, replace(saved.study(content, reference), title=name))


def _restore_survey(saved: saving.Saved) -> None:
    current = state.session()
    if saved.survey_plan is None:
        return
    if saved.survey is None:
        current.studies[state.SURVEY] = replace(
            state.fresh_study(state.SURVEY), plan=saved.survey_plan, saved_by=saved.written_by
        )
        return
    # Without the same file at hand, the survey has no content, and its page asks for it.
    survey = state.study(state.SURVEY)
    content = survey.content if survey.content and survey.digests["data"] == saved.survey.sha256 else None
    files = {"data": (saved.survey.path, saved.survey.sha256)}
    current.studies[state.SURVEY] = Study(
        saved.survey.path, saved.survey_plan, content, saved_files=files, saved_by=saved.written_by
    )


def status() -> None:
    """What opening a saved analysis has left to say."""
    current = state.session()
    if current.refusal:
        st.error(text.plain(current.refusal))
        current.refusal = ""
    if current.waiting:
        text.info(
            f'The saved analysis needs its data. Upload "{current.waiting.study().title}" on the Data page to continue.'
        )
