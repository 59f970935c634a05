"""The Decision page's live answer. Streamlit's own slider reports only on release."""

import streamlit as st

from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.options import options_of
from ceacore.reports.live import asset, live_data
from pages._ui import controls, state

MOUNT = """
export default ({ data, parentElement, setTriggerValue }) =>
  showLive(parentElement.querySelector(".live"), data, (wtp) => setTriggerValue("released", { wtp }));
"""


def answer(study: Study) -> None:
    key = controls.key_for("live")

    def take_value() -> None:
        released = st.session_state[key]["released"]
        if (
            released
            and isinstance(released["wtp"], int | float)
            and 0 <= released["wtp"] <= (options_of(Plan)["wtp"].limits[1] or 0)
        ):
            state.write("wtp", float(released["wtp"]))

    component = st.components.v2.component(
        "live_answer", html=asset("live.html"), css=asset("live.css"), js=asset("live.js") + MOUNT
    )
    component(data=live_data(study), key=key, on_released_change=take_value)
