"""How well do the patients who fare worst do on each treatment?"""

import pandas as pd
import streamlit as st

from ceacore.analysis import benefits, curves
from ceacore.figures.nmb_density import nmb_density
from ceacore.figures.tolerance_limits import tolerance_limits
from pages._ui import controls, router, show, state, text

router.ensure()
study = state.study()
analysis, units, level, wtp = study.analysis, study.units, study.plan.level, study.wtp
sources, labels = benefits.sources(analysis, study.who), analysis.labels

answer = st.container()
content = controls.share_slider("Share of patients to cover (content)", "view.content", 0.9, lowest=0.5)
found = {name: benefits.tolerance(analysis, sources.who, name, wtp, content, level) for name in sources.names}
main = found[sources.names[0]]
with answer:
    headline, detail = benefits.tolerance_text(main, labels, content, units)
    text.lead(headline, f"{sources.who.name}, at {units.wtp(wtp)}. {detail}")
    show.cautions(
        study,
        (
            *sources.notes,
            *benefits.tolerance_cautions(analysis, sources, wtp, content),
            *(note for x in found.values() for note in x.new.notes + x.standard.notes),
        ),
    )

parts = [curves.empirical_nmb(analysis, wtp)] if benefits.FREE in found else []
parts += [curves.modelled_nmb(analysis, sources.who, wtp)] if benefits.MODEL in found else []
view = controls.tabs(
    "view.tolerance_tab", ["Distribution", "Close-up of the tail", "Density", "All profiles and WTP values"]
)
if view == "Density":
    show.chart(nmb_density(pd.concat(parts), main, labels, units), "Dotted lines are the tolerance limits.")
elif view == "All profiles and WTP values":
    wtps = tuple(dict.fromkeys(wtp * factor for factor in (0.5, 1, 2)))
    rows, notes = benefits.tolerance_grid(analysis, study.profiles, wtps, content, level)
    show.worded(benefits.tolerance_table(rows, "Profile and WTP", labels, units), "tolerance-grid")
    text.cautions(note for note in notes if note not in sources.notes)
else:
    chart = tolerance_limits(pd.concat(parts), main, content, labels, units, close_up=view != "Distribution")
    show.chart(chart, "Circles are the percentiles, and triangles their lower limits: the tolerance limits.")

show.worded(
    benefits.tolerance_table({name.capitalize(): x for name, x in found.items()}, "Source", labels, units),
    "tolerance",
)
text.caption(f"Two limits side by side are not a test; the difference is. Method: {main.difference.method}.")
