"""The three views of the ratio intervals page."""

import streamlit as st

from ceacore import RatioSet
from ceacore.analysis import ratios, wording
from ceacore.analysis.study import Study
from ceacore.figures.acceptability import acceptability
from ceacore.figures.copula_fit import copula_fit
from ceacore.figures.ratio_sets import set_on_plane, sets_side_by_side
from ceacore.figures.style import ARM_COLOURS
from ceacore.formatting import level_text, number, percent
from pages._ui import controls, show, text
from pages._ui.sidebar import COPULAS


def icer(study: Study) -> None:
    analysis, units, level = study.analysis, study.units, study.plan.level
    left, right = st.columns(2)
    with right:
        quadrants = {None: "The whole plane"} | {
            key: name.capitalize() for key, name in wording.QUADRANT_NAMES.items()
        }
        quadrant = controls.choice("Keep the model's draws in", "view.quadrant", quadrants)
    sets = ratios.icer_sets(analysis, study.who, level, quadrant)
    found = {name: value for name, value in sets.items() if isinstance(value, RatioSet)}
    with left:
        name = controls.choice(
            "Draw on the plane", "view.icer_set", {x: ratios.ALL_INTERVALS[x][0] for x in ("fieller", *found)}
        )
    means = analysis.compare(study.who)
    show.chart(
        set_on_plane(means, name, found[name], units),
        "A ratio is a slope, so a set of ratios is a wedge through the origin.",
    )
    show.chart(
        sets_side_by_side(found, study.wtp, units),
        "An arrowhead means that the set runs on. The dashed line is your willingness to pay.",
    )
    show.worded(ratios.icer_tables(sets, level, units, means.notes), "icer-intervals")
    cost, effect = analysis.families()
    text.caption(
        f"The first nine use: {means.method}. The last two use the joint model, with {cost} cost and {effect} effect."
    )


def _prior(study: Study) -> ratios.Prior:
    """It starts as a sceptical prior: no difference, held with half the trial's precision."""
    means, values = study.analysis.compare(study.who), []
    errors = means.delta_cost().se, means.delta_effect().se
    columns = iter(st.columns(5))
    for role, se in zip(("cost", "effect"), errors, strict=True):
        for label, start in (("mean", 0.0), ("SD", float(f"{2 * se:.2g}"))):
            with next(columns):
                values.append(
                    controls.bound(
                        st.number_input,
                        f"Prior {label}, {role}",
                        f"view.prior_{role}_{label}",
                        start,
                        format="%.12g",
                    )
                )
    with next(columns):
        limits = {"min_value": -0.99, "max_value": 0.99, "step": 0.1}
        correlation = controls.bound(
            st.number_input, "Prior correlation", "view.prior_correlation", 0.0, **limits
        )
    return ratios.Prior((values[0], values[2]), (values[1], values[3]), correlation)


def acceptability_curves(study: Study) -> None:
    means, wtp, units = study.analysis.compare(study.who), study.wtp, study.units
    prior = wta = None
    if controls.bound(
        st.checkbox, "Add a normal prior on incremental cost and effect", "view.use_prior", False
    ):
        prior = _prior(study)
        text.sentence(ratios.posterior_text(means, prior, wtp, study.plan.level, units))
    if controls.bound(
        st.checkbox, "Use a separate threshold for accepting a loss of effect", "view.use_wta", False
    ):
        label = text.plain(units.in_money(f"Saving required for each {units.effect} lost"))
        wta = controls.bound(
            st.number_input, label, "view.wta", 2 * wtp, min_value=0.0, format="%.12g", width=380
        )
        text.sentence(
            f"With that threshold, the probability of cost-effectiveness is {percent(float(means.ceac(wtp, wta=wta)))}."
        )
    chart = acceptability(ratios.ceac_variants(means, study.highest_wtp, prior, wta), "Simulated", wtp, units)
    show.chart(
        chart,
        "Where the simulated and normal curves part, the means are not normal: trust the simulated one.",
    )


def per_effect(study: Study) -> None:
    analysis, units, level = study.analysis, study.units, study.plan.level
    left, right = st.columns(2)
    with left:
        copula = controls.switch("Copula", "settings.copula", COPULAS)
    with right:
        side = controls.switch(
            "Limits", "view.per_effect_side", {"both": "Two-sided", "lower": "Lower", "upper": "Upper"}
        )
    found = ratios.per_effect(analysis, level, side)
    show.worded(ratios.per_effect_tables(found, analysis.labels, units), "cost-per-effect")
    text.caption(
        f"Each arm's mean cost per {units.effect}, with {level_text(level)} limits: complete cases, unadjusted. "
        "A lower ratio does not make an arm cost-effective; only the incremental result can show that."
    )
    text.cautions(found.notes)
    fits = ratios.copula_fits(analysis, copula)
    if any(not isinstance(fit, str) for fit in fits):
        show.table(ratios.aic_table(analysis))
    for place, fit in enumerate(fits):
        if not isinstance(fit, str):
            about = (
                f"{analysis.labels[place]}: the margins fit if the points follow the diagonal. On the right, the lines "
                f"are the copula's 10th, 50th and 90th percentiles of effect (kappa = {number(fit.parameters[6])})."
            )
            show.chart(copula_fit(fit, ARM_COLOURS[place]), about, f"copula{place}")
