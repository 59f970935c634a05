"""The Mapping page's inputs."""

import streamlit as st

from ceacore.analysis.plan import MappingPlan
from ceacore.analysis.study import Study
from pages._ui import controls, reading_input, state, text

SOURCES = {"file": "A second file", "own": "The trial's own patients", "published": "A published mapping"}
LINKS = {"linear": "Linear", "probit": "Probit", "logit": "Logit", "two-part": "Two-part"}


def toggle(study: Study) -> None:
    label, key = "This trial has a questionnaire in place of utilities", controls.key_for("mapped")
    controls.synced(st.checkbox, label, key, study.plan.mapping is not None, study.use_mapping)


def _open_reference() -> None:
    if (file := st.session_state["reference_file"]) is not None:
        state.study().reference = file.name, file.getvalue()


def form(study: Study, plan: MappingPlan) -> None:
    source = controls.switch("The mapping comes from", "mapping.source", SOURCES)
    if source == "file" and not study.example:
        st.file_uploader(
            "Upload the reference sample, with utilities and scores",
            key="reference_file",
            on_change=_open_reference,
        )
        if study.reference:
            with st.expander("How to read the reference file"):
                reading_input.overrides("mapping.reading")
            text.caption(" ".join([f"Using {study.reference[0]}.", *study.reference_table.notes]))
    columns = list(study.frame.columns)
    left, middle, right = st.columns(3)
    with left:
        predictors = controls.several("Predictors", "mapping.predictors", columns)
    with right:
        controls.bound(
            st.number_input,
            "Time horizon, in years",
            "mapping.horizon",
            min_value=0.001,
            step=0.5,
            format="%.12g",
        )
    if source == "published":
        advice = "Name each one, as in intercept=0.9, score=0.01, pain=mild=-0.1. Leave out the reference category."
        controls.bound(st.text_input, "Coefficients", "mapping.coefficients", help=advice)
        controls.bound(st.text_area, "Their covariance, one row a line", "mapping.covariance")
        return
    with middle:
        known = (
            study.reference_table.frame.columns
            if source == "file" and (study.reference or study.example)
            else columns
        )
        controls.choice(
            "Utility column", "mapping.utility", {None: "Choose…"} | {name: name for name in known}
        )
    left, middle, right = st.columns(3)
    with left:
        controls.several("Predictors that are categories", "mapping.categories", predictors)
    with middle:
        controls.choice(
            "Mapping", "mapping.by", {"shared": "One for both arms", "by-arm": "One for each arm"}
        )
    with right:
        controls.choice("Form", "mapping.link", LINKS)

    advice = "Real utilities scatter more at low scores. Untick it for the form of Siani et al. (2011)."
    controls.bound(
        st.checkbox, "Allow for unequal variance (robust intervals)", "mapping.robust", help=advice
    )
