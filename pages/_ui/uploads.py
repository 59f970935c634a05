"""Take a file from the visitor. One that cannot be read changes nothing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ceacore import InputError
from ceacore.analysis.revising import roles_of_copy, with_file_as
from ceacore.analysis.study import Study
from ceacore.data.limits import uploads_up_to
from ceacore.data.table import ReadOptions
from ceacore.formatting import quote
from ceacore.topics.paths import changed, read
from pages._ui import reading_input, state, text

# Given a name, its content, and how to read it if the user has said. It raises before it changes anything.
Accept = Callable[[str, bytes, ReadOptions | None], None]


def uploader(label: str, place: str, accept: Accept) -> None:
    current = state.session()
    key = f"file-{place}-{current.uploads}"

    def take() -> None:
        if (file := st.session_state[key]) is not None:
            current.uploads += 1
            if context := get_script_run_ctx():  # or Streamlit's copy would outlive "Forget my data"
                context.uploaded_file_mgr.remove_session_files(context.session_id)
            _offer(place, accept, file.name, file.getvalue(), None)

    st.file_uploader(label, key=key, on_change=take)
    if current.unread and current.unread[0] == place:
        _, name, content, error = current.unread
        st.error(text.plain(f"{quote(name)} could not be read, so nothing was changed. {error}"))
        with st.expander("Say how to read it"):
            again = partial(_offer, place, accept, name, content, reading_input.attempt(key))
            st.button("Try again", on_click=again)
        st.button("Dismiss", on_click=setattr, args=(current, "unread", None), type="tertiary")


def _offer(place: str, accept: Accept, name: str, content: bytes, reading: ReadOptions | None) -> None:
    try:
        with st.spinner("Reading the file…"), uploads_up_to(st.get_option("server.maxUploadSize")):
            accept(name, content, reading)
        state.session().unread = None
    except InputError as error:
        state.session().unread = place, name, content, str(error)


def takes_the_place_of_a_file(name: str, content: bytes) -> bool:
    """In whichever box it was put, a file that a step awaits, or a corrected copy of one, goes to that step."""
    if roles := roles_of_copy(state.study(), name, content):
        state.keep(with_file_as(state.study(), roles, name, content))
        state.session().notice = (
            f"{quote(name)} is now the file that the analysis reads, with the same settings."
        )
    return bool(roles)


def further_file(
    label: str,
    role: str,
    reading_path: str = "",
    start: Callable[[Study], Study] = lambda study: study,
    finish: Callable[[Study], Study] = lambda study: study,
) -> None:
    """`start` gives the study that the file joins, and `reading_path` leads to its ReadOptions in the plan."""

    def accept(name: str, content: bytes, reading: ReadOptions | None) -> None:
        if role in state.study().readings and not reading and takes_the_place_of_a_file(name, content):
            return
        study = start(state.study()).with_file(role, name, content)
        if reading and reading_path:
            study = replace(study, plan=changed(study.plan, reading_path, reading))
        study.table(role, read(study.plan, reading_path) if reading_path else None)
        state.keep(finish(study))
        state.session().generation += 1

    uploader(label, role, accept)
