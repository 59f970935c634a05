"""The inputs for the arms: their column, which are compared, and the pair that a page is about."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ceacore import InputError
from ceacore.analysis.guessing import (
    with_arms,
    with_factors,
)
from ceacore.analysis.study import Study
from ceacore.data.many_arms import CROSSED
from ceacore.data.roles import arm_labels
from ceacore.steps.cross import Cross
from ceacore.steps.intervention import Intervention
from pages._ui import (
    controls,
    state,
    step_input,
)


def _table(study: Study) -> pd.DataFrame:
    """A wrong arm column stops the steps that name an arm, and its control must stay in view."""
    try:
        return study.frame
    except InputError:
        return study.frame_before(Intervention.stage)


def _set_label(role: str, other: str, label: str | None) -> None:
    """Choosing the other arm's label swaps the two."""
    roles = state.study().plan.roles
    if getattr(roles, other) == label:
        state.write(f"roles.{other}", getattr(roles, role))
    state.write(f"roles.{role}", label)
    rest = [x for x in arm_labels(_table(state.study()), roles.arm) if x != label]
    if label and len(rest) == 1:
        state.write(f"roles.{other}", rest[0])


def pair(study: Study) -> None:
    """Of many arms, the two that some results are about."""
    labels = {x: study.plan.names.arm(x) for x in study.plan.roles.arms}
    controls.choice("This page compares", "roles.new", labels, store=partial(_set_label, "new", "standard"))
    controls.choice("With", "roles.standard", labels, store=partial(_set_label, "standard", "new"))


def arms(study: Study) -> None:
    frame, chosen, cross = _table(study), study.plan.roles, study.plan.step(Cross)
    names, found = [name for name in frame.columns if name != CROSSED], arm_labels(frame, chosen.arm)
    first, *second = cross.columns if cross else (chosen.arm,)
    left, middle, right = st.columns(3)
    with left:
        _column("Arm column", first, names, "Choose…", lambda x: [x, *second])
        if cross or state.shelved("factorial"):
            _column(
                "Second factor",
                next(iter(second), None),
                [x for x in names if x != first],
                "None",
                lambda x: [first, x],
            )
        elif first:
            st.button(
                "A factorial trial",
                type="tertiary",
                icon=":material/add:",
                on_click=state.shelve,
                args=("factorial", True),
            )
    if study.has_many_arms:
        standard, *others = chosen.arms
        with middle:
            store = partial(with_arms, standard=standard)
            rest = [x for x in found if x != standard]
            step_input.several(
                "Arms to compare",
                "arms",
                others,
                rest,
                lambda x: state.change(partial(store, labels=x or others)),
            )
        with right:
            controls.synced(
                st.selectbox,
                "Standard arm",
                controls.key_for("standard of many", chosen.arms),
                standard,
                lambda x: state.change(partial(with_arms, standard=x, labels=chosen.arms)),
                options=chosen.arms,
            )
        return
    labels: dict[str | None, str] = {} if chosen.new and chosen.standard else {None: "Choose…"}
    labels = labels | {x: x for x in found} or {None: "Choose the arm column"}
    with middle:
        controls.choice("New arm", "roles.new", labels, store=partial(_set_label, "new", "standard"))
    with right:
        controls.choice(
            "Standard arm", "roles.standard", labels, store=partial(_set_label, "standard", "new")
        )
        if len(found) > 2 and chosen.standard and not study.plan.mapping:
            change = partial(with_arms, standard=chosen.standard)
            st.button(f"Compare all {len(found)} arms", on_click=state.change, args=(change,))


def _column(
    label: str,
    chosen: str | None,
    names: list[str],
    nothing: str,
    factors: Callable[[str | None], list[str | None]],
) -> None:
    titles = [nothing, *names]
    controls.synced(
        st.selectbox,
        label,
        controls.key_for(label, names),
        names.index(chosen) + 1 if chosen in names else 0,
        lambda place: state.change(
            partial(with_factors, columns=list(filter(None, factors([None, *names][place]))))
        ),
        options=range(len(titles)),
        format_func=titles.__getitem__,
    )
