"""The editable table of profiles."""

import streamlit as st

from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.profiles import MOST_PROFILES, profile_table, profiles_from_table
from ceacore.data.covariates import Design
from ceacore.errors import InputError
from pages._ui import controls, state


def edit(
    design: Design, current: tuple[NamedProfile, ...], path: str, suggested: tuple[NamedProfile, ...] = ()
) -> None:
    key = controls.key_for(path, design, suggested)
    # The editor holds changes against the table that it started from, so that table must stay put.
    if key not in st.session_state or "profile_table" not in st.session_state:
        st.session_state["profile_table"] = profile_table(design, current)
    columns = {"0": st.column_config.TextColumn("Profile name", max_chars=60, width="medium")}
    for place, covariate in enumerate(design.covariates, 1):
        columns[str(place)] = (
            st.column_config.SelectboxColumn(
                covariate.name, options=covariate.levels, default=covariate.typical, required=True
            )
            if covariate.levels
            else st.column_config.NumberColumn(
                covariate.name, default=float(covariate.typical), required=True, format="plain"
            )
        )
    start = st.session_state["profile_table"]
    edited = st.data_editor(
        start, column_config=columns, num_rows="dynamic", hide_index=True, key=key, placeholder=""
    )
    st.caption("Double-click a cell to change it. The last row adds a profile; tick a row to delete it.")
    if len(edited) > MOST_PROFILES:
        raise InputError(f"At most {MOST_PROFILES} profiles can be compared at once. Delete some rows.")
    profiles = profiles_from_table(design, edited)
    if profiles != current and profiles != state.value(path):
        state.write(path, profiles)
        st.rerun()  # the sidebar lists them too
