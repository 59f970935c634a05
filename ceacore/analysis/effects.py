"""Several effects at once: CEP1 and CEP2 by every method, and the weighted score."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.data.trial import led_by
from ceacore.engines.simulation import ENOUGH_DRAWS
from ceacore.errors import InputError
from ceacore.formatting import level_text, listing, number
from ceacore.numerics import FloatArray
from ceacore.results.estimate import Estimate
from ceacore.results.two_patients import TwoPatients
from ceacore.results.weighted_score import WeightedScore

MODEL_METHODS = {
    "fiducial": "Fiducial",
    "parametric-bootstrap": "Parametric bootstrap",
    "delta": "Delta method",
}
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
        for method, title in MODEL_METHODS.items():
            routes[title] = analysis.simulation_by(bool(who.values), method).patient(who.profile)
    except InputError as error:
        problems.append(str(error))
    if (first := MODEL_METHODS.get(analysis.settings.method)) in routes:
        routes = {str(first): routes[str(first)]} | routes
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
    if settings.method == "copula":
        settings = replace(settings, method="bootstrap", cost_family=None, effect_family=None)
        notes.append("The copula model takes one effect, so the weighted score uses arithmetic means.")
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
        f"{labels[score.value < 0]} ranks first, by {number(abs(score.value))}"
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
