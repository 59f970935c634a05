"""Mean utility by profile, with draws for a decision model."""

import streamlit as st

from ceacore.analysis import utilities, wording
from ceacore.analysis.profiles import completed, starting_profiles, typical_profile
from ceacore.figures.utility_curve import utility_curve
from ceacore.reports.two_part_workbook import two_part_workbook
from pages._ui import controls, profile_editor, router, show, state, survey_input, text

router.ensure()
plan = state.study().plan
answer = st.container()
survey = survey_input.uploader()
model = survey.two_part(
    **survey_input.model_options(survey), draws=plan.settings.draws, seed=plan.settings.seed
)
design = model.design

saved = survey.plan.profiles
profiles = (starting_profiles(design) if saved is None else completed(design, saved)) or (
    typical_profile(design),
)
if design.covariates:
    profile_editor.edit(design, profiles, f"{state.SURVEY}:profiles")
base = profiles[0]
with answer:
    found = model.mean_utility(base.profile, level=plan.level)
    text.lead(
        f"Mean utility for “{base.name}” is {wording.with_interval(found)}.",
        f"{survey.title}. Method: {found.method}.",
    )
    show.cautions(survey, model.notes + found.notes)
show.worded(utilities.utility_tables(model, profiles, plan.level), "mean-utility")

if design.covariates:
    covariates = {covariate.name: covariate for covariate in design.covariates}
    covariate = covariates[
        controls.choice("Plot against", f"{survey_input.VIEW}.against", list(covariates), width=320)
    ]
    curve = utilities.utility_sweep(model, base, covariate, plan.level)
    show.chart(utility_curve(curve, covariate, plan.level), f"Other covariates are held as in “{base.name}”.")

st.subheader("For a decision model", anchor=False)
show.grid(
    model.coefficients(),
    column_config={name: st.column_config.NumberColumn(format="%.5g") for name in ("value", "se")},
)
with st.container(horizontal=True):
    show.download(model.coefficients, "coefficients", "Coefficients (CSV)")
    show.download(lambda: model.covariance().reset_index(), "covariance", "Covariance (CSV)")
    show.download(lambda: model.cholesky().reset_index(), "cholesky", "Lower Cholesky factor (CSV)")
    show.download(model.draws, "draws", "Draws (CSV)")
    show.file_download(
        "Workbook with live formulas",
        lambda: two_part_workbook(model, dict(base.values)),
        "two-part-model.xlsx",
    )
