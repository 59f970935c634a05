"""Can I trust this interval?"""

import streamlit as st

from ceacore.analysis import coverage
from ceacore.figures.coverage import hundred_intervals
from pages._ui import controls, coverage_run, router, show, state, text

router.ensure()
study = state.study()
answer = st.container()
check = coverage_run.latest(study)
text.caption(coverage.BLIND_SPOTS)

if check:
    experiment, advice = check.experiment, coverage.recommend(check)
    with answer:
        text.lead(*coverage.coverage_text(check, study.plan.settings.method, study.interval, study.units))
        stale = (
            f"This check was run at {study.units.wtp(experiment.wtp)}. Measure again for the present value."
        )
        text.cautions([*[stale] * (experiment.wtp != study.wtp), *check.notes])
        if advice:
            in_use = (advice.method, advice.interval) == (study.plan.settings.method, study.interval)
            if st.button(
                f"Use this method: {coverage.row_title(advice.method, advice.interval)}", disabled=in_use
            ):
                study.plan = coverage.adopted(study.plan, check, advice)
                st.rerun()
            text.caption(coverage.RULE)

    quantities = {name: title for name, title in coverage.QUANTITIES.items() if name in check.quantities}
    quantity = controls.switch("Quantity", "view.quantity", quantities)
    show.table(coverage.coverage_table(check, quantity, study.units), "coverage", check.table())
    cost, effect = experiment.families
    text.caption(f"Coverage is given with its Monte Carlo error. Models use {cost} cost and {effect} effect.")

    st.subheader("A hundred intervals", anchor=False)
    rows = {
        place: coverage.row_title(*row[:2]) for place, row in enumerate(experiment.rows) if row[2] == quantity
    }
    place = controls.choice("Interval to show", "view.coverage_row", rows, width=320)
    show.chart(
        hundred_intervals(check, place), "The line is the true value. Each real trial is just one of these."
    )
