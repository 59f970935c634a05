"""Choose the data, say what its columns mean, and check it."""

import streamlit as st

from pages._ui import controls, data_checks, data_input, router, show, state, summary_input, text

router.ensure()
study = state.study()
answer = st.container()
data_input.uploader()
st.subheader(text.plain(study.title), anchor=False)

if study.plan.summary:
    summary_input.form(study)
    data_input.units(study)
else:
    if study.example:
        text.caption(study.example.about)
    else:
        data_input.reading_options(study)
        text.caption("Roles start as guesses from the names. Check them, above all which arm is new.")
    data_input.roles(study)
    data_input.units(study)

with answer, text.explaining_errors():
    show.verdict(study)

if not study.plan.summary:
    views = {
        "Patients": data_checks.patients,
        "Families": data_checks.families,
        "Coefficients": data_checks.coefficients,
    }
    view = controls.tabs("view.data_tab", [*views, "Rows"])
    if view in views and (trial := study.valid_trial):
        views[view](study, trial)
    else:
        data_checks.rows(study)
