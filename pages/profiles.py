"""For whom is the new treatment cost-effective?"""

import streamlit as st

from ceacore.analysis import profiles
from ceacore.analysis.interactions import variation_text
from ceacore.analysis.profile_summary import cep_methods, profile_notes, profile_sentence, profile_summary
from ceacore.figures.forest import profile_forest
from ceacore.figures.heat_map import heat_map
from ceacore.figures.sweep import sweep
from ceacore.formatting import exact, listing
from pages._ui import controls, profile_editor, router, show, state, text

router.ensure()
study = state.study()
analysis, units, level = study.analysis, study.units, study.plan.level
covariates = {covariate.name: covariate for covariate in analysis.design.covariates}

answer = st.container()
if covariates:
    profile_editor.edit(analysis.design, study.profiles[1:], "profiles", study.suggested_profiles)
else:
    text.info(
        "Profiles need baseline covariates, such as age or severity, and this analysis uses none. With patient-level "
        "data that holds them, choose them on the Data page. Until then, only the whole trial is shown."
    )
    router.link("data", "Go to the Data page")

results = []
for who in study.profiles:
    with text.explaining_errors():
        results.append(profiles.profile_result(analysis, who, study.wtp, level, study.interval))
if results:
    with answer:
        headline, detail = profile_sentence(results, analysis.labels, study.wtp, units)
        text.lead(headline, f"{variation_text(analysis, study.wtp)} {detail}")
        show.cautions(study, profile_notes(results))
    show.chart(
        profile_forest(results, units, profiles.cep_benchmark(analysis, results[-1].who)),
        f"INB {show.method(study)} {cep_methods(results)}",
    )
    show.table(profile_summary(results, units))
    text.caption(profiles.cep_meaning(analysis, *(x.who for x in results)))

if covariates and results:
    base = study.who if study.who.values else profiles.typical_profile(analysis.design)

    def held(*varied: str) -> str:
        rest = [f"{k} = {v if isinstance(v, str) else exact(v)}" for k, v in base.values if k not in varied]
        return f" Held as in “{base.name}”: {listing(rest, 10)}." if rest else ""

    st.subheader("Net benefit along a covariate", anchor=False)
    first = controls.choice("Covariate", "view.covariate", list(covariates), width=320)
    curve = profiles.inb_sweep(analysis, base, covariates[first], study.wtp, level)
    advice = "Percentile bands. Use the wider, simultaneous one to judge many values at once."
    show.chart(sweep(curve, covariates[first], level, units), advice + held(first))

    if len(covariates) > 1:
        st.subheader("Net benefit over two covariates", anchor=False)
        second = controls.choice(
            "Second covariate", "view.second", [x for x in covariates if x != first], width=320
        )
        grid = profiles.inb_map(analysis, base, covariates[first], covariates[second], study.wtp)
        key = f"Blue favours {analysis.labels[0]} and orange {analysis.labels[1]}. Corners may hold few patients."
        show.chart(heat_map(grid, covariates[first], covariates[second], units), key + held(first, second))
