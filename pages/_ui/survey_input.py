"""The Utility model page's own data and terms. They are apart from the trial's."""

from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import streamlit as st

from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.data.roles import likely_utility
from ceacore.engines.two_part import VARIANCES
from pages._ui import controls, reading_input, state, text

VIEW = f"{state.SURVEY}:view"


def _is_awaited(survey: Study) -> bool:
    return survey.content is None and survey.example is None


def _open_survey() -> None:
    if (file := st.session_state["survey_file"]) is not None:
        current = state.session()
        previous, survey = state.study(state.SURVEY), Study(file.name, Plan(), file.getvalue())
        if _is_awaited(previous):
            survey = replace(previous, title=file.name, content=file.getvalue())
        current.studies[state.SURVEY] = survey
        current.generation += 1


def uploader() -> Study:
    st.file_uploader(
        "Upload utilities, with one row for each person", key="survey_file", on_change=_open_survey
    )
    survey = state.study(state.SURVEY)
    if _is_awaited(survey):
        text.info(f'The saved analysis needs its utilities. Upload "{survey.title}" to continue.')
        st.stop()
    st.subheader(text.plain(survey.title), anchor=False)
    if survey.content is not None:
        with st.expander("How to read the file"):
            reading_input.overrides(f"{state.SURVEY}:reading")
    return survey


def model_options(survey: Study) -> dict[str, Any]:
    """Arguments for fit_two_part. Terms are picked from lists, so nothing typed is ever evaluated."""
    columns = list(survey.frame.columns)
    left, middle, right = st.columns(3)
    with left:
        utility = controls.choice(
            "Utility column", f"{VIEW}.utility", list(dict.fromkeys([likely_utility(survey.frame), *columns]))
        )
    with right:
        variance = controls.choice(
            "Variance of disutility", f"{VIEW}.variance", {x: x.capitalize() for x in VARIANCES}
        )
    free = [name for name in columns if name != utility]
    options: dict[str, Any] = {"utility": utility, "variance": variance}
    start = () if survey.content else tuple(free)
    for column, prefix, part in zip(
        st.columns(2), ("", "disutility_"), ("full health", "disutility"), strict=True
    ):
        with column:
            start = options[f"{prefix}covariates"] = controls.several(
                f"Covariates for {part}", f"{VIEW}.{prefix}covariates", free, start
            )
            numeric = survey.frame.select_dtypes("number")
            pairs = {
                f"{a} × {b}": (a, b)
                for a, b in combinations_with_replacement(start, 2)
                if a != b or a in numeric
            }
            chosen = controls.several(f"Interactions for {part}", f"{VIEW}.{prefix}interactions", list(pairs))
            options[f"{prefix}interactions"] = tuple(pairs[name] for name in chosen)
    with middle:
        used = list(dict.fromkeys(options["covariates"] + options["disutility_covariates"]))
        options["categories"] = controls.several("Numbers that are categories", f"{VIEW}.categories", used)
    return options
