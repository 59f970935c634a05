"""The Mapping page's inputs."""

import contextlib

import streamlit as st

from ceacore import InputError
from ceacore.analysis.study import Study
from ceacore.methods.mapped import MappingPlan
from pages._ui import controls, reading_input, state, text, uploads


def _use_mapping(wanted: bool) -> None:
    state.shelve("mapping", state.value("mapping") or state.shelved("mapping", MappingPlan(robust=True)))
    state.write("mapping", state.shelved("mapping") if wanted else None)


def form(study: Study) -> None:
    if study.plan.summary:
        return
    label, key, plan = (
        "This trial has a questionnaire in place of utilities",
        controls.key_for("mapped"),
        study.plan.mapping,
    )
    if not (controls.synced(st.checkbox, label, key, plan is not None, _use_mapping) and plan):
        return
    columns = utilities = list(study.frame.columns)
    if controls.option("mapping.source") == "file":
        if not study.example:
            uploads.further_file(
                "Upload the reference sample, with utilities and scores", "reference", "mapping.reading"
            )
        if "reference" in study.files and study.files["reference"].content is not None:
            with st.expander("How to read the reference file"):
                reading_input.overrides("mapping.reading")
            text.caption(" ".join([f"Using {study.title('reference')}.", *study.table("reference").notes]))
        with contextlib.suppress(InputError):
            utilities = list(study.table("reference").frame.columns)
    left, middle, right = st.columns(3)
    with left:
        predictors = controls.several("Predictors", "mapping.predictors", columns)
    with right:
        controls.option("mapping.horizon")
    if plan.source == "published":
        controls.option("mapping.coefficients")
        controls.option("mapping.covariance")
        return
    with middle:
        controls.option("mapping.utility", choices={None: "Choose…"} | {name: name for name in utilities})
    with left:
        controls.several("Predictors that are categories", "mapping.categories", predictors)
    with middle:
        controls.option("mapping.by")
    with right:
        controls.option("mapping.link")
    controls.option("mapping.robust")
