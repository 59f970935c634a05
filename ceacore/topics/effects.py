"""Is the new treatment better on every effect that matters?"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.study import Study
from ceacore.data.trial import led_by
from ceacore.engines.joint.simulation import METHOD_NAMES
from ceacore.engines.simulation import ENOUGH_DRAWS
from ceacore.errors import InputError
from ceacore.figures.score_flips import score_flips
from ceacore.formatting import level_text, listing, number
from ceacore.methods import METHODS
from ceacore.numerics import FloatArray
from ceacore.options import Numbers, option
from ceacore.results.estimate import Estimate
from ceacore.results.two_patients import TwoPatients
from ceacore.results.weighted_score import WeightedScore
from ceacore.topics.base import PATIENTS, Topic
from ceacore.topics.section import Block, Figure, Messages, Part, Section, Table

PAIRS = "U-statistic"


@dataclass(frozen=True)
class Margins:
    cost: float = 0.0
    effects: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Conditionals:
    """By method, CEP1 and CEP2. Each may be missing, and `problems` then says why."""

    rows: dict[str, tuple[Estimate | None, Estimate | None]]
    problems: tuple[str, ...]
    notes: tuple[str, ...]


@remembered
def conditionals(analysis: Analysis, who: NamedProfile, margins: Margins, level: float) -> Conditionals:
    """The method in the settings comes first."""
    routes: dict[str, TwoPatients] = {} if who.values else {PAIRS: analysis.pairs()}
    problems = []
    try:
        analysis.modelled_patient(who)
        for method in (name for name, x in METHODS.items() if x.cep_interval):
            routes[METHOD_NAMES[method].capitalize()] = analysis.simulation(bool(who.values), method).patient(
                who.profile
            )
    except InputError as error:
        problems.append(str(error))
    if (first := METHOD_NAMES.get(analysis.method.name, "").capitalize()) in routes:
        routes = {first: routes[first]} | routes
    options: dict[str, Any] = {
        "extra_cost": margins.cost,
        "extra_effect": dict(margins.effects),
        "level": level,
    }
    rows = {}
    for title, patients in routes.items():
        found: list[Estimate | None] = []
        for form in (patients.cep_given_cheaper, patients.cep_given_better):
            try:
                found.append(form(**options))
            except InputError as error:
                found.append(None)
                problems.append(f"{title}: {error}")
        rows[title] = found[0], found[1]
    notes = [note for patients in routes.values() for note in analysis.patient_notes(patients, who)]
    return Conditionals(rows, tuple(problems), tuple(dict.fromkeys(notes)))


def conditional_text(found: Conditionals, labels: tuple[str, str], who: NamedProfile) -> tuple[str, str]:
    given_cheaper, given_better = next(iter(found.rows.values()), (None, None))
    first, second = (
        wording.with_interval(x, wording.share) if x else "undefined" for x in (given_cheaper, given_better)
    )
    return (
        f"When a patient on {labels[0]} costs less than one on {labels[1]}, the probability of also doing better "
        f"on every effect (CEP1){wording.for_whom(who)} is {first}.",
        f"When that patient does better on every effect, the probability of also costing less (CEP2) is {second}. "
        "Both compare two independent patients, and allow the margins given.",
    )


def conditional_table(found: Conditionals, level: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For reading, and at full precision."""
    worded = [
        (title, *(wording.with_limits(x, wording.share) if x else "–" for x in pair))
        for title, pair in found.rows.items()
    ]
    numbers = [
        (f"CEP{place}", x.value, x.lower, x.upper, x.level, x.method)
        for pair in found.rows.values()
        for place, x in enumerate(pair, 1)
        if x
    ]
    interval = f"({level_text(level)} interval)"
    return (
        pd.DataFrame(
            worded,
            columns=[
                "Method",
                f"CEP1: all better, given cheaper {interval}",
                f"CEP2: cheaper, given all better {interval}",
            ],
        ),
        pd.DataFrame(numbers, columns=["quantity", "value", "lower", "upper", "level", "method"]),
    )


@remembered
def differences(analysis: Analysis, who: NamedProfile) -> tuple[FloatArray, tuple[str, ...]]:
    """How much cheaper, and better on each effect, the new arm is under the analysis's settings; and notes."""
    trial, settings = analysis.patient_data("A weighted score"), analysis.settings
    notes, found = [], []
    if not analysis.method.takes_any_effect:
        settings = replace(settings, method="bootstrap", cost_family=None, effect_family=None)
        notes.append(
            f"The {analysis.method.name} model cannot take every effect, so the score uses arithmetic means."
        )
    for name in trial.outcomes[1:]:
        # Only the estimates are wanted. The chosen family is the main effect's.
        family = settings.effect_family if name == trial.effect else None
        own = replace(settings, draws=ENOUGH_DRAWS, effect_family=family)
        found.append(Analysis(led_by(trial, name), own).compare(who))
    notes += [note for means in found for note in means.notes]
    return np.array([-found[0].point[0], *(means.point[1] for means in found)]), tuple(dict.fromkeys(notes))


