"""The control of willingness to pay, and the Decision page's answer. Streamlit's own slider reports only on release."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ceacore import InputError
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.options import Option, options_of
from ceacore.reports.live import asset, live_answers, live_data, slider_data, slider_of
from ceacore.topics import sandbox
from ceacore.topics.base import Topic
from ceacore.topics.decision import Decision
from pages._ui import controls, state, text

MOUNT_ANSWER = """
export default ({ data, parentElement, setTriggerValue }) => {
  if (data.alone) requestAnimationFrame(() => setTimeout(setTriggerValue, 0, "shown", true));
  return showLive(parentElement.querySelector(".live"), data);
};
"""
MOUNT_SLIDER = """
export default ({ data, parentElement, setTriggerValue }) =>
  showSlider(parentElement.querySelector(".wtp"), data, (wtp) => setTriggerValue("released", { wtp }));
"""


def answer(study: Study, alone: bool) -> None:
    """Sent `alone`, it asks for the rest of the page once it is on the screen."""
    component = st.components.v2.component(
        "live_answer", html=asset("live.html"), css=asset("live.css"), js=asset("live.js") + MOUNT_ANSWER
    )
    component(
        data=live_data(study) | {"alone": alone}, key=controls.key_for("live"), on_shown_change=lambda: None
    )


def _control(data: dict[str, Any], declared: Option, store: Callable[[float], None]) -> None:
    key = controls.key_for("slider")

    def take_value() -> None:
        wtp = (st.session_state[key]["released"] or {}).get("wtp")
        if isinstance(wtp, int | float) and 0 <= wtp <= (declared.limits[1] or 0):
            store(float(wtp))

    component = st.components.v2.component(
        "wtp_slider", html=asset("slider.html"), css=asset("live.css"), js=asset("slider.js") + MOUNT_SLIDER
    )
    slider, box = st.columns([5, 1], vertical_alignment="center")
    with slider:
        component(data=data, key=key, on_released_change=take_value)
    with box:
        declared = replace(declared, step=data["steps"][1]["wtp"], help="")
        controls.number("Exact value", "wtp", data["current"]["wtp"], declared, store)


def willingness_to_pay(study: Study, topic: type[Topic]) -> None:
    """The page itself explains whatever is wrong."""
    with contextlib.suppress(InputError):
        try:
            data = slider_data(study, topic.takes_every_arm)
            data |= {"answers": live_answers(study)} if topic is Decision else {}
        except (InputError, text.StoppedError):
            data = slider_of(study, None, study.units, None, study.wtp, study.highest_wtp)
        _control(data, options_of(Plan)["wtp"], partial(state.write, "wtp"))


def sandbox_willingness_to_pay(study: Study) -> None:
    topic = sandbox.Sandbox.of(study.plan)
    data = slider_of(
        study, topic.comparisons(study)["Bootstrap"], sandbox.UNITS, None, topic.wtp, sandbox.HIGHEST
    )
    _control(data, options_of(topic)["wtp"], partial(state.write, "topics.sandbox.wtp"))
