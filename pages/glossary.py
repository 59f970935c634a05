"""The terms that the pages use."""

import streamlit as st

from ceacore.glossary import GLOSSARY
from pages._ui import router, text

router.ensure()
text.lead(
    "A treatment is cost-effective when the health it adds, valued at your willingness to pay, exceeds its extra cost."
)
st.markdown(
    "\n\n".join(f"**{term}.** {text.plain(GLOSSARY[term])}" for term in sorted(GLOSSARY, key=str.lower))
)
