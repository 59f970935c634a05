"""For work that is slow: a progress bar, a first answer from a few draws, and a way to stop."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import streamlit as st

from ceacore import InputError
from ceacore.analysis import listening
from ceacore.analysis.study import Study
from ceacore.topics.decision import first_answer
from pages._ui import state, text

PATIENCE = 0.7  # seconds
REFRESH = 0.2


def _work(study: Study) -> object:
    """A stopped simulation stays stopped while only willingness to pay, or the page, changes."""
    return replace(study.plan, wtp=None, topics={}), study.files


def _first_answer() -> str:
    with listening(lambda task, share: None), suppress(InputError):
        return first_answer(state.study())
    return ""


@contextmanager
def showing_progress(is_about_the_trial: bool) -> Iterator[None]:
    answer_slot, box = st.empty(), st.container(key="progress", horizontal=True, vertical_alignment="center")
    bar, button, due = box.empty(), box.empty(), time.monotonic() + PATIENCE
    answer: str | None = None

    def report(task: str, share: float) -> None:
        nonlocal due, answer
        if time.monotonic() < due:
            return
        if st.session_state.get("arriving"):  # the settings that would shorten the wait should not wait too
            st.session_state["arriving"] = False
            st.rerun()
        is_stopped = state.shelved("stopped") == _work(state.study())
        if answer is None:
            answer = _first_answer() if is_about_the_trial else ""
            with answer_slot.container():
                if answer:
                    st.info(text.plain(answer), icon=":material/hourglass_top:")
                if is_stopped:
                    st.button(
                        "Finish the simulation", type="primary", on_click=state.shelve, args=("stopped", None)
                    )
            if not is_stopped:
                button.button("Stop", on_click=state.shelve, args=("stopped", _work(state.study())))
        if is_stopped:
            raise text.StoppedError
        due = time.monotonic() + REFRESH
        bar.progress(share, text=f"{task}…")

    with listening(report), suppress(text.StoppedError):
        yield
    bar.empty()
    button.empty()
    if state.shelved("stopped") != _work(state.study()):
        answer_slot.empty()
