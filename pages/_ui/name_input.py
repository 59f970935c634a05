"""The Data page's boxes for the names that results show."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ceacore.analysis.naming import with_names
from ceacore.analysis.study import Study
from pages._ui import controls, state, text


def _rename(kind: str, own: str, shown: str) -> None:
    names = state.study().plan.names
    others = {name: x for name, x in getattr(names, kind).items() if name != own}
    names = replace(names, **{kind: others | ({own: shown.strip()} if shown.strip() else {})})
    state.change(lambda study: with_names(study, names))


def boxes(study: Study) -> None:
    roles, names = study.plan.roles, study.plan.names
    arms = [x for x in (roles.new, roles.standard) if x]
    columns = (
        [] if study.plan.mapping else [x for x in (*roles.columns, *roles.other_effects) if x != roles.arm]
    )
    is_coded = any(len(x) < 3 for x in arms)
    with st.expander("Names to show in results and reports", expanded=is_coded):
        for kind, noun, own in (("arms", "arm", arms), ("columns", "column", columns)):
            places = st.columns(3)
            for place, name in enumerate(dict.fromkeys([*own, *getattr(names, kind)])):
                with places[place % 3]:
                    label, key = text.plain(f"Name for the {noun} {name}"), controls.key_for(kind, name)
                    shown, store = getattr(names, kind).get(name, ""), partial(_rename, kind, name)
                    controls.synced(st.text_input, label, key, shown, store, max_chars=60)
