"""What was understood of an upload, and the questions that come before any verdict."""

import pandas as pd
import streamlit as st

from ceacore import InputError
from ceacore.analysis.study import Study
from ceacore.questions.base import Ask
from ceacore.questions.understood import understood
from pages._ui import controls, show, state, text


def questions(asks: list[Ask]) -> None:
    text.lead(
        f"Before any result, {'one question' if len(asks) == 1 else f'{len(asks)} questions'} about this file."
    )
    for ask in asks:
        with st.container(border=True):
            st.markdown(f":material/help: {text.plain(ask.text)}")
            with st.container(horizontal=True, vertical_alignment="bottom"):
                if ask.is_menu:
                    key = controls.key_for("menu", ask.key)
                    st.selectbox(
                        "Your answer",
                        list(ask.answers),
                        None,
                        key=key,
                        width=420,
                        on_change=_pick,
                        args=(ask, key),
                    )
                for place, (label, change) in enumerate(() if ask.is_menu else ask.choices.items()):
                    key = controls.key_for("answer", ask.key, place)
                    st.button(text.plain(label), key=key, on_click=state.change, args=(change,))
                if ask.typed:
                    key = controls.key_for("typed", ask.key, ask.text)
                    st.text_input(
                        "Times", key=key, placeholder="6, 12", width=240, on_change=_take, args=(ask, key)
                    )
    st.caption("If no answer fits, choose the columns yourself on the Data page.")


def _pick(ask: Ask, key: str) -> None:
    if chosen := st.session_state[key]:
        state.change(ask.answers[chosen])


def _take(ask: Ask, key: str) -> None:
    def answered(study: Study) -> Study:
        try:
            numbers = [float(x) for x in st.session_state[key].replace(",", " ").replace(";", " ").split()]
        except ValueError:
            raise InputError("Type only numbers, with commas between them.") from None
        return ask.typed(study, numbers) if ask.typed and numbers else study

    state.change(answered)


def summary(study: Study, is_settled: bool) -> None:
    try:
        lines = understood(study)
    except InputError:
        return  # the page has the error
    accepted = state.shelved("accepted", False)
    with st.expander("What was understood", expanded=not accepted):
        show.table(pd.DataFrame(lines.items(), columns=["Part", "Read as"]))
        if is_settled and not accepted:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button("That is right", type="primary", on_click=state.shelve, args=("accepted", True))
                st.caption("If it is not, change the columns below.")
