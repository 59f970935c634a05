"""The threshold solver's question."""

import streamlit as st

from ceacore.analysis.study import Study
from ceacore.results.margin_maps import COST, EFFECT, MarginQuestion
from pages._ui import controls, text

KINDS = {False: "Amount", True: "Ratio"}


def margin(study: Study, outcome: int, as_ratio: bool, path: str) -> float:
    units = study.units
    if as_ratio:
        label = "Cost ratio allowed" if outcome == COST else "Effect ratio required"
        return controls.bound(
            st.number_input, label, f"{path}_ratio", 1.0, min_value=1e-6, step=0.1, format="%.12g"
        )
    label = (
        units.in_money("Extra cost allowed") if outcome == COST else f"Extra effect required ({units.effect})"
    )
    step = 100.0 if outcome == COST else 0.01
    return controls.bound(
        st.number_input, text.plain(label), f"{path}_amount", 0.0, step=step, format="%.12g"
    )


def question(study: Study) -> MarginQuestion:
    left, middle, right = st.columns(3)
    with left:
        free = controls.switch("Solve for the margin in", "view.solve_for", {COST: "Cost", EFFECT: "Effect"})
    with middle:
        cost_ratio = controls.switch("Cost margin as", "view.cost_as_ratio", KINDS)
    with right:
        effect_ratio = controls.switch("Effect margin as", "view.effect_as_ratio", KINDS)
    as_ratio, held = (cost_ratio, effect_ratio), 1 - free
    with left:
        fixed = margin(study, held, as_ratio[held], f"view.{'cost' if held == COST else 'effect'}_margin")
    return MarginQuestion(free, as_ratio, fixed)
