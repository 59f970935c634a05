"""Settings in the URL, so that an example can be reloaded or shared. Nothing of an upload goes there."""

import streamlit as st
from pydantic import TypeAdapter, ValidationError

from ceacore.analysis.plan import Plan
from ceacore.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from pages._ui import state

# Query parameters are part of the pages' addresses, and must keep their names.
SIMPLE = {
    "wtp": "wtp",
    "profile": "profile",
    "method": "settings.method",
    "slopes": "settings.slopes",
    "cost_family": "settings.cost_family",
    "effect_family": "settings.effect_family",
    "interval": "interval",
    "missing": "settings.missing",
    "centres": "settings.centres",
    "residuals": "settings.residuals",
    "centre_weights": "settings.centre_weights",
    "copula": "settings.copula",
    "level": "level",
    "draws": "settings.draws",
    "seed": "settings.seed",
}
AS_JSON = ("roles", "profiles", "units", "mapping")
LEVELS = (0.8, 0.9, 0.95, 0.99)
DRAWS = 100, 100_000
HIGHEST_WTP, HIGHEST_SEED = 1e15, 2**31 - 1
_PLAN = TypeAdapter(Plan)


def parameters() -> dict[str, str]:
    name = state.session().chosen
    if name not in EXAMPLES:
        return {}
    plan, usual = state.study().plan, state.fresh_study(name).plan
    found = {} if name == DEFAULT_EXAMPLE else {"data": name}
    for parameter, path in SIMPLE.items():
        if (value := state.read(plan, path)) != state.read(usual, path):
            found[parameter] = (
                "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
            )
    for path in AS_JSON:
        if (value := getattr(plan, path)) != getattr(usual, path):
            found[path] = TypeAdapter(Plan.__annotations__[path]).dump_json(value).decode()
    return found


def publish() -> None:
    if (wanted := parameters()) != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def restore() -> None:
    """Read the address once, when a visit starts. A value that makes no sense is named and left out."""
    if "session" in st.session_state:
        return
    given, current = st.query_params.to_dict(), state.session()
    name = given.get("data", DEFAULT_EXAMPLE)
    refused = [] if name in EXAMPLES else ["data"]
    current.chosen = name if name in EXAMPLES else DEFAULT_EXAMPLE
    study = state.study()
    for parameter, text in given.items():
        if parameter in SIMPLE or parameter in AS_JSON:
            try:
                study.plan = _with(study.plan, parameter, text)
            except (ValidationError, ValueError):
                refused.append(parameter)
    if refused:
        st.session_state["refused_in_address"] = refused


def _with(plan: Plan, parameter: str, text: str) -> Plan:
    if parameter in AS_JSON:
        return state.changed(
            plan, parameter, TypeAdapter(Plan.__annotations__[parameter]).validate_json(text)
        )
    fields = _PLAN.dump_python(plan)
    *parents, name = SIMPLE[parameter].split(".")
    (fields[parents[0]] if parents else fields)[name] = text or None
    plan = _PLAN.validate_python(fields)
    settings = plan.settings
    if not (
        0 <= (plan.wtp or 0) <= HIGHEST_WTP
        and plan.level in LEVELS
        and DRAWS[0] <= settings.draws <= DRAWS[1]
        and 0 <= settings.seed <= HIGHEST_SEED
    ):
        raise ValueError(parameter)
    return plan
