"""The Data page's inputs for outcomes that are built from visits."""

import contextlib
import math
from dataclasses import replace
from functools import partial

import streamlit as st

from ceacore import InputError
from ceacore.analysis.episodes import is_period
from ceacore.analysis.guessing import arranged, costs_in, in_order, unprepared, widening
from ceacore.analysis.preparing import with_added_costs
from ceacore.analysis.revising import without_lost_costs
from ceacore.analysis.study import Study
from ceacore.data.guess.visits import guess_long, guess_schedule, with_death
from ceacore.data.ids import id_column
from ceacore.data.times import PER_YEAR, time_in
from ceacore.data.visits import Visits
from ceacore.options import options_of
from ceacore.questions.patients import planned_at
from ceacore.steps.add_up import AddUp
from ceacore.steps.widen import Widen
from ceacore.topics.paths import from_text
from pages._ui import controls, state, step_input, text

LAYOUTS = {"totals": "Totals", "wide": "Visits in columns", "long": "Visits in rows"}


def layout(study: Study) -> None:
    current = "long" if widening(study) else "wide" if study.plan.roles.visits else "totals"
    options = {"options": list(LAYOUTS), "format_func": LAYOUTS.get, "horizontal": True}
    controls.synced(
        st.radio, "The file holds outcomes as", controls.key_for("layout"), current, _set_layout, **options
    )
    if widen := widening(study):
        frame, places = unprepared(study), st.columns(3)
        for column, role in zip(places, ("patient", "time"), strict=False):
            with column:
                path, label = f"steps.{study.plan.steps.index(widen)}.{role}", options_of(widen)[role].label
                controls.choice(label, path, list(frame.columns), store=partial(_set_widening, widen, role))
        with places[2]:
            declared, typed = options_of(widen)["schedule"], ", ".join(f"{x:g}" for x in widen.schedule)
            key = controls.key_for("schedule")
            controls.synced(st.text_input, declared.label, key, typed, _set_schedule, help=declared.help)


def _set_widening(widen: Widen, role: str, name: str) -> None:
    patient, time = (name, widen.time) if role == "patient" else (widen.patient, name)
    _arrange(Widen(patient, time, guess_schedule(unprepared(state.study()), patient, time)), True)


def _set_schedule(typed: str) -> None:
    state.change(lambda study: planned_at(study, from_text(typed, tuple[float, ...], "Planned times")))


def _set_layout(chosen: str) -> None:
    frame = unprepared(state.study())
    long = guess_long(frame) or (id_column(frame) or frame.columns[0], frame.columns[-1])
    _arrange(Widen(*long) if chosen == "long" else None, by_visit=chosen != "totals")


def _arrange(widen: Widen | None, by_visit: bool) -> None:
    """The roles under each layout wait for the user's return to it."""
    study, roles = state.study(), state.study().plan.roles
    own = [x for x in study.plan.steps if isinstance(x, Widen | AddUp)]
    state.shelve(_layout_of(widening(study), bool(roles.visits)), (roles, own))
    if earlier := state.shelved(_layout_of(widen, by_visit)):
        arms = {name: getattr(roles, name) for name in ("arm", "new", "standard", "arms")}
        study = study.with_plan(roles=replace(earlier[0], **arms))
        study = in_order(study, [*(x for x in study.plan.steps if x not in own), *earlier[1]])
        # Steps may have come or gone meanwhile.
        study = without_lost_costs(study)
    else:
        study = arranged(study, widen, by_visit)
    with contextlib.suppress(InputError):  # the page has the error
        study = with_added_costs(study) if costs_in(study.plan) else study
    state.keep_and_tell(study)


def _layout_of(widen: Widen | None, by_visit: bool) -> tuple[object, ...]:
    return widen and (widen.patient, widen.time), by_visit


def _set_columns(kind: str, names: list[str]) -> None:
    chosen = state.value("roles.visits")
    # A cost with no time in its name, such as the treatment's price, falls in the first year.
    unknown = 0.0 if kind == "costs" else math.nan
    guessed = {name: time_in(name, chosen.time_unit) for name in names}
    times = {name: unknown if time is None else time for name, time in guessed.items()}
    state.write(
        f"roles.visits.{kind}", {name: getattr(chosen, kind).get(name, time) for name, time in times.items()}
    )


