"""Start, cancel and keep the coverage page's check."""

import streamlit as st

from ceacore.analysis import coverage
from ceacore.analysis.study import Study
from ceacore.engines.coverage.check import Check
from pages._ui import controls, text

POPULATIONS = {"trial": "This trial's patients", "model": "The fitted model"}
FIRST_LOOK, QUICK_ENOUGH = 100, 3000  # replications, and patients


def latest(study: Study) -> Check | None:
    """The last check of these data. It outlives a change of method, so that its advice can be adopted."""
    analysis = study.analysis
    trial = analysis.patient_data("A coverage check")
    left, middle, right = st.columns(3)
    with left:
        population = controls.choice("Draw new trials from", "view.population", POPULATIONS)
    with middle:
        count = controls.bound(
            st.number_input,
            "Number of trials",
            "view.replications",
            1000,
            min_value=100,
            max_value=20_000,
            step=500,
        )
    with right:
        limits = {"min_value": 3, "max_value": 100_000, "step": 50}
        patients = controls.bound(
            st.number_input,
            "Patients in each arm",
            "view.patients",
            placeholder="As in this trial",
            value=None,
            **limits,
        )

    key = (
        id(trial),
        study.who.values,
        study.plan.level,
        analysis.settings.slopes,
        analysis.families(),
        coverage.multilevel_of(analysis.settings),
        analysis.settings.seed,
    )
    kept = st.session_state.get("coverage")
    slot = st.empty()
    if slot.button("Measure coverage", type="primary"):
        # Any click stops the script at its next progress report, so this button needs no handler.
        slot.button("Cancel")
        kept = key, coverage.measure(study, count, population, patients), trial
        st.session_state["coverage"] = kept
        st.rerun()
    if not kept or kept[0] != key:
        if len(trial.complete) > QUICK_ENOUGH:
            text.info("With this many patients the check takes minutes, so it starts only when you ask.")
            return None
        kept = st.session_state["coverage"] = key, coverage.measure(study, FIRST_LOOK), trial
    return kept[1]
