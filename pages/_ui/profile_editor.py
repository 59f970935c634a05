"""The editable table of profiles."""

import pandas as pd
import streamlit as st

from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile
from ceacore.analysis.profiles import MOST_PROFILES
from ceacore.data.covariates import Design
from ceacore.data.labels import label_text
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


def profile_table(design: Design, profiles: tuple[NamedProfile, ...]) -> pd.DataFrame:
    """Column 0 is the name, and the rest are the covariates by position, since names could clash."""
    columns = {"0": pd.Series([who.name for who in profiles], dtype="str")}
    for place, covariate in enumerate(design.covariates, 1):
        values = pd.Series([dict(who.values)[covariate.name] for who in profiles], dtype=object)
        columns[str(place)] = (
            values.map(label_text).astype("str")
            if covariate.levels
            else pd.to_numeric(values, errors="coerce").astype(float)
        )
    return pd.DataFrame(columns)


def profiles_from_table(design: Design, table: pd.DataFrame) -> tuple[NamedProfile, ...]:
    profiles, taken = [], {WHOLE_TRIAL.name}
    for number, (given, *cells) in enumerate(table.to_numpy(dtype=object), 1):
        name = stem = ("" if pd.isna(given) else label_text(given)) or f"Profile {number}"
        while name in taken:
            name, number = f"{stem} ({number})", number + 1
        taken.add(name)
        values = {
            c.name: c.typical if pd.isna(x) else x for c, x in zip(design.covariates, cells, strict=True)
        }
        profiles.append(NamedProfile.of(name, values))
    return tuple(profiles)
