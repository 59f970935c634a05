"""The choices that every page shares: data set, willingness to pay, profile and method."""

import contextlib
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ceacore import InputError
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.formatting import level_text, listing
from ceacore.methods import METHODS, Settings
from ceacore.methods.base import SCALES
from ceacore.options import options_of
from ceacore.results.comparison import INTERVALS
from pages._ui import controls, state, text

LEVELS = (0.8, 0.9, 0.95, 0.99)


def draw(with_wtp: bool) -> DeltaGenerator:
    """Returns the place for the list of profiles, which has to wait for the simulation."""
    current = state.session()
    if refused := st.session_state.pop("refused_in_address", None):
        text.messages([f"This link's {listing(refused)} could not be used, so the usual setting is shown."])
    with st.sidebar:
        titles = current.titles
        controls.synced(
            st.selectbox,
            "Data set",
            controls.key_for("data", titles),
            current.chosen,
            current.choose,
            options=list(titles),
            format_func=titles.get,
        )
        study = state.study()
        # The page itself explains what is wrong with the data.
        with st.container(), contextlib.suppress(InputError):
            if with_wtp:
                _willingness_to_pay(study)
        place = st.container()
        with st.container(), contextlib.suppress(InputError):
            if study.analysis.trial and study.analysis.trial.imputable:
                controls.option("settings.missing")
        with st.expander("Method settings"):
            _method(study)
    return place


def profiles(place: DeltaGenerator) -> None:
    with place, contextlib.suppress(InputError):
        names = [who.name for who in state.study().profiles]
        controls.choice(
            "Profile", "profile", names, disabled=len(names) == 1, help="Whom the results describe."
        )


def _willingness_to_pay(study: Study) -> None:
    wtp, highest, store = study.wtp, study.highest_wtp, partial(state.write, "wtp")
    step = highest / 200
    scale = {
        "min_value": 0.0,
        "max_value": highest,
        "step": step,
        "format": "%,.0f" if step >= 1 and step % 1 == 0 else "%g",
    }
    controls.synced(
        st.slider,
        text.plain(study.units.wtp_title),
        controls.key_for("wtp", highest),
        float(wtp),
        store,
        **scale,
    )
    controls.number("Exact value", "wtp", wtp, replace(options_of(Plan)["wtp"], step=step, help=""), store)
    if study.plan.wtp is None:
        st.caption("This is only a starting value. Set the one that applies to your decision.")


def _method(study: Study) -> None:
    if study.plan.mapping is None:
        offered = dict(METHODS)
        with contextlib.suppress(InputError):
            source = study.analysis.source
            offered = {
                name: x
                for name, x in offered.items()
                if x is study.method or not x.refusal(source, Settings())
            }
        controls.option("settings.method", choices=offered)
        # Families serve results for single patients under any method, and slopes mean nothing without covariates.
        shown = (study.method.uses | {"cost_family", "effect_family"}) - {"missing"}
        shown -= set() if study.plan.roles.every_covariate else {"slopes"}
        shown -= set() if study.plan.settings.missing == "impute" else set(SCALES)
        for name in (name for name in options_of(Settings) if name in shown):
            controls.option(f"settings.{name}")
    elif study.plan.mapping.link == "linear":
        controls.option("mapping.method")
    controls.option("interval", choices={name: INTERVALS[name] for name in study.intervals})
    controls.option(
        "level", choices={level: level_text(level) for level in sorted({*LEVELS, study.plan.level})}
    )
    controls.option("settings.draws")
    if study.plan.settings.seed < 2**53:  # a browser cannot hold a larger one
        controls.option("settings.seed")
    current = state.session()
    controls.synced(
        st.radio,
        "Save figures as",
        "image_format",
        current.image_format,
        lambda kind: setattr(current, "image_format", kind),
        options=["png", "svg"],
        format_func=str.upper,
        horizontal=True,
        help="The camera button above each figure saves it.",
    )
