"""Does the answer differ between groups of the trial's own patients?"""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ceacore.analysis.plan import Subgroup
from ceacore.analysis.study import Study
from ceacore.analysis.subgroups import candidates, first_subgroup
from pages._ui import controls, router, show, state, step_input, text

router.ensure()


def choose(names: tuple[str, ...]) -> None:
    own = {x.column: x for x in state.study().plan.subgroups}
    state.write("subgroups", tuple(own.get(name) or first_subgroup(state.study(), name) for name in names))


def store(group: Subgroup, name: str, value: Any) -> None:
    own = state.study().plan.subgroups
    state.write("subgroups", tuple(replace(x, **{name: value}) if x == group else x for x in own))


def inputs(study: Study) -> None:
    if not study.analysis.trial:
        return
    own, offered = study.plan.subgroups, candidates(study)
    step_input.several(
        "Baseline variables", "subgroups", [x.column for x in own], offered, choose, placeholder="Choose…"
    )
    for start in range(0, len(own), 3):
        for place, group in zip(st.columns(3), own[start : start + 3], strict=False):
            name = text.plain(study.plan.names.column(group.column))
            with place:
                key, mark = controls.key_for("planned", group.column), partial(store, group, "planned")
                controls.synced(st.checkbox, f"{name} was planned", key, group.planned, mark)
                if offered.get(group.column):
                    controls.numbers(
                        f"Cut points for {name}",
                        f"cuts-{group.column}",
                        group.cuts,
                        partial(store, group, "cuts"),
                    )


show.topic("subgroups", inputs)
