"""The least that Streamlit must do for a WTP change: one input, and figures that are ready."""

import json
import os
from pathlib import Path

import plotly.io as pio
import streamlit as st


@st.cache_resource
def figures():
    stored = json.loads(Path(os.environ["FIGURES"]).read_text(encoding="utf-8"))
    return {
        page: {int(wtp): [pio.from_json(spec) for spec in specs] for wtp, specs in by_wtp.items()}
        for page, by_wtp in stored.items()
    }


st.set_page_config(layout="wide")
st.title("Bare")
ready = figures()[st.query_params["page"]]
wtp = st.sidebar.number_input("Exact value", value=min(ready))
for place, figure in enumerate(ready[wtp]):
    st.plotly_chart(figure, key=f"chart-{place}")
