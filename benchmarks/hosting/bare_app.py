"""The least that a Streamlit app can show, and then the least that a page with a figure can."""

import streamlit as st

if st.query_params:
    st.title("Figure")
    st.markdown("#### One")
    st.plotly_chart({"data": [{"type": "scatter", "x": [0, 1], "y": [0, 1]}]})
else:
    st.title("Bare")
    st.header("cost-effective")
