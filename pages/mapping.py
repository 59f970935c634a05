"""Utilities from a questionnaire, and the uncertainty that mapping them adds."""

from dataclasses import replace

import streamlit as st

from ceacore.analysis import mapping
from ceacore.figures.mapping_fit import mapping_fit
from pages._ui import controls, mapping_input, router, show, state, text

router.ensure()
study = state.study()
answer = st.container()
if not study.plan.summary:
    mapping_input.toggle(study)
if study.plan.mapping:
    mapping_input.form(study, study.plan.mapping)
else:
    study, answer = show.stand_in("hip-score", "This analysis maps no utilities."), st.container()

with answer:
    show.verdict(study)
analysis, level = study.analysis, study.plan.level
if mapping.mapped(analysis).missed_effect and study.plan.mapping:
    # A second file can serve only if it has the arms, and the trial's own measured utilities always do.
    own = study.plan.mapping.source != "file" or (study.plan.mapping.utility or "utility") in study.frame
    by_arm = replace(
        study.plan.mapping,
        by="by-arm",
        source="own" if own else "file",
        utility=study.plan.mapping.utility or "utility",
    )
    answer.button("Fit a mapping for each arm", on_click=state.write, args=("mapping", by_arm))
show.worded(mapping.method_tables(analysis, study.wtp, level, study.units), "mapping-methods")
text.sentence(mapping.equation_text(analysis))
show.worded(mapping.equation_tables(analysis), "mapping-equation")
text.sentence(mapping.fit_text(analysis))

if mapping.mapped(analysis).references:
    show.chart(mapping_fit(mapping.predictions(analysis)), "The diamonds should follow the dashed line.")
    if controls.bound(st.checkbox, "Check each method's coverage by resampling", "view.mapping_check", False):
        show.worded(mapping.resampling_check(analysis, study.wtp, level), "mapping-check")
        text.caption(
            f"{mapping.REPLICATIONS} new trials and reference samples were drawn from yours. The angle is the width of "
            "the ratio's set, on a plane where your willingness to pay stands at 45°."
        )
