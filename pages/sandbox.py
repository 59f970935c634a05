"""Change a simulated trial, and watch the plane and the intervals respond."""

import streamlit as st

from ceacore.topics.sandbox import Sandbox
from pages._ui import controls, live, router, show, state

router.ensure()

topic = Sandbox.of(state.study().plan)
with st.sidebar:
    for name in topic.controls():
        controls.option(f"topics.sandbox.{name}")
with st.container(key="wtp"):
    live.sandbox_willingness_to_pay(state.study())
show.View(topic, state.study()).section(topic.section(state.study()), st.container())
