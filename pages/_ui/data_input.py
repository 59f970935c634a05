"""The Data page's input for a file."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ceacore import InputError
from ceacore.analysis.guessing import (
    guessed,
    shares_values,
    with_arm,
    with_copy,
)
from ceacore.analysis.preparing import prices_of
from ceacore.analysis.revising import with_further_visits
from ceacore.analysis.study import Study
from ceacore.data.labels import label_key
from ceacore.data.roles import arm_labels
from ceacore.data.simulated import template
from ceacore.data.table import ReadOptions
from ceacore.formatting import quote
from ceacore.reports.template import blank_workbook
from ceacore.saving import is_saved_analysis
from ceacore.steps.join import Join
from pages._ui import (
    controls,
    reading_input,
    saved_files,
    show,
    state,
    text,
    uploads,
)


def uploader() -> None:
    uploads.uploader("Upload a trial: CSV, Excel, Stata, SPSS, SAS, R or Parquet", "data", _open_upload)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.download(template, "simulated-template", "Template (CSV)")
        show.file_download("Blank workbook for raw data", blank_workbook, "trial-template.xlsx")
        st.button(
            "Type a paper's summary instead",
            type="tertiary",
            icon=":material/edit:",
            on_click=lambda: state.session().choose(state.SUMMARY),
        )
        st.caption("Uploads stay in the server's memory.", width="content")
    if earlier := state.session().studies.get(state.EARLIER):
        text.caption(
            f"Two uploads are kept, so another would drop {quote(earlier.title())}. To keep its settings, save its "
            "analysis on the Decision page first."
        )


def _open_upload(name: str, content: bytes, reading: ReadOptions | None) -> None:
    current = state.session()
    if is_saved_analysis(name, content):
        return saved_files.open_analysis(content)
    waiting = current.waiting
    if waiting and (resumed := saved_files.with_its_own(waiting, name, content, reading)):
        return saved_files.resume(resumed)
    if current.chosen == state.UPLOAD and uploads.takes_the_place_of_a_file(name, content):
        return None
    previous, copy = None, None
    for previous in (current.studies[x] for x in (state.UPLOAD, state.EARLIER) if x in current.studies):
        found = with_copy(previous, name, content, reading)
        if copy := found if found and (name == previous.title() or shares_values(previous, found)) else None:
            break
    fresh = replace(state.fresh_study(state.UPLOAD), cache=current.cache)
    study = copy or fresh.with_file("data", name, content).with_plan(reading=reading or ReadOptions())
    study.table()
    study = with_further_visits(previous, study) if previous and copy else study
    current.open(state.UPLOAD, state.with_survey_of(state.study(), study))
    if previous and copy:
        current.notice = (
            f"This looks like a copy of {quote(previous.title())}, so it keeps that file's settings."
        )
        if study.plan.roles != copy.plan.roles:
            current.notice += " Its further visits were added to the outcomes."
        if prices_of(copy.plan).unit_costs and len(copy.table().sheets) > 1:
            current.notice += " Its unit costs and price index are among those, and were not read again."
    return _guess_if_needed(state.study())


def _columns(study: Study) -> list[str]:
    try:
        return list(study.table().frame.columns)
    except InputError:
        return []


def _guess_if_needed(study: Study) -> None:
    """Guess again only if the roles have no hold on this table. A single lost column is named in an error."""
    columns, roles = _columns(study), study.plan.roles
    if not columns:
        return
    if any(isinstance(step, Join) for step in study.plan.steps):
        return  # the arm may be in another file
    if label_key(roles.arm) not in map(label_key, columns):
        state.keep(guessed(study))
    elif len(labels := arm_labels(study.table().frame, roles.arm)) > 1 and {roles.new, roles.standard} - {
        None,
        *labels,
    }:
        state.change(partial(with_arm, arm=roles.arm))


def _set_reading(name: str, value: object) -> None:
    state.write(f"reading.{name}", value)
    _guess_if_needed(state.study())


def reading_options(study: Study) -> None:
    readable = bool(_columns(study))
    if readable and len(study.table().sheets) > 1:
        sheets = list(dict.fromkeys([study.table().sheet, *study.table().sheets]))
        controls.choice("Sheet", "reading.sheet", sheets, store=partial(_set_reading, "sheet"), width=320)
    elif study.plan.reading.sheet and not readable:
        st.button("Go back to the file's main sheet", on_click=_set_reading, args=("sheet", None))
    with st.expander("How the file was read", expanded=not readable):
        for note in study.file_messages("data") if readable else ():
            text.caption(note)
        reading_input.overrides("reading", lambda: _guess_if_needed(state.study()))
