"""Who lacks outcomes, and could they change the decision?"""

import streamlit as st

from ceacore.analysis import tipping
from ceacore.data import gaps
from ceacore.figures.missing_pattern import missing_pattern
from ceacore.figures.tipping_point import tipping_point
from pages._ui import controls, router, show, state, text

router.ensure()
study = state.study()
analysis, units = study.analysis, study.units
trial = analysis.patient_data("Looking at missing data")
total, level = len(trial.randomised), study.plan.level

if not trial.imputable:
    text.lead(f"Nothing is missing: all {total:,} patients have every outcome and covariate.")
    show.example_button("depression", "See a simulated trial with visits and drop-out")
else:
    imputing = study.plan.settings.missing == "impute"
    text.lead(
        f"{trial.imputable:,} of {total:,} patients ({trial.imputable / total:.0%}) lack an outcome or a covariate.",
        "Results impute what they lack."
        if imputing
        else "Results leave them out, or count an empty cost in the period of death as zero. "
        "The sidebar can switch to imputation."
        if trial.imputable > trial.incomplete
        else "Results leave them out. The sidebar can switch to imputation.",
    )

st.subheader("What is missing", anchor=False)
show.chart(missing_pattern(gaps.missing_pattern(trial)), "The number above each bar counts patients.")

if trial.incomplete:
    st.subheader("Who is missing", anchor=False)
    show.table(gaps.completers_table(trial), "completers")
    st.caption("A standardised difference beyond about 0.2 suggests that complete cases are not typical.")

if trial.imputable:
    st.subheader("Tipping point", anchor=False)
    whose = {
        None: "The arm that can tip it",
        "new": "The new arm",
        "standard": "The standard arm",
        "both": "Both arms",
    }
    arms = controls.switch("Change the imputed values in", "view.tipping_arms", whose)
    found = tipping.tipping(analysis, study.who, study.wtp, level, arms)
    text.lead(
        tipping.tipping_sentence(analysis, found, units), f"{study.who.name}, at {units.wtp(study.wtp)}."
    )
    for outcome, column in zip((1, 0), st.columns(2), strict=True):
        with column:
            show.chart(tipping_point(found, outcome, tipping.effect_scale(analysis, units), level, units))
    st.caption(
        "The upright line is missing at random. The verdict is uncertain wherever the band holds zero. "
        f"Method: {tipping.method_text(analysis)}; percentile intervals."
    )
