"""The Data page's form for a paper's summary figures."""

from functools import partial
from typing import Any

import streamlit as st

from ceacore import Summary
from ceacore.analysis.study import Study
from ceacore.methods.base import SummaryInput
from pages._ui import controls, state, text

MEANING = {"sd": "Standard deviations", "se": "Standard errors of the mean"}


def form(study: Study) -> None:
    """Typed figures are kept as typed; the plan takes them only once they make sense together."""
    assert study.plan.summary
    if study.plan.summary == state.STARTING_SUMMARY:
        text.caption("These figures are made up. Replace them with the paper's.")
    first = "sd" if study.plan.summary.new.cost_sd else "se"
    spread = _typed(
        st.radio,
        "The paper reports",
        "spread",
        first,
        options=list(MEANING),
        format_func=MEANING.get,
        horizontal=True,
    )
    typed = []
    for column, role in zip(st.columns(2, gap="large"), ("new", "standard"), strict=True):
        with column:
            typed.append(_arm_fields(role, getattr(study.plan.summary, role), spread))
    lower = _typed(st.checkbox, "A lower effect is better", "lower", study.plan.summary.lower_is_better)
    summary = SummaryInput(Summary(**typed[0]), Summary(**typed[1]), lower)
    if summary != study.plan.summary:
        state.write("summary", summary)
        st.rerun()


def _typed(widget: Any, label: str, name: str, start: Any, **options: Any) -> Any:
    return controls.synced(
        widget,
        label,
        controls.key_for(name),
        state.shelved(name, start),
        partial(state.shelve, name),
        **options,
    )


def _arm_fields(role: str, arm: Summary, spread: str) -> dict[str, Any]:
    def number(label: str, name: str, value: float | None, **limits: Any) -> float:
        return _typed(st.number_input, label, f"{role}_{name}", float(value or 0), format="%.12g", **limits)

    fields = {"label": _typed(st.text_input, f"Name of the {role} arm", f"{role}_label", arm.label)}
    left, right = st.columns(2)
    with left:
        fields["n"] = _typed(st.number_input, "Patients", f"{role}_n", arm.n, min_value=3, max_value=10**9)
        fields["cost_mean"] = number("Mean cost", "cost", arm.cost_mean, step=100.0)
        fields["effect_mean"] = number("Mean effect", "effect", arm.effect_mean)
    with right:
        advice = (
            "Of cost with effect. If the paper gives none, try several values and see whether it matters."
        )
        limits = {"min_value": -1.0, "max_value": 1.0, "step": 0.05}
        fields["correlation"] = number("Correlation", "correlation", arm.correlation, help=advice, **limits)
        fields[f"cost_{spread}"] = number(
            f"{spread.upper()} of cost", "cost_spread", arm.cost_sd or arm.cost_se, step=100.0
        )
        fields[f"effect_{spread}"] = number(
            f"{spread.upper()} of effect", "effect_spread", arm.effect_sd or arm.effect_se
        )
    return fields
