"""Do the centres change the answer?"""

import streamlit as st

from ceacore.analysis import centres
from ceacore.figures.centre_forest import MOST_ROWS, centre_forest
from pages._ui import controls, router, show, state, text

router.ensure()
study = state.study()
answer = st.container()
if not study.plan.summary:
    controls.choice(
        "Centre column", "roles.centre", {None: "None"} | {name: name for name in study.frame}, width=320
    )
if not study.plan.roles.centre:
    study = show.stand_in("defibrillator", "This analysis has no centre column.")
analysis, units, level = study.analysis, study.units, study.plan.level
trial = analysis.patient_data("Centres")
with answer if study is state.study() else st.container():
    means = show.verdict(study)

st.subheader("With and without centres", anchor=False)
tables, problems = centres.with_and_without(analysis, study.who, study.wtp, level, study.interval, units)
show.worded(tables, "with-and-without-centres")
text.cautions(note for note in problems if note not in means.notes)

st.subheader("Centre by centre", anchor=False)
clustered = trial.centres_of(trial.arms).randomised_whole
table = centres.centre_table(analysis, study.wtp, level)
about = (
    "Each centre has one arm, so it has no INB of its own."
    if clustered
    else "The dashed line is the whole trial's INB."
)
about += f" Complete cases, unadjusted, with t intervals; at most the {MOST_ROWS} largest centres."
show.chart(
    centre_forest(table, analysis.labels, clustered, analysis.compare().inb(study.wtp).value, units), about
)
with st.expander("Patients at each centre"):
    show.grid(
        table.iloc[:, :3].set_axis(["Centre", f"{trial.new} (new)", f"{trial.standard} (standard)"], axis=1)
    )

st.subheader("How much centres differ", anchor=False)
with text.explaining_errors(gently=True):
    show.worded(centres.component_tables(analysis), "variance-components")
    st.caption(
        "From random centres, by REML. A variance of zero means that centres differ no more than by chance."
    )
    sentence = centres.heterogeneity_text(analysis)
    text.sentence(sentence)
