"""The threshold solver's results."""

import math
from typing import Any

import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.errors import InputError
from ceacore.formatting import Formatter, level_text
from ceacore.numerics import FloatArray
from ceacore.results.estimate import Estimate
from ceacore.results.margin_maps import COST, MarginQuestion, cep_surface

TARGETS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


@remembered
def ceiling(analysis: Analysis, who: NamedProfile, question: MarginQuestion, level: float) -> Estimate:
    return question.ceiling(analysis.two_patients(who), level)


def starting_target(highest: float) -> float:
    """A target that can be reached, to show before the user picks one."""
    return min(max(math.floor(20 * 0.78 * highest) / 20, 0.05), 0.5)


@remembered
def threshold(
    analysis: Analysis, who: NamedProfile, question: MarginQuestion, target: float, level: float
) -> Estimate:
    return question.threshold(analysis.two_patients(who), target, level)


@remembered
def cep_table(
    analysis: Analysis, who: NamedProfile, question: MarginQuestion, margin: float, level: float
) -> pd.DataFrame:
    """CEP and its two conditional forms, with `margin` in place of the one that is solved for."""
    values = (margin, question.fixed) if question.free == COST else (question.fixed, margin)
    names = [
        f"{name}_ratio" if ratio else f"extra_{name}"
        for name, ratio in zip(("cost", "effect"), question.as_ratio, strict=True)
    ]
    margins: dict[str, Any] = dict(zip(names, values, strict=True))
    patients, rows = analysis.two_patients(who), []
    for title, form in (
        ("CEP: cheaper and more effective, up to the margins", patients.cep),
        ("Cheaper up to the margin, given more effective", patients.cep_given_better),
        ("More effective, given cheaper up to the margin", patients.cep_given_cheaper),
    ):
        try:
            found = form(level=level, **margins)
            rows.append((title, wording.share(found.value), wording.limits(found, wording.share)))
        except InputError as error:
            rows.append((title, "–", str(error)))
    return pd.DataFrame(rows, columns=["Probability", "Estimate", f"{level_text(level)} interval"])


@remembered
def threshold_curve(
    analysis: Analysis, who: NamedProfile, question: MarginQuestion, include: float | None
) -> pd.DataFrame:
    margins, cep = question.curve(analysis.two_patients(who), include)
    return pd.DataFrame({"margin": margins, "cep": cep})


@remembered
def margin_surface(analysis: Analysis, who: NamedProfile, as_ratio: tuple[bool, bool]) -> pd.DataFrame:
    """CEP with a row for each cost margin and a column for each effect margin."""
    effects, costs, cep = cep_surface(analysis.two_patients(who), as_ratio)
    return pd.DataFrame(cep, index=costs, columns=effects)


@remembered
def _threshold_row(analysis: Analysis, who: NamedProfile, question: MarginQuestion) -> FloatArray:
    return question.thresholds(analysis.two_patients(who), TARGETS)


def threshold_table(
    analysis: Analysis, profiles: tuple[NamedProfile, ...], question: MarginQuestion, level: float
) -> tuple[pd.DataFrame, list[str]]:
    """Margins by profile and target (NaN where out of reach), with notes, and why any profile is left out."""
    rows, problems = [], list[str]()
    for who in profiles:
        try:
            rows.append(
                [
                    who.name,
                    ceiling(analysis, who, question, level).value,
                    *_threshold_row(analysis, who, question),
                ]
            )
            problems += analysis.patient_notes(analysis.two_patients(who), who)
        except InputError as error:
            problems.append(str(error))
    columns = ["Profile", "Ceiling", *(f"CEP {target:.0%}" for target in TARGETS)]
    return pd.DataFrame(rows, columns=columns), list(dict.fromkeys(problems))


def worded_table(numbers: pd.DataFrame, show: Formatter) -> pd.DataFrame:
    margins = numbers.iloc[:, 2:].map(lambda x: "–" if math.isnan(x) else show(x, None))
    return pd.concat([numbers["Profile"], numbers["Ceiling"].map(wording.share), margins], axis=1)
