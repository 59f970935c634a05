"""What would have to be accepted for the new treatment to win?"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ceacore.analysis import profiles, wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures.margin_contours import margin_contours
from ceacore.figures.threshold_curve import threshold_curve as threshold_figure
from ceacore.formatting import Formatter, level_text
from ceacore.numerics import FloatArray
from ceacore.options import option
from ceacore.results.estimate import Estimate
from ceacore.results.margin_maps import COST, EFFECT, MarginQuestion, cep_surface
from ceacore.topics.base import RESULTS, Topic
from ceacore.topics.prices import price_blocks, price_text
from ceacore.topics.section import Block, Figure, Instead, Messages, Part, Problem, Section, Table

ABOUT_CEP = (
    "Averages can hide how patients fare. Pick one patient at random from each arm: the chance that the one on the new "
    "treatment costs no more and does no worse is the cost-effectiveness proportion (CEP). Allowing a margin, such as "
    "some extra cost, raises it."
)
TARGETS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


@remembered
def ceiling(analysis: Analysis, who: NamedProfile, question: MarginQuestion, level: float) -> Estimate:
    return question.ceiling(analysis.two_patients(who), level)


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


def _described(study: Study) -> tuple[NamedProfile, str]:
    """The chosen profile, or else the whole trial and the reason."""
    try:
        study.analysis.two_patients(study.who)
    except InputError as error:
        return study.profiles[0], str(error)
    return study.who, ""


def _target(topic: "Thresholds", study: Study) -> float:
    """One that can be reached, to show before the user picks one."""
    with contextlib.suppress(InputError):
        highest = ceiling(study.analysis, _described(study)[0], topic.question, study.plan.level).value
        return min(max(math.floor(20 * 0.78 * highest) / 20, 0.05), 0.5)
    return 0.5


KINDS = {False: "Amount", True: "Ratio"}


@dataclass(frozen=True)
class Thresholds(Topic):
    """The break-even willingness to pay, the highest price, and the margin that gives a target CEP."""

    name, title, group = "thresholds", "Threshold solver", RESULTS
    guide = (
        "The first part is about averages: how far willingness to pay or the price can move before the answer changes."
        " For the second, pick a patient from each arm. CEP is the chance that the new one costs no more and does no"
        " worse. Allowing some extra cost raises it, but never above the chance of doing better, which is the ceiling."
    )

    solve_for: str = option(
        "cost", "Solve for the margin in", choices={"cost": "Cost", "effect": "Effect"}, widget="radio"
    )
    cost_as_ratio: bool = option(False, "Cost margin as", choices=KINDS, widget="radio")
    effect_as_ratio: bool = option(False, "Effect margin as", choices=KINDS, widget="radio")
    extra_cost: float = option(0.0, "Extra cost allowed ({currency})", step=100.0)
    cost_ratio: float = option(
        1.0, "Cost ratio allowed", limits=(1e-6, None), step=0.1, needs="cost_as_ratio"
    )
    extra_effect: float = option(0.0, "Extra effect required ({effect})", step=0.01)
    effect_ratio: float = option(
        1.0, "Effect ratio required", limits=(1e-6, None), step=0.1, needs="effect_as_ratio"
    )
    target: float | None = option(None, "Target CEP", suggest=_target, limits=(0.01, 0.99), widget="share")
    probability: float = option(
        0.8, "Probability of cost-effectiveness to reach", limits=(0.01, 0.99), widget="share"
    )

    @property
    def _margins(self) -> tuple[str, str]:
        """The option for the margin that is solved for, then for the one that is held."""
        cost, effect = (
            "cost_ratio" if self.cost_as_ratio else "extra_cost",
            "effect_ratio" if self.effect_as_ratio else "extra_effect",
        )
        return (cost, effect) if self.solve_for == "cost" else (effect, cost)

    @property
    def question(self) -> MarginQuestion:
        free = COST if self.solve_for == "cost" else EFFECT
        return MarginQuestion(
            free, (self.cost_as_ratio, self.effect_as_ratio), getattr(self, self._margins[1])
        )

    def controls(self) -> list[str]:
        return ["probability"]

    def run(self, study: Study) -> Section:
        try:
            solved = self._solved(study)
        except InputError as error:
            solved = Section("", blocks=(Problem(error),))
        controls = "solve_for", "cost_as_ratio", "effect_as_ratio", self._margins[1], "target"
        blocks = (
            Part("", lambda: price_blocks(study, self.probability)),
            Part("For single patients", lambda: [ABOUT_CEP]),
            Part("", lambda: [f"{solved.lead} {solved.detail}".strip(), Messages(solved.messages)], controls),
            *solved.blocks,
        )
        means = study.analysis.compare(study.who)
        lead = wording.break_even_text(means, study.units, study.who)
        return Section(lead, price_text(study, self.probability), means.notes, blocks)

    def _solved(self, study: Study) -> Section:
        analysis, units, level, question = study.analysis, study.units, study.plan.level, self.question
        (who, instead), target, found = _described(study), float(self.target or 0), None
        is_cost, as_ratio, highest = (
            question.free == COST,
            question.as_ratio[question.free],
            ceiling(analysis, who, question, level),
        )
        about = (
            f"{' against '.join(analysis.labels)}{wording.for_whom(who)}. The ceiling, which no {self.solve_for} "
            f"margin can pass, is {wording.with_interval(highest, wording.share)}."
        )
        try:
            found = threshold(analysis, who, question, target, level)
            lead = wording.threshold_text(found, target, is_cost, as_ratio, analysis.labels, units)
        except InputError as error:
            lead = str(error)
        margin = found.value if found else None

        def curve() -> Iterator[Block]:
            points = threshold_curve(analysis, who, question, margin)
            caption = f"{profiles.cep_meaning(analysis, who)} Method: {(found or highest).method}."
            yield Figure(
                lambda: threshold_figure(points, question, highest.value, target, margin, units), caption
            )

        def table() -> Iterator[Block]:
            numbers, notes = threshold_table(analysis, study.profiles, question, level)
            shown = worded_table(numbers, wording.margin_format(is_cost, as_ratio, units))
            yield Table(
                "thresholds",
                shown,
                numbers,
                "The margin for each target. A dash marks a target that is out of reach.",
            )
            yield Messages(notes)

        def contours() -> Iterator[Block]:
            surface = margin_surface(analysis, who, question.as_ratio)
            yield Figure(
                lambda: margin_contours(surface, question.as_ratio, units),
                "Each line joins margins with the same CEP.",
            )

        given = partial(cep_table, analysis, who, question, getattr(self, self._margins[0]), level)
        blocks = (
            Instead(instead),
            Part("", curve),
            Part("All profiles and targets", table, tab=True),
            Part("Both margins together", contours, tab=True),
            Part("CEP at given margins", lambda: [Table("cep", given())], self._margins[:1], tab=True),
        )
        return Section(
            lead,
            about,
            (*analysis.patient_notes(analysis.two_patients(who), who), *(found.notes if found else ())),
            blocks,
        )
