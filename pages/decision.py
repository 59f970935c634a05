"""Is the new treatment worth its price?"""

import streamlit as st

from ceacore.topics.decision import Decision, curve_of, draws_of
from ceacore.topics.profiles import method_text
from pages._ui import links, live, router, saved_files, show, state, text

router.ensure()

study, answered = state.study(), False
with text.explaining_errors():
    section, view = Decision().section(study), show.View(Decision(), study)
    live.answer(study, alone=st.session_state["arriving"])
    view.cautions(section)
    if st.session_state["arriving"]:
        st.stop()
    if study.has_many_arms:
        view.blocks(section.blocks)
    text.caption(f"Data: {study.title()}. {method_text(study, of_every_arm=True)}")
    with st.container(horizontal=True, vertical_alignment="center"):
        show.download(lambda: draws_of(study), "plane", "Draws (CSV)")
        show.download(lambda: curve_of(study), "ceac", "Curve (CSV)")
        links.link("data", "Analyse your own trial")
    answered = True
if not answered:
    links.link("data", "Check the data and its roles")
st.subheader("Share, save and repeat", anchor=False)
saved_files.downloads(study, with_reports=answered)