def weighted_score(
    analysis: Analysis, who: NamedProfile, weights: tuple[float, ...], standardised: bool
) -> WeightedScore:
    trial, advantages = analysis.patient_data("A weighted score"), differences(analysis, who)[0]
    if standardised:
        spread = np.sqrt(np.mean([arm.outcomes.var(axis=0, ddof=1) for arm in trial.arms], axis=0))
        advantages = advantages / np.where(spread > 0, spread, np.abs(advantages))
    return WeightedScore.of(trial.outcomes, advantages, np.array(weights, dtype=float))


def score_text(score: WeightedScore, labels: tuple[str, str]) -> str:
    ranking = (
        f"{labels[1 if score.value < 0 else 0]} ranks first, by {number(abs(score.value))}"
        if score.value
        else "the arms tie"
    )
    flips = [
        f"{name} {'rises above' if flip > weight else 'falls below'} {100 * flip:.{1 if 0.001 < flip < 0.999 else 4}f}%"
        for place, (name, weight) in enumerate(zip(score.names, score.weights, strict=True))
        if (flip := score.flip(place)) is not None
    ]
    change = (
        f"The ranking flips if the share of weight on {listing(flips, 6, 'or')}."
        if flips
        else "No single weight can flip the ranking."
    )
    return f"With these weights, {ranking}. {change}"


def _each(first: int, value: float) -> Callable[["Effects", Study], Numbers]:
    return lambda _, study: dict.fromkeys(
        study.several_effects.patient_data("Comparing several effects").outcomes[first:], value
    )


@dataclass(frozen=True)
class Effects(Topic):
    """CEP1, CEP2 and the weighted score for several effects, named by --other-effects."""

    name, title, group = "effects", "Several effects", PATIENTS
    uses_wtp = False
    guide = (
        "CEP1 and CEP2 ask about being better on every effect at once, so they need no weights. A weighted score "
        "does need them, and the crosses show how little they may have to move to reverse the ranking."
    )

    extra_cost: float = option(0.0, "Margin: cost", "How much more the new patient may cost.")
    extra_effect: Numbers = option(
        {}, "Margin: {name}", "How much better the new patient must do.", suggest=_each(1, 0.0)
    )
    standardised: bool = option(
        True,
        "Differences in means",
        choices={True: "In standard deviations", False: "In their own units"},
        widget="radio",
        placed=True,
    )
    weights: Numbers = option(
        {},
        "Weight: {name}",
        "Cost first, then each effect.",
        suggest=_each(0, 5.0),
        limits=(0, 10),
        step=1.0,
        widget="slider",
        placed=True,
    )

    def run(self, study: Study) -> Section:
        analysis, who, level = study.several_effects, study.who, study.plan.level
        found = conditionals(analysis, who, Margins(self.extra_cost, tuple(self.extra_effect.items())), level)
        if not any(x for pair in found.rows.values() for x in pair):
            raise InputError(found.problems[0])
        notes, score = (
            found.problems + found.notes,
            partial(weighted_score, analysis, who, tuple(self.weights.values()), self.standardised),
        )

        def scored() -> Iterator[Block]:
            yield score_text(score(), analysis.labels)
            yield Messages(differences(analysis, who)[1])
            about = "Each line varies one weight and keeps the others in proportion. The score ignores sampling error."
            yield Figure(lambda: score_flips(score(), analysis.labels), about)

        def record() -> dict[str, Any]:
            methods = {
                re.sub("[ -]", "_", x.lower()): {"cep1": pair[0], "cep2": pair[1]}
                for x, pair in found.rows.items()
            }
            flips = {name: score().flip(place) for place, name in enumerate(score().names)}
            weighted = {"value": score().value, "flips_at": flips}
            return {
                "methods": methods,
                "weighted_score": weighted,
                "notes": notes + differences(analysis, who)[1],
            }

        about = "The U-statistic counts all pairs of patients and assumes no family. It describes the whole trial only."
        blocks = (
            Table("several-effects", *conditional_table(found, level), about),
            Part("Weighted score", scored, ("standardised", "weights")),
        )
        return Section(*conditional_text(found, analysis.labels, who), notes, blocks, record)
