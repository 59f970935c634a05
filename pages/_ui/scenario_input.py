"""Add, edit, rename and remove scenarios."""

from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from ceacore import InputError
from ceacore.analysis.changes import Change, changes_for
from ceacore.analysis.plan import BASE_CASE, Scenario, Value
from ceacore.analysis.scenarios import with_usual
from ceacore.analysis.study import Study
from ceacore.options import Option
from pages._ui import controls, state, text


def _store(place: int, **fields: Any) -> None:
    """With no fields, it is removed."""

    def changed(study: Study) -> Study:
        own = list(study.plan.scenarios)
        own[place : place + 1] = [replace(own[place], **fields)] if fields else []
        (study := study.with_plan(scenarios=tuple(own))).plan.check()
        return study

    state.change(changed)


def _set(place: int, key: str, value: Any) -> None:
    """None takes the change away."""
    changes = state.study().plan.scenarios[place].changes | {
        key: tuple(value) if isinstance(value, list) else value
    }
    _store(place, changes={name: x for name, x in changes.items() if x is not None})


def _add() -> None:
    own = state.study().plan.scenarios
    name = next(
        x
        for number in count(len(own) + 1)
        if (x := f"Scenario {number}") not in {BASE_CASE, *(y.name for y in own)}
    )
    state.write("scenarios", (*own, Scenario(name)))
    state.shelve("scenario", len(own))


def _remove(place: int) -> None:
    _store(place)
    state.shelve("scenario", None)


def edit(study: Study) -> None:
    own, known = study.plan.scenarios, changes_for(study)
    place = state.shelved("scenario")
    place = place if place is not None and place < len(own) else None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if with_usual(study).plan.scenarios != own:
            st.button(
                "Add the usual scenarios",
                type="secondary" if own else "primary",
                on_click=state.change,
                args=(with_usual,),
            )
        st.button("Add a scenario", icon=":material/add:", on_click=_add)
        if own:
            controls.synced(
                st.selectbox,
                "Edit a scenario",
                controls.key_for("edited", [x.name for x in own]),
                -1 if place is None else place,
                lambda x: state.shelve("scenario", None if x < 0 else x),
                options=range(-1, len(own)),
                format_func=lambda x: own[x].name if x >= 0 else "Edit a scenario…",
                label_visibility="collapsed",
                width=340,
            )
    if place is not None:
        with st.container(border=True):
            _form(place, own[place], known)


def _form(place: int, scenario: Scenario, known: dict[str, Change]) -> None:
    name, more, remove = st.columns([3, 3, 2], vertical_alignment="bottom")
    with name:
        key = controls.key_for("scenario name", place)
        controls.synced(
            st.text_input, "Name", key, scenario.name, lambda x: _store(place, name=x.strip()), max_chars=80
        )
    with more:
        rest = {"": "Choose…"} | {key: x.label for key, x in known.items() if key not in scenario.changes}
        controls.synced(
            st.selectbox,
            "Change something",
            controls.key_for("change", place, rest),
            "",
            lambda key: _set(place, key, known[key].present) if key else None,
            options=list(rest),
            format_func=rest.get,
        )
    remove.button("Remove this scenario", on_click=_remove, args=(place,))
    for key, value in scenario.changes.items():
        box, undo = st.columns([6, 2], vertical_alignment="bottom")
        with box:
            try:
                _widget(place, key, known[key], known[key].checked(value))
            except (KeyError, InputError):
                text.caption(f"{key}: {value} does not apply to this analysis.")
        undo.button(
            "As in the base case",
            key=f"undo-{place}-{key}",
            type="tertiary",
            on_click=_set,
            args=(place, key, None),
        )


def _widget(place: int, key: str, change: Change, value: Value | int) -> None:
    label, store, name = text.plain(change.label), partial(_set, place, key), f"scenario-{place}-{key}"
    if change.choices is not None:
        titles = {choice: str(title) for choice, title in change.choices.items()}
        widget: Any = st.multiselect if isinstance(value, tuple) else st.selectbox
        shown = list(value) if isinstance(value, tuple) else value
        controls.synced(
            widget,
            label,
            controls.key_for(name, titles),
            shown,
            store,
            options=list(titles),
            format_func=titles.get,
        )
    elif isinstance(value, bool):
        controls.synced(st.checkbox, label, controls.key_for(name), value, store)
    elif isinstance(value, str | tuple):
        hint = "sessions>=6 and site=North,South" if key == "keep" else None
        typed = value if isinstance(value, str) else ",".join(value)
        controls.synced(st.text_input, label, controls.key_for(name), typed, store, placeholder=hint)
    else:
        controls.number(label, name, value, Option(label, step=change.step), store, type(value))
