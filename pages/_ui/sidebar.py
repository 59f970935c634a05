"""The choices that every page shares: data set, willingness to pay, profile and method."""

import contextlib

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ceacore import InputError
from ceacore.analysis.plan import FAMILY_NAMES
from ceacore.analysis.study import Study
from ceacore.formatting import level_text, listing
from pages._ui import address, controls, state, text

METHODS = {
    "bootstrap": "Bootstrap",
    "fiducial": "Model: fiducial draws",
    "parametric-bootstrap": "Model: parametric bootstrap",
    "delta": "Model: delta method",
    "multilevel": "Multilevel model for centres",
    "copula": "Copula model",
}
COPULAS = {"best": "Lower AIC", "frank": "Frank", "clayton": "Clayton"}
INTERVALS = {"percentile": "Percentile", "normal": "Normal", "bca": "BCa", "symmetric-t": "Symmetric t"}


def draw(with_wtp: bool) -> DeltaGenerator:
    """Returns the place for the list of profiles, which has to wait for the simulation."""
    current = state.session()
    if refused := st.session_state.pop("refused_in_address", None):
        text.cautions([f"This link's {listing(refused)} could not be used, so the usual setting is shown."])
    with st.sidebar:
        titles = current.titles
        controls.synced(
            st.selectbox,
            "Data set",
            controls.key_for("data", titles),
            current.chosen,
            lambda name: setattr(current, "chosen", name),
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
                handling = {"complete": "Leave them out", "impute": "Impute what they lack"}
                controls.choice("Incomplete patients", "settings.missing", handling)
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
    wtp, highest = study.wtp, study.highest_wtp
    step = highest / 200
    digits = "%,.0f" if step >= 1 and step % 1 == 0 else "%g"
    label = text.plain(study.units.wtp_title)
    controls.bound(st.slider, label, "wtp", wtp, min_value=0.0, max_value=highest, step=step, format=digits)
    limits = {"min_value": 0.0, "max_value": address.HIGHEST_WTP, "step": step}
    controls.bound(st.number_input, "Exact value", "wtp", wtp, format="%.12g", **limits)
    if study.plan.wtp is None:
        st.caption("This is only a starting value. Set the one that applies to your decision.")


def _engine(study: Study) -> None:
    settings, has_patients = study.plan.settings, study.plan.summary is None
    usable = {"bootstrap": has_patients, "copula": has_patients, "multilevel": bool(study.plan.roles.centre)}
    methods = {
        name: title for name, title in METHODS.items() if usable.get(name, True) or name == settings.method
    }
    controls.choice(
        "Method",
        "settings.method",
        methods,
        help="The bootstrap compares arithmetic means and assumes no distribution. The model assumes a family.",
    )
    if settings.method == "bootstrap" and study.plan.roles.covariates:
        controls.choice(
            "Covariate slopes", "settings.slopes", {"by-arm": "For each arm", "common": "Common (ANCOVA)"}
        )
    if settings.method == "multilevel":
        controls.choice("Centres", "settings.centres", {"random": "Random", "fixed": "Fixed"})
        controls.choice(
            "Residual covariance",
            "settings.residuals",
            {"by-arm": "By arm", "by-centre": "By centre and arm"},
        )
        controls.choice(
            "Centre weights", "settings.centre_weights", {"patients": "By patients", "equal": "Equal"}
        )
    if settings.method == "copula":
        controls.choice("Copula", "settings.copula", COPULAS)
    families = {None: "Suggested" if has_patients else "Default (normal)"} | {
        x: x.capitalize() for x in FAMILY_NAMES
    }
    role = "Under the bootstrap, the model is used only for results about single patients."
    controls.choice("Cost family", "settings.cost_family", families, help=role)
    controls.choice("Effect family", "settings.effect_family", families, help=role)


def _method(study: Study) -> None:
    if study.plan.mapping is None:
        _engine(study)
    elif study.plan.mapping.link == "linear":
        controls.choice(
            "Method", "mapping.method", {"analytic": "Mapping: analytic", "bootstrap": "Mapping: bootstrap"}
        )
    controls.choice(
        "Interval",
        "interval",
        {name: INTERVALS[name] for name in study.intervals},
    )
    controls.choice(
        "Confidence level",
        "level",
        {level: level_text(level) for level in sorted({*address.LEVELS, study.plan.level})},
    )
    settings = study.plan.settings  # a saved analysis may go beyond what the page offers
    fewest, *_, most = sorted([*address.DRAWS, settings.draws])
    controls.bound(st.number_input, "Draws", "settings.draws", min_value=fewest, max_value=most, step=1000)
    controls.bound(
        st.number_input,
        "Seed",
        "settings.seed",
        min_value=0,
        max_value=max(address.HIGHEST_SEED, min(settings.seed, 2**53 - 1)),
    )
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
