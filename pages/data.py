"""Choose the data, say what its columns mean, and check it."""

import contextlib

import streamlit as st

from ceacore import InputError
from ceacore.analysis.preparing import prepared_table
from ceacore.data.examples import EXAMPLES
from ceacore.questions import open_questions
from ceacore.topics.data import Data, checks, overview
from ceacore.topics.decision import answer_at
from ceacore.topics.section import Part
from pages._ui import (
    arm_input,
    asking,
    data_input,
    links,
    name_input,
    price_input,
    role_input,
    router,
    score_input,
    show,
    state,
    step_input,
    summary_input,
    text,
    visit_input,
)

router.ensure()
PREVIEW_ROWS = 1000


def rows() -> list[str]:
    frame = study.frame
    text.caption(
        f"{len(frame):,} rows and {frame.shape[1]:,} columns. Messages name rows by the number at the left."
    )
    show.grid(frame.head(PREVIEW_ROWS).pipe(lambda x: x.set_axis(range(1, len(x) + 1))), hide_index=False)
    if study.plan.steps and not asks:
        show.download(
            lambda: prepared_table(study), "prepared-patients", "The prepared table of patients (CSV)"
        )
    elif study.example:
        show.download(frame, "simulated-trial", "This simulated trial (CSV)")
    return []


def heading(title: str) -> None:
    st.subheader(title, anchor=False, divider="gray")


def patient_data() -> None:
    if study.example:
        text.caption(EXAMPLES[study.example].about)
    else:
        asking.summary(study, not asks)
        data_input.reading_options(study)
    if is_raw := role_input.starts_from_raw_data(study):
        step_input.joins(study)
    heading("2. Outcomes")
    with contextlib.suppress(InputError):
        visit_input.layout(study)
    if is_raw:
        score_input.form(study)
        price_input.form(study)
        step_input.interventions(study)
    role_input.further_steps(study)
    with contextlib.suppress(InputError):
        role_input.outcomes(study)
    heading("3. Arms and covariates")
    with contextlib.suppress(InputError):
        arm_input.arms(study)
        role_input.covariates(study)
        role_input.units(study)
        name_input.boxes(study)
    if is_raw:
        step_input.filters(study)


study, answer = state.study(), st.container()
if asks := open_questions(study):
    with answer:
        asking.questions(asks)
heading("1. Files")
data_input.uploader()
st.markdown(f"##### {text.plain(study.title())}", anchors=False)
if study.plan.summary:
    summary_input.form(study)
    role_input.units(study)
else:
    patient_data()

# Whatever is wrong with the data is explained here, at the top, and the controls above stay in view.
view, tabs = show.View(Data(), study), []
with answer, text.explaining_errors():
    if not asks:
        tabs = checks(study)
        view.section(overview(study), answer)
        text.caption("{headline} {detail}".format_map(answer_at(study, study.wtp)))
        links.link("decision", "Go to the decision")
if not study.plan.summary:
    heading("4. Checks")
    view.blocks([*tabs, Part("Rows", rows, tab=True)])
