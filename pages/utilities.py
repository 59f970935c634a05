"""Mean utility by profile, with draws for a decision model."""

import streamlit as st

from ceacore.analysis.study import Study
from ceacore.reports.two_part_workbook import two_part_workbook
from ceacore.topics.utilities import Utilities
from pages._ui import controls, profile_editor, reading_input, router, show, state, text, uploads

router.ensure()


def afresh(study: Study) -> Study:
    """Unless a saved analysis awaits this file."""
    file = study.files.get("survey")
    return study if file and file.content is None else state.with_survey_of(Study(), study)


answer = st.container()
uploads.further_file(
    "Upload utilities, with one row for each person", "survey", "topics.utilities.reading", afresh
)
study = state.study()
if "survey" in study.files and study.files["survey"].content is None:
    text.info(f'The saved analysis needs its utilities. Upload "{study.title("survey")}" to continue.')
    st.stop()
if not study.example and "survey" not in study.files:
    text.info(
        "This page takes a file of its own, with one utility for each person. It does not use your trial."
    )
    if not st.checkbox("Try it on a simulated survey"):
        st.stop()
st.subheader(text.plain(study.title("survey")), anchor=False)
if "survey" in study.files:
    with st.expander("How to read the file"):
        reading_input.overrides("topics.utilities.reading")
controls.options([f"topics.utilities.{name}" for name in Utilities().controls()])
topic = Utilities.of(state.study().plan)
model, people = topic.model(study), topic.people(study)
if model.design.covariates:
    profile_editor.edit(model.design, people, "topics.utilities.profiles")
show.View(topic, study).section(topic.section(study), answer)
show.file_download(
    "Workbook with live formulas",
    lambda: two_part_workbook(model, dict(people[0].values)),
    "two-part-model.xlsx",
)
