"""Short lessons, each a link that sets up a page."""

import streamlit as st

from pages._ui import lessons, router, text

router.ensure()

text.lead(
    "Five questions for a class, each with a page that is set up to answer it.",
    "All the trials are simulated.",
)
for name, lesson in lessons.LESSONS.items():
    with st.container(border=True):
        words, link = st.columns([4, 1], vertical_alignment="center")
        words.markdown(f"**{text.plain(lesson.title)}.** {text.plain(lesson.question)}")
        link.link_button("Open", lessons.link_to(name))
        with st.expander("Answer"):
            text.sentence(lesson.answer)
