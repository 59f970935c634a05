"""Settings in the URL, so that an example can be reloaded or shared. Of an upload it says only that there is one."""

import contextlib
import json
from dataclasses import replace

import streamlit as st

from ceacore.analysis.plan import Plan
from ceacore.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from ceacore.errors import InputError, require_choice
from ceacore.formatting import listing
from ceacore.methods import Settings
from ceacore.options import check_limits, options_of
from ceacore.saving import read_steps, step_fields
from ceacore.topics import TOPICS
from ceacore.topics.paths import changed, declared_at, from_text, read, to_text, topic_paths
from pages._ui import lessons, state, visit
from pages._ui.text import messages


def _paths() -> dict[str, str]:
    """By parameter. These names are part of the pages' addresses, and must stay."""
    own = {
        name: name
        for name in (
            *options_of(Plan),
            "roles",
            "names",
            "profiles",
            "units",
            "mapping",
            "include",
            "scenarios",
            "subgroups",
        )
    }
    return own | {name: f"settings.{name}" for name in options_of(Settings)} | topic_paths()


def parameters() -> dict[str, str]:
    name, study = state.session().chosen, state.study()
    is_example, plan = name in EXAMPLES, study.plan
    usual = state.fresh_study(name).plan if is_example else Plan()
    found = {"data": name} if is_example and name != DEFAULT_EXAMPLE else {}
    found |= (
        {"steps": json.dumps(step_fields(plan))}
        if is_example and plan.steps != usual.steps and not study.files
        else {}
    )
    for parameter, path in _paths().items():
        topic = parameter.partition(".")[0]
        is_public = "survey" not in study.files if topic == "utilities" else is_example or topic == "sandbox"
        if is_public and (value := read(plan, path)) != read(usual, path):
            (declared, kind), parent = declared_at(plan, path), path.rpartition(".")[0]
            if not declared.needs or read(plan, f"{parent}.{declared.needs}"):
                found[parameter] = to_text(value, kind)
    return found | visit.parameters() | lessons.parameters()


def publish() -> None:
    if (wanted := parameters()) != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def explain_refusals(again: bool) -> None:
    """They are told once, unless this run will soon be followed by another."""
    if refused := st.session_state.get("refused_in_address"):
        messages([f"This link's {listing(refused)} could not be used, so the usual setting is shown."])
    st.session_state["refused_in_address"] = refused if again else None


def restore() -> None:
    """Read the address once, when a visit starts. A value that makes no sense is named and left out."""
    if "session" in st.session_state:
        return
    given, paths = st.query_params.to_dict(), _paths() | {"steps": "steps"}
    was_kept, name = visit.start(given), given.get("data", DEFAULT_EXAMPLE)
    current, st.session_state["lesson"] = state.session(), given.pop("lesson", "")
    if current.gone or (was_kept and given | {"visit": ""} == parameters() | {"visit": ""}):
        return
    refused = [] if name in current.titles and name != state.EARLIER else ["data"]
    if name in EXAMPLES:  # the address was edited, and says all there is to say about an example
        fresh = replace(state.fresh_study(name), cache=current.cache)
        current.studies[name] = state.with_survey_of(state.study(), fresh)
    current.chosen = current.chosen if refused else name
    for parameter in (x for x in given if x in paths):
        plan, text = state.study().plan, given[parameter]
        declared, kind = declared_at(plan, paths[parameter])
        try:
            value = read_steps(json.loads(text)) if parameter == "steps" else from_text(text, kind, parameter)
            check_limits(declared, value)
            if declared.needs:
                plan = changed(plan, f"{paths[parameter].rpartition('.')[0]}.{declared.needs}", True)
            (plan := changed(plan, paths[parameter], value)).check()
            for topic in plan.include:
                require_choice("A topic", topic, TOPICS)
            state.keep(replace(state.study(), plan=plan))
        except (ValueError, TypeError, AttributeError):
            refused.append(parameter)
    refused += [x for x in given if x not in paths and x.partition(".")[0] in TOPICS and "." in x]
    with contextlib.suppress(InputError):
        if "profile" in given and (shown := state.study().who.name) != given["profile"]:
            refused.append("profile")
            state.keep(state.study().with_plan(profile=shown))
    if refused:
        st.session_state["refused_in_address"] = refused
