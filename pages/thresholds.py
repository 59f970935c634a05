"""What would have to be accepted for the new treatment to win?"""

import streamlit as st

from ceacore.analysis import wording
from pages._ui import controls, router, state, text, threshold_views

router.ensure()
study = state.study()
means, units = study.analysis.compare(study.who), study.units
with text.explaining_errors(gently=True):
    threshold_views.solver(study)

st.subheader("Thresholds of willingness to pay", anchor=False)
text.sentence(f"{study.who.name}. {wording.break_even_text(means, units)}")
wanted = controls.share_slider("Probability of cost-effectiveness to reach", "view.probability", 0.8)
text.sentence(wording.acceptable_text(means.wtp_for_probability(wanted), wanted, means.new, units))
