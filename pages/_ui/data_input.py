"""The Data page's inputs: a file, and what its columns mean."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ceacore import InputError, Visits
from ceacore.analysis.guessing import costs_in, guessed, with_arm, with_copy, with_costs, with_effect
from ceacore.analysis.study import Study
from ceacore.data.labels import label_key
from ceacore.data.roles import arm_labels, likely_centre
from ceacore.data.simulated import template
from ceacore.data.table import ReadOptions
from ceacore.formatting import quote
from ceacore.options import options_of
from ceacore.saving import is_saved_analysis
from ceacore.steps import STEPS
from ceacore.steps.add_up import SUM, AddUp
from ceacore.steps.widen import Widen
from pages._ui import (
    controls,
    links,
    reading_input,
    saved_files,
    show,
    state,
    text,
    uploads,
    visit_input,
)


def uploader() -> None:
    uploads.uploader("Upload a trial: CSV, Excel, Stata, SPSS, SAS, R or Parquet", "data", _open_upload)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.download(template, "simulated-template", "Template (CSV)")
        st.button(
            "Type a paper's summary instead",
            type="tertiary",
            icon=":material/edit:",
            on_click=lambda: state.session().choose(state.SUMMARY),
        )
        st.caption("Uploads stay in the server's memory.", width="content")


def _open_upload(name: str, content: bytes, reading: ReadOptions | None) -> None:
    current = state.session()
    if is_saved_analysis(name, content):
        return saved_files.open_analysis(content)
    if current.waiting and (resumed := with_copy(current.waiting, name, content, reading)):
        return saved_files.resume(resumed)
    previous = current.studies.get(state.UPLOAD)
    copy = previous and with_copy(previous, name, content, reading)
    fresh = replace(state.fresh_study(state.UPLOAD), cache=current.cache)
    study = copy or fresh.with_file("data", name, content).with_plan(reading=reading or ReadOptions())
    study.table()
    current.open(state.UPLOAD, state.with_survey_of(state.study(), study))
    if previous and copy:
        current.notice = (
            f"This looks like a copy of {quote(previous.title())}, so it keeps that file's settings."
        )
    return _guess_if_needed(state.study())


def _columns(study: Study) -> list[str]:
    try:
        return list(study.table().frame.columns)
    except InputError:
        return []


def _guess_if_needed(study: Study) -> None:
    """Guess again only if the roles have no hold on this table. A single lost column is named in an error."""
    columns, roles = _columns(study), study.plan.roles
    if not columns:
        return
    if label_key(roles.arm) not in map(label_key, columns):
        state.keep(guessed(study))
    elif len(labels := arm_labels(study.table().frame, roles.arm)) > 1 and {roles.new, roles.standard} - {
        None,
        *labels,
    }:
        _set_arm(roles.arm)


def _set_reading(name: str, value: object) -> None:
    state.write(f"reading.{name}", value)
    _guess_if_needed(state.study())


def reading_options(study: Study) -> None:
    readable = bool(_columns(study))
    if readable and len(study.table().sheets) > 1:
        sheets = list(dict.fromkeys([study.table().sheet, *study.table().sheets]))
        controls.choice("Sheet", "reading.sheet", sheets, store=partial(_set_reading, "sheet"), width=320)
    elif study.plan.reading.sheet and not readable:
        st.button("Go back to the file's main sheet", on_click=_set_reading, args=("sheet", None))
    with st.expander("How the file was read", expanded=not readable):
        for note in study.file_messages("data") if readable else ():
            text.caption(note)
        reading_input.overrides("reading", lambda: _guess_if_needed(state.study()))


def _set_arm(arm: str | None) -> None:
    state.change(lambda study: with_arm(study, arm))


def _set_label(role: str, other: str, label: str | None) -> None:
    """Choosing the other arm's label swaps the two."""
    roles = state.study().plan.roles
    if getattr(roles, other) == label:
        state.write(f"roles.{other}", getattr(roles, role))
    state.write(f"roles.{role}", label)
    rest = [x for x in arm_labels(state.study().frame, roles.arm) if x != label]
    if label and len(rest) == 1:
        state.write(f"roles.{other}", rest[0])


def _set_lower_is_better(effect: str | None, lower: bool) -> None:
    marked = [name for name in state.study().plan.roles.lower_is_better if name != effect]
    state.write("roles.lower_is_better", (*marked, effect) if lower else tuple(marked))


