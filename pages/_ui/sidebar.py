"""The choices that every page shares: data set, method, profile and pair of arms."""

import contextlib
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ceacore import InputError
from ceacore.analysis.study import Study
from ceacore.formatting import level_text
from ceacore.methods import METHODS, Settings
from ceacore.methods.base import SCALES
from ceacore.options import options_of
from ceacore.results.comparison import INTERVALS
from ceacore.topics.base import Topic
from ceacore.topics.data import Data
from pages._ui import arm_input, controls, state, text

LEVELS = (0.8, 0.9, 0.95, 0.99)


def introduce() -> None:
    with st.sidebar:
        st.markdown("### ceacore", anchors=False)
        st.caption("Is a new treatment worth its cost? Answers from a clinical trial's own patients.")


def draw(topic: type[Topic]) -> DeltaGenerator:
    """Returns the place for the list of profiles, which has to wait for the simulation."""
    current = state.session()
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
            if study.has_many_arms and (topic.is_of_a_pair(study) or topic is Data):
                arm_input.pair(study)
        _method(study)
        place = st.container()
        with st.container(), contextlib.suppress(InputError):
            if study.whole.trial and study.whole.trial.imputable:
                controls.option("settings.missing")
        controls.folded("More settings", partial(_settings, study))
    return place


def profiles(place: DeltaGenerator) -> None:
    with place, contextlib.suppress(InputError, text.StoppedError):
        names = [who.name for who in state.study().profiles]
        controls.choice(
            "Profile", "profile", names, disabled=len(names) == 1, help="Whom the results describe."
        )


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


def _settings(study: Study) -> None:
    if study.plan.mapping is None:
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
