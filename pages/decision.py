"""Is the new treatment worth its price?"""

import pandas as pd
import streamlit as st

from ceacore.analysis import curves
from ceacore.topics.decision import Decision
from ceacore.topics.profiles import method_text
from pages._ui import links, live, router, saved_files, show, state, text

router.ensure()

study, answered = state.study(), False
with text.explaining_errors():
    section, means = Decision().section(study), study.analysis.compare(study.who)
    live.answer(study)
    show.View(Decision(), study).cautions(section)
    text.caption(f"Data: {study.title()}. {method_text(study)}")
    with st.container(horizontal=True, vertical_alignment="center"):
        show.download(
            lambda: pd.DataFrame(means.draws, columns=["delta_cost", "delta_effect"]), "plane", "Draws (CSV)"
        )
        show.download(
            lambda: curves.acceptability(study.analysis, study.who, study.highest_wtp), "ceac", "Curve (CSV)"
        )
        links.link("data", "Analyse your own trial")
    answered = True
if not answered:
    links.link("data", "Check the data and its roles")
st.subheader("Share, save and repeat", anchor=False)
saved_files.downloads(study, with_reports=answered)
