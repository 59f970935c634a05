"""Does one treatment give more patients a good result, whatever counts as good?"""

import pandas as pd
import streamlit as st

from ceacore.analysis import benefits
from ceacore.figures.dominance_gap import dominance_gap
from ceacore.figures.higher_benefit import higher_benefit
from ceacore.results.estimate import shown
from pages._ui import controls, router, show, state, text

router.ensure()
study = state.study()
analysis, units, level, wtp = study.analysis, study.units, study.plan.level, study.wtp
sources, labels = benefits.sources(analysis, study.who), analysis.labels
who, main = sources.who, sources.names[0]

answer = st.container()
usual = benefits.middle_range(analysis, sources, wtp)
columns = st.columns(3)
ends = []
for column, name, start in zip(columns, ("from", "to"), usual, strict=False):
    with column:
        label = text.plain(units.in_money(f"Net benefit {name}"))
        ends.append(
            controls.bound(st.number_input, label, f"view.range_{name}", start, step=100.0, format="%.12g")
        )
with columns[2]:
    dominant = controls.choice(
        "Arm to test for dominance", "view.dominant", dict(zip(("new", "standard"), labels, strict=True))
    )
st.caption(
    "The range starts as the middle half of patients. One chosen after seeing the curves overstates confidence."
)
between = ends[0], ends[1]

with answer, text.explaining_errors():
    gaps = {
        name: benefits.dominance(analysis, who, name, wtp, between, dominant, level) for name in sources.names
    }
    ahead, behind = labels if dominant == "new" else labels[::-1]
    headline, detail = benefits.dominance_text(gaps[main], between, ahead, behind, units)
    for other in sources.names[1:]:
        route = "By the model" if other == benefits.MODEL else "Without a model"
        detail += f" {route}, the lower limit is {shown(gaps[other], benefits.points)[1]}."
    text.lead(headline, f"{who.name}, at {units.wtp(wtp)}. {detail}")
    show.cautions(study, sources.notes + benefits.dominance_cautions(analysis, sources, wtp, between))

bands = {name: benefits.gap_band(analysis, who, name, wtp, level) for name in sources.names}
chance = benefits.higher(analysis, who, main, wtp, level)
show.chart(
    dominance_gap(bands, between, labels, level, units),
    "Each band holds for all net benefits at once, so the shading is safe to read after the fact. "
    f"Dashed lines mark your range. Method: {chance.method.partition(';')[0]}.",
)

st.subheader("One patient against another", anchor=False)
text.sentence(benefits.higher_text(chance, labels, wtp, units))
curves = pd.concat(benefits.higher_curve(analysis, who, name, study.highest_wtp) for name in sources.names)
show.chart(higher_benefit(curves, chance, wtp, units), benefits.HIGHER_MEANING)
