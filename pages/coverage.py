"""Can I trust this interval?"""

from dataclasses import replace

import streamlit as st

from ceacore.topics.coverage import Coverage, draws_for
from pages._ui import controls, router, show, state, text

router.ensure()
QUICK_ENOUGH = 3_000_000  # patients times draws

study, answer = state.study(), st.container()
topic, trial = Coverage.of(study.plan), study.analysis.patient_data("A coverage check")
controls.options([f"topics.coverage.{name}" for name in topic.controls()])
# The last check outlives a change of method, so that its advice can be adopted.
key = (
    trial,
    study.who,
    study.plan.level,
    study.analysis.families(),
    replace(study.plan.settings, method="", cost_family=None, effect_family=None),
)
kept_key, check = state.session().shelf.get("coverage", (None, None))
if st.button(
    "Measure coverage of every method", type="primary", on_click=state.shelve, args=("stopped", None)
):
    state.session().shelf["coverage"] = key, topic.measure(study)
    st.rerun()
if kept_key != key:
    if max(len(trial.complete), 2 * (topic.patients or 0)) * draws_for(study.plan.settings) > QUICK_ENOUGH:
        text.info("With this many patients or draws the check takes minutes, so it starts only when you ask.")
        check = None
    else:
        with show.fetching_plotly():
            check = topic.first_look(study)
        state.session().shelf["coverage"] = key, check
if check:
    if len(check.intervals) < topic.replications:
        text.caption(f"This is a first look, from {len(check.intervals):,} trials. Measure to use them all.")
    show.View(topic, study).section(topic.section_of(study, check), answer)