def _costs(study: Study) -> None:
    def store(chosen: list[str]) -> None:
        state.change(partial(with_costs, columns=chosen))

    names = [
        name for name in study.frame if name != SUM or not any(isinstance(x, AddUp) for x in study.plan.steps)
    ]
    chosen = list(costs_in(study.plan))
    options = {
        "options": list(dict.fromkeys([*names, *chosen])),
        "select_all": False,
        "placeholder": "Choose…",
    }
    key, advice = controls.key_for("costs", options), "Choose several to add them up."
    controls.synced(st.multiselect, "Cost column", key, chosen, store, help=advice, **options)


def roles(study: Study) -> None:
    visit_input.layout(study)
    _further_steps(study)
    frame, chosen = study.frame, study.plan.roles
    columns = {None: "Choose…"} | {name: name for name in frame.columns}
    labels: dict[str | None, str] = {} if chosen.new and chosen.standard else {None: "Choose…"}
    labels = labels | {x: x for x in arm_labels(frame, chosen.arm)} or {None: "Choose the arm column"}
    left, middle, right = st.columns(3)
    with left:
        controls.choice("Arm column", "roles.arm", columns, store=_set_arm)
    with middle:
        controls.choice("New arm", "roles.new", labels, store=partial(_set_label, "new", "standard"))
    with right:
        controls.choice(
            "Standard arm", "roles.standard", labels, store=partial(_set_label, "standard", "new")
        )
    if chosen.visits:
        visit_input.visits(study, chosen.visits)
    built = chosen.visits or Visits()
    left, middle, right = st.columns(3, vertical_alignment="bottom")
    if not built.costs:
        with left:
            _costs(study)
    if study.plan.mapping:
        with middle:
            links.link("mapping", "Effects are mapped from a questionnaire")
    elif not built.utilities:
        with middle:
            controls.choice(
                "Effect column",
                "roles.effect",
                columns,
                store=lambda x: state.change(partial(with_effect, effect=x)),
            )
        with right:
            lower, store = (
                chosen.effect in chosen.lower_is_better,
                partial(_set_lower_is_better, chosen.effect),
            )
            controls.synced(st.checkbox, "A lower effect is better", controls.key_for("lower"), lower, store)
    left, right = st.columns([2, 1], vertical_alignment="bottom")
    with left:
        advice = "Measured before randomisation. They adjust the result and define the profiles."
        covariates = controls.several(
            "Baseline covariates",
            "roles.covariates",
            list(dict.fromkeys([*frame.columns, *chosen.covariates])),
            help=advice,
        )
    with right:
        numeric = [
            name for name in covariates if name in frame.select_dtypes(["number", object], exclude="str")
        ]
        controls.several("Numbers that are categories", "roles.categories", numeric, disabled=not numeric)
    visit_input.offer_baseline_utility(study, built)


def units(study: Study) -> None:
    left, middle, right = st.columns(3)
    if not study.plan.summary:
        with right:
            controls.choice(
                "Centre column", "roles.centre", {None: "None"} | {name: name for name in study.frame}
            )
        if not study.plan.roles.centre and (name := likely_centre(study.frame)):
            text.info(
                f'Column "{name}" may hold centres. If so, set it as the centre column: intervals depend on it.'
            )
    with left:
        key, store = controls.key_for("currency"), partial(state.write, "units.currency")
        controls.synced(
            st.text_input,
            "Currency",
            key,
            study.plan.units.currency,
            store,
            placeholder="£, $, EUR…",
            max_chars=8,
        )
    with middle:
        key, store = controls.key_for("unit"), partial(state.write, "units.effect")
        controls.synced(st.text_input, "Unit of effect", key, study.units.effect, store, max_chars=60)


def _further_steps(study: Study) -> None:
    """Widening and adding up have their own controls."""
    steps = study.plan.steps
    for place, step in enumerate(steps):
        if not isinstance(step, Widen | AddUp):
            with st.container(border=True):
                st.markdown(f"**{step.title}**")
                controls.options([f"steps.{place}.{name}" for name in options_of(step)])
                for role in step.files:
                    uploads.further_file(text.plain(f"Upload the {role} file"), role)
                st.button(
                    "Remove this step",
                    key=f"remove-{place}",
                    on_click=state.write,
                    args=("steps", steps[:place] + steps[place + 1 :]),
                )
    for kind in (kind for kind in STEPS.values() if kind not in (Widen, AddUp)):
        st.button(f"Add a step: {kind.title}", on_click=state.write, args=("steps", (*steps, kind())))
