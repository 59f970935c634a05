"""The threshold solver's views of CEP."""

import streamlit as st

from ceacore import InputError
from ceacore.analysis import thresholds, wording
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.profiles import cep_meaning
from ceacore.analysis.study import Study
from ceacore.figures.margin_contours import margin_contours
from ceacore.figures.threshold_curve import threshold_curve
from ceacore.results.margin_maps import COST, MarginQuestion
from pages._ui import controls, margin_input, show, text


def solver(study: Study) -> None:
    analysis, units, level = study.analysis, study.units, study.plan.level
    means = analysis.compare(study.who)
    answer = st.container()
    who = study.who
    try:
        patients = analysis.two_patients(who)
    except InputError as error:
        who = study.profiles[0]
        patients = analysis.two_patients(who)
        text.info(f"{error} Shown below: {who.name.lower()}.")

    question = margin_input.question(study)
    is_cost, as_ratio = question.free == COST, question.as_ratio[question.free]
    ceiling = thresholds.ceiling(analysis, who, question, level)
    target = controls.share_slider("Target CEP", "view.target", thresholds.starting_target(ceiling.value))
    found = None
    with answer:
        about = (
            f"{means.new} against {means.standard}{wording.for_whom(who)}. The ceiling, which no "
            f"{'cost' if is_cost else 'effect'} margin can pass, is {wording.with_interval(ceiling, wording.share)}."
        )
        try:
            found = thresholds.threshold(analysis, who, question, target, level)
            text.lead(wording.threshold_text(found, target, is_cost, as_ratio, analysis.labels, units), about)
        except InputError as error:
            text.lead(str(error), about)
        show.cautions(study, (*analysis.patient_notes(patients, who), *(found.notes if found else ())))

    with text.explaining_errors():
        margin = found.value if found else None
        curve = thresholds.threshold_curve(analysis, who, question, margin)
        chart = threshold_curve(curve, question, ceiling.value, target, margin, units)
        show.chart(chart, f"{cep_meaning(analysis, who)} Method: {(found or ceiling).method}.")

    _details(study, who, question)


def _details(study: Study, who: NamedProfile, question: MarginQuestion) -> None:
    analysis, units, level = study.analysis, study.units, study.plan.level
    is_cost, as_ratio = question.free == COST, question.as_ratio[question.free]
    view = controls.tabs(
        "view.threshold_tab", ["All profiles and targets", "Both margins together", "CEP at given margins"]
    )
    with text.explaining_errors():
        if view == "All profiles and targets":
            numbers, problems = thresholds.threshold_table(analysis, study.profiles, question, level)
            show.table(
                thresholds.worded_table(numbers, wording.margin_format(is_cost, as_ratio, units)),
                "thresholds",
                numbers,
            )
            text.caption(
                " ".join(
                    ["The margin for each target. A dash marks a target that is out of reach.", *problems]
                )
            )
        elif view == "Both margins together":
            surface = thresholds.margin_surface(analysis, who, question.as_ratio)
            show.chart(
                margin_contours(surface, question.as_ratio, units),
                "Each line joins margins with the same CEP.",
            )
        else:
            with st.columns(3)[0]:
                given = margin_input.margin(
                    study, question.free, as_ratio, f"view.{'cost' if is_cost else 'effect'}_margin"
                )
            show.table(thresholds.cep_table(analysis, who, question, given, level), "cep")
