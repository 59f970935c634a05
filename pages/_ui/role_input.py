"""The Data page's inputs for what the columns mean."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from ceacore import Visits
from ceacore.analysis.guessing import (
    costs_in,
    with_costs,
    with_effect,
)
from ceacore.analysis.study import Study
from ceacore.data.roles import likely_centre
from ceacore.options import options_of
from ceacore.steps import STEPS
from ceacore.steps.add_up import AddUp
from ceacore.steps.cross import Cross
from ceacore.steps.intervention import Intervention
from ceacore.steps.join import Join
from ceacore.steps.keep import Keep
from ceacore.steps.price import Episodes, Price
from ceacore.steps.score import Score
from ceacore.steps.widen import Widen
from pages._ui import (
    controls,
    links,
    state,
    step_input,
    text,
    uploads,
    visit_input,
)

PREPARING = Join, Score, Price, Episodes, Intervention, Keep


def _set_lower_is_better(effect: str | None, lower: bool) -> None:
    marked = [name for name in state.study().plan.roles.lower_is_better if name != effect]
    state.write("roles.lower_is_better", (*marked, effect) if lower else tuple(marked))


def _costs(study: Study) -> None:
    def store(chosen: Sequence[str | None]) -> None:
        state.change(partial(with_costs, columns=list(dict.fromkeys(filter(None, chosen)))))

    first, *rest = costs_in(study.plan) or (None,)
    names = list(dict.fromkeys([*study.frame_before(AddUp.stage), *costs_in(study.plan)]))
    key, titles = controls.key_for("cost", names), ["Choose…", *names]
    controls.synced(
        st.selectbox,
        "Cost column",
        key,
        names.index(first) + 1 if first else 0,
        lambda place: store([[None, *names][place], *rest]),
        options=range(len(titles)),
        format_func=titles.__getitem__,
    )
    others = [name for name in names if name != first]
    step_input.several(
        "Add to it", "more costs", rest, others, lambda x: store([first, *x]), placeholder="Nothing"
    )


def starts_from_raw_data(study: Study) -> bool:
    """Someone who has only totals is offered the steps of preparation in a line, and meets none of their controls."""
    roles = study.plan.roles.in_use()
    is_needed = not (roles.arm and roles.cost and (roles.effect or study.plan.mapping))
    if is_needed or state.shelved("raw") or any(isinstance(x, PREPARING) for x in study.plan.steps):
        return True
    label = "Join files, score EQ-5D answers, price counts or filter patients"
    st.button(label, type="tertiary", icon=":material/build:", on_click=state.shelve, args=("raw", True))
    return False


def outcomes(study: Study) -> None:
    chosen, columns = study.plan.roles, {None: "Choose…"} | {name: name for name in study.frame.columns}
    if chosen.visits:
        visit_input.visits(study, chosen.visits)
    built = chosen.visits or Visits()
    left, middle, _ = st.columns(3)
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
            lower, store = (
                chosen.effect in chosen.lower_is_better,
                partial(_set_lower_is_better, chosen.effect),
            )
            controls.synced(st.checkbox, "A lower effect is better", controls.key_for("lower"), lower, store)


def covariates(study: Study) -> None:
    frame, chosen = study.frame, study.plan.roles
    left, right = st.columns([2, 1], vertical_alignment="bottom")
    with left:
        advice = "Measured before randomisation. They adjust the result and define the profiles."
        controls.several(
            "Baseline covariates",
            "roles.covariates",
            list(dict.fromkeys([*frame.columns, *chosen.covariates])),
            help=advice,
        )
    with right:
        names = dict.fromkeys((*chosen.every_covariate, *chosen.imputation_predictors))
        numeric = [name for name in names if name in frame.select_dtypes(["number", object], exclude="str")]
        controls.several("Numbers that are categories", "roles.categories", numeric, disabled=not numeric)
    further = {
        "cost_covariates": "For cost only",
        "effect_covariates": "For the effect only",
        "imputation_predictors": "For imputation only",
    }
    with st.expander("Covariates for one purpose", expanded=any(getattr(chosen, x) for x in further)):
        for place, (role, label) in zip(st.columns(3), further.items(), strict=True):
            with place:
                controls.several(
                    label, f"roles.{role}", list(dict.fromkeys([*frame, *getattr(chosen, role)]))
                )
    visit_input.offer_baseline_utility(study, chosen.visits or Visits())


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


def further_steps(study: Study) -> None:
    """For any kind that has no controls of its own."""
    steps = study.plan.steps
    for place, step in enumerate(steps):
        if not isinstance(step, (*PREPARING, Widen, AddUp, Cross)):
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
    for kind in (kind for kind in STEPS.values() if kind not in (*PREPARING, Widen, AddUp, Cross)):
        st.button(f"Add a step: {kind.title}", on_click=state.write, args=("steps", (*steps, kind())))
