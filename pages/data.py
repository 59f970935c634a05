"""Choose the data, say what its columns mean, and check it."""

import streamlit as st

from ceacore.data.examples import EXAMPLES
from ceacore.questions import open_questions
from ceacore.topics.data import Data, checks
from ceacore.topics.decision import with_verdict
from ceacore.topics.section import Part
from pages._ui import asking, data_input, links, name_input, router, show, state, summary_input, text

router.ensure()
PREVIEW_ROWS = 1000


def rows() -> list[str]:
    frame = study.frame
    text.caption(
        f"{len(frame):,} rows and {frame.shape[1]:,} columns. Messages name rows by the number at the left."
    )
    show.grid(frame.head(PREVIEW_ROWS).pipe(lambda x: x.set_axis(range(1, len(x) + 1))), hide_index=False)
    if study.example:
        show.download(frame, "simulated-trial", "This simulated trial (CSV)")
    return []


study, answer = state.study(), st.container()
if asks := open_questions(study):
    with answer:
        asking.questions(asks)
data_input.uploader()
st.subheader(text.plain(study.title()), anchor=False)
if study.plan.summary:
    summary_input.form(study)
else:
    if study.example:
        text.caption(EXAMPLES[study.example].about)
    else:
        if asking.summary(study, not asks) and not asks:
            links.link("decision", "Go to the decision")
        data_input.reading_options(study)
    data_input.roles(study)
    name_input.boxes(study)
data_input.units(study)

view, tabs = show.View(Data(), study), []
with answer, text.explaining_errors():
    if not asks:
        tabs = checks(study)
        view.section(with_verdict(study), answer)
if not study.plan.summary:
    view.blocks([*tabs, Part("Rows", rows, tab=True)])