def _typed_times(times: dict[str, float]) -> dict[str, float]:
    """The episodes' periods follow the rest."""
    return {name: time for name, time in times.items() if not is_period(name)}


def _set_times(kind: str, typed: str) -> None:
    names = list(_typed_times(every := state.value(f"roles.visits.{kind}")))
    try:
        times = dict(zip(names, map(float, typed.replace(",", " ").replace(";", " ").split()), strict=True))
    except ValueError:
        st.session_state["refused_times"] = (
            f'"{typed}" was not used: give one number for each of the {len(names)} columns.'
        )
    else:
        state.write(f"roles.visits.{kind}", every | times)


def visits(study: Study, chosen: Visits) -> None:
    names = list(study.frame.columns)
    for kind, label in (("utilities", "Utility"), ("costs", "Cost")):
        times = getattr(chosen, kind)
        left, right = st.columns([2, 1])
        with left:
            step_input.several(
                f"{label} at each visit", kind, list(times), names, partial(_set_columns, kind)
            )
        with right:
            key, typed = (
                controls.key_for(f"{kind}-times"),
                ", ".join("?" if math.isnan(time) else f"{time:g}" for time in _typed_times(times).values()),
            )
            controls.synced(
                st.text_input,
                f"{label} times, in that order",
                key,
                typed,
                partial(_set_times, kind),
                help="Episodes need none: they follow the visits." if any(map(is_period, times)) else None,
            )
    if refused := st.session_state.pop("refused_times", None):
        text.messages([refused])
    columns = {None: "None"} | {x: x for x in names}
    unit, death, effects, costs = st.columns(4, vertical_alignment="bottom")
    with unit:
        controls.choice("Times are in", "roles.visits.time_unit", list(PER_YEAR))
    with death:
        advice = "A time or a date that is empty for survivors, or a flag. Utility falls to zero at death."
        controls.choice("Time of death", "roles.visits.death", columns, store=_set_death, help=advice)
    for column, label, name in ((effects, "QALY", "discount_effect"), (costs, "Cost", "discount_cost")):
        with column:
            controls.synced(
                st.number_input,
                f"{label} discount, % a year",
                controls.key_for(name),
                round(100.0 * getattr(chosen, name), 8),
                partial(lambda path, rate: state.write(path, rate / 100), f"roles.visits.{name}"),
                min_value=0.0,
                max_value=99.0,
                step=0.5,
                help="The first year is not discounted.",
            )
    if chosen.death:
        given, status, start, _ = st.columns(4)
        with given:
            kinds = (
                {None: "As the visits"}
                | {x: f"In {x}" for x in PER_YEAR}
                | {"date": "Dates", "flag": "Yes or no"}
            )
            controls.choice("Deaths are given", "roles.visits.death_unit", kinds)
        with status:
            advice = "Needed only if the living have a time too, such as the end of their follow-up."
            controls.choice("Who died", "roles.visits.death_status", columns, help=advice)
        if chosen.death_unit == "date":
            with start:
                controls.choice("Date of randomisation", "roles.visits.start_date", columns)


def _set_death(name: str | None) -> None:
    visits = replace(
        state.value("roles.visits"), death=None, death_unit=None, start_date=None, death_status=None
    )
    state.write("roles.visits", with_death(visits, state.study().frame, name) if name else visits)


def offer_baseline_utility(study: Study, chosen: Visits) -> None:
    covariates = study.plan.roles.covariates
    first = min(chosen.utilities, key=chosen.utilities.__getitem__, default=None)
    if first and not chosen.utilities[first] and first not in covariates:
        st.button(
            text.plain(f"Adjust for baseline utility ({first})"),
            on_click=lambda: state.write("roles.covariates", (*covariates, first)),
            help="Recommended: a chance difference at baseline carries straight into the QALYs.",
        )
