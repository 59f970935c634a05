"""Is the new treatment better on every effect that matters?"""

import streamlit as st

from ceacore.analysis import effects
from ceacore.data.trial import MAX_EFFECTS
from ceacore.figures.score_flips import score_flips
from pages._ui import controls, router, show, state, text

router.ensure()
study = state.study()
main, level, who = study.analysis.patient_data("Comparing several effects"), study.plan.level, study.who

answer = st.container()
left, right = st.columns(2)
with left:
    free = [name for name in study.frame if name not in (main.arm, *main.outcomes, *main.covariates)]
    others = controls.several(
        text.plain(f"Effects besides {main.effect}"),
        "roles.other_effects",
        free,
        max_selections=MAX_EFFECTS - 1,
    )
with right:
    controls.several("Effects where lower is better", "roles.lower_is_better", [main.effect, *others])
if not others:
    text.info("Choose up to four more effect columns. Until then, the results use the one effect.")

analysis = study.several_effects
names = analysis.patient_data("This").outcomes
with st.expander("Margins"):
    st.caption(
        "The new patient may cost this much more, and must do at least this much better on each effect."
    )
    margins = []
    for column, name in zip(st.columns(len(names)), names, strict=True):
        with column:
            margins.append(
                controls.bound(
                    st.number_input, text.plain(f"Margin: {name}"), f"view.margin {name}", 0.0, format="%.12g"
                )
            )

found = effects.conditionals(
    analysis, who, effects.Margins(margins[0], tuple(zip(names[1:], margins[1:], strict=True))), level
)
with answer:
    text.lead(*effects.conditional_text(found, analysis.labels, who))
    show.cautions(study, found.problems + found.notes)
show.worded(effects.conditional_table(found, level), "several-effects")
st.caption(
    "The U-statistic counts all pairs of patients and assumes no family. It describes the whole trial only."
)

st.subheader("Weighted score", anchor=False)
scales = {True: "In standard deviations", False: "In their own units"}
standardised = controls.switch("Differences in means", "view.standardised", scales)
weights = []
for column, name in zip(st.columns(len(names)), names, strict=True):
    with column:
        weights.append(
            controls.bound(
                st.slider, text.plain(f"Weight: {name}"), f"view.weight {name}", 5, min_value=0, max_value=10
            )
        )
with text.explaining_errors(gently=True):
    score = effects.weighted_score(analysis, who, tuple(weights), standardised)
    text.sentence(effects.score_text(score, analysis.labels))
    text.cautions(note for note in effects.differences(analysis, who)[1] if note not in found.notes)
    advice = (
        "Each line varies one weight and keeps the others in proportion. The score ignores sampling error."
    )
    show.chart(score_flips(score, analysis.labels), advice)
