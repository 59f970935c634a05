"""How does the answer change with willingness to pay, and how is net benefit spread among patients?"""

import pandas as pd
import streamlit as st

from ceacore.analysis import curves, wording
from ceacore.figures.acceptability import acceptability
from ceacore.figures.evpi import evpi
from ceacore.figures.inb_curve import inb_curve
from ceacore.figures.nmb_distribution import nmb_distribution
from pages._ui import router, show, state, text

router.ensure()
study = state.study()
means = show.verdict(study)
analysis, who, units, wtp, highest = study.analysis, study.who, study.units, study.wtp, study.highest_wtp

st.subheader("Acceptability curve (CEAC)", anchor=False)
by_profile = {}
for profile in study.profiles:
    with text.explaining_errors():
        by_profile[profile.name] = curves.acceptability(analysis, profile, highest)
show.chart(
    acceptability(by_profile, who.name, wtp, units),
    f"The share of draws in which {means.new} has the higher mean net benefit. The upright line marks your "
    f"willingness to pay. Method: {means.method}.",
)

left, right = st.columns(2)
with left:
    st.subheader("Net benefit", anchor=False)
    curve = curves.inb_curve(analysis, who, highest, study.plan.level, study.interval)
    show.chart(inb_curve(curve, wtp, study.plan.level, units), f"{who.name}. {show.method(study)}")
with right:
    st.subheader("Value of information", anchor=False)
    show.chart(
        evpi(curves.value_of_information(analysis, who, highest), wtp, units),
        f"{who.name}. At {units.wtp(wtp)}, removing all uncertainty would be worth "
        f"{wording.evpi(means, wtp, units)} for each patient affected by the decision.",
    )

st.subheader("Net benefit among patients (ECDF)", anchor=False)
parts, about = [], "A curve further to the right is better."
if analysis.trial:
    parts.append(curves.empirical_nmb(analysis, wtp))
    about += " Solid steps are all complete cases."
with text.explaining_errors(gently=True):
    parts.append(curves.modelled_nmb(analysis, who, wtp))
    cost, effect = analysis.families()
    about += f" Dashed curves are modelled for “{who.name}”, with {cost} cost and {effect} effect."
    text.cautions(
        x for x in analysis.patient_notes(analysis.modelled_patient(who), who) if x not in means.notes
    )
if parts:
    show.chart(nmb_distribution(pd.concat(parts), analysis.labels, units), about)
