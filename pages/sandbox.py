"""Change a simulated trial, and watch the plane and the intervals respond."""

from typing import Any

import streamlit as st

from ceacore.analysis import wording
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.analysis.sandbox import MOST_PATIENTS, UNITS, WTP, Sandbox
from ceacore.figures.interval_forest import interval_forest
from ceacore.figures.plane import plane
from pages._ui import controls, router, show, state, text

router.ensure()


def slider(label: str, name: str, start: float, lowest: float, highest: float, step: float) -> Any:
    limits = {"min_value": lowest, "max_value": highest, "step": step}
    return controls.bound(st.slider, label, f"view.sandbox_{name}", start, **limits)


with st.sidebar:
    design = Sandbox(
        slider("Patients in each arm", "patients", 100, 10, MOST_PATIENTS, 10),
        slider("Skew of costs (SD of their logs)", "skew", 0.6, 0.1, 2.0, 0.1),
        slider("Correlation of cost and effect", "correlation", 0.0, -0.9, 0.9, 0.1),
        slider("True extra cost (£)", "cost", 1000, -3000, 5000, 100),
        slider("True extra QALYs", "effect", 0.1, -0.1, 0.3, 0.01),
        controls.bound(
            st.number_input, "Run the trial again", "view.sandbox_number", 1, min_value=1, max_value=10**6
        ),
    )
means, intervals = state.session().sandbox.get(design, design.results)
verdict = wording.verdict(means, intervals["Percentile"], WTP, WHOLE_TRIAL, UNITS)
text.lead(
    verdict.headline,
    f"This trial is simulated, and its true net benefit is {UNITS.money(design.true_inb, 100)}. {verdict.detail}",
)
left, right = st.columns([3, 2])
with left:
    show.chart(
        plane(means, WTP, 0.95, UNITS),
        "Four times the patients halves the cloud. Skew stretches it, and correlation tilts it.",
    )
with right:
    show.chart(
        interval_forest(intervals, design.true_inb, UNITS),
        "95% intervals. The dashed line is the truth. They disagree most with few patients and much skew.",
    )
