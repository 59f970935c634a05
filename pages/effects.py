"""Is the new treatment better on every effect that matters?"""

import streamlit as st

from ceacore.analysis.study import Study
from ceacore.data.trial import MAX_EFFECTS
from pages._ui import controls, router, show, text

router.ensure()


def inputs(study: Study) -> None:
    main, (left, right) = study.analysis.patient_data("Comparing several effects"), st.columns(2)
    with left:
        taken = (main.arm, *main.outcomes, *main.covariates)
        free = [name for name in study.frame if study.plan.names.column(name) not in taken]
        label = text.plain(f"Effects besides {main.effect}")
        others = controls.several(label, "roles.other_effects", free, max_selections=MAX_EFFECTS - 1)
    with right:
        controls.several(
            "Effects where lower is better",
            "roles.lower_is_better",
            [study.plan.roles.in_use().effect, *others],
        )
    if not others:
        text.info("Choose up to four more effect columns. Until then, the results use the one effect.")


show.topic("effects", inputs)
