"""The Data page's controls for scoring EQ-5D answers."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ceacore.analysis.guessing import unprepared
from ceacore.analysis.preparing import with_scoring, with_step
from ceacore.analysis.study import Study
from ceacore.data.raw.value_sets import LEVELS
from ceacore.steps.score import OWN, TABLE, Score, value_sets
from ceacore.topics.paths import assignments, from_text
from pages._ui import controls, state, step_input, text

ORDER = (
    "In order: mobility, self-care, usual activities, pain, anxiety. Or one column of five-digit profiles."
)


def form(study: Study) -> None:
    step = study.plan.step(Score)
    with step_input.panel("Utilities from EQ-5D answers", step):
        choices = {
            (kind, name): f"EQ-5D-{kind}: {x}" for kind in LEVELS for name, x in value_sets(kind).items()
        }
        controls.synced(
            st.selectbox,
            "Instrument and value set",
            controls.key_for("value set"),
            choices.get((step.instrument, step.value_set)) if step else None,
            lambda title: state.change(
                lambda old: with_scoring(old, *next(x for x in choices if choices[x] == title))
            ),
            options=list(choices.values()),
            index=0 if step else None,
            placeholder="Not scored",
            width=420,
        )
        if step:
            _details(study, step)


def _set_items(step: Score, visit: str, names: tuple[str, ...]) -> None:
    step_input.setter(step, "items")({key: x for key, x in (step.items | {visit: names}).items() if x})


def _add_visit(step: Score, visit: str) -> None:
    step_input.setter(step, "items")(step.items | {visit.strip(): ()})


def _set_answers(step: Score, typed: str) -> None:
    def changed(study: Study) -> Study:
        levels = {
            text: from_text(level, int, "A level")
            for text, level in assignments(typed, "Other answers").items()
        }
        return with_step(study, step, replace(step, answers=levels))

    state.change(changed)


def _details(study: Study, step: Score) -> None:
    frame = unprepared(study)
    for visit, names in (step.items or {"": ()}).items():
        label, store = f"Items at {visit}" if visit else "Items", partial(_set_items, step, visit)
        step_input.several(label, f"items {visit}", names, frame, store)
    text.caption(ORDER)
    if step.value_set == OWN:
        step_input.replacing_file("Upload a table of state and value, perhaps by age and sex", TABLE)
        for place, name in zip(st.columns(3), ("age", "sex"), strict=False):
            with place:
                step_input.choice(step, name, step_input.optional(frame))
    with st.expander("Other codings, and visits in columns"):
        key, shift = controls.key_for("from zero"), step_input.setter(step, "from_zero")
        controls.synced(st.checkbox, "Levels are numbered from 0", key, step.from_zero, shift)
        typed = ", ".join(f"{answer}={level}" for answer, level in step.answers.items())
        key, advice = controls.key_for("answers"), "mild=2, bad=4"
        controls.synced(
            st.text_input, "Other answers", key, typed, partial(_set_answers, step), placeholder=advice
        )
        add = partial(_add_visit, step)
        controls.synced(
            st.text_input, "Add a visit, by its time", controls.key_for("visit"), "", add, placeholder="6"
        )
