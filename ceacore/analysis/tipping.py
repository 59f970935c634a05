"""How much worse the missing patients would have to be to change the decision."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.engines.bootstrap.linear import LinearResamples
from ceacore.errors import InputError
from ceacore.formatting import Units, listing, number
from ceacore.results.tipping import Departures

ARMS = {"new": (0,), "standard": (1,), "both": (0, 1)}


@dataclass(frozen=True, eq=False)
class Tipping:
    arms: str
    favoured: str
    effect_shift: float | None  # worse by this much; negative means better
    cost_factor: float | None
    curves: tuple[pd.DataFrame, pd.DataFrame]  # for cost and for effect


@remembered
def _departures(analysis: Analysis, who: NamedProfile) -> Departures:
    trial = analysis.patient_data("A tipping point")
    engine = analysis.with_settings(method="bootstrap", missing="impute").engine()
    if not (trial.imputable and isinstance(engine, LinearResamples)):
        raise InputError("Nothing is missing, so there is no tipping point.")
    return engine.departures(who.profile)


def tipping(
    analysis: Analysis, who: NamedProfile, wtp: float, level: float, arms: str | None = None
) -> Tipping:
    """By default the favoured arm's missing patients are made worse, or if it has none, the other's better."""
    trial, departures = analysis.patient_data("A tipping point"), _departures(analysis, who)
    favoured = 1 if departures.increments[0] @ [-1, wtp] < 0 else 0
    has_gaps = np.abs(departures.levers[0, favoured]).max() > 1e-9
    arms = arms or ("new", "standard")[favoured if has_gaps else 1 - favoured]
    cost, effect = (departures.tipping_point(wtp, ARMS[arms], outcome) for outcome in (0, 1))
    spread = float(trial.components[trial.effect].values.std().mean())
    curves = []
    for outcome, (point, usual, floor) in enumerate(((cost, 0.5, -1.0), (effect, spread / 2, -np.inf))):
        reach = float(np.clip(1.5 * (point or 0), -20 * usual, 20 * usual))
        steps = np.linspace(max(min(reach, -usual / 2), floor), max(reach, usual), 41)
        curves.append(departures.curve(wtp, ARMS[arms], outcome, steps, level))
    factor = None if cost is None or cost < -1 else 1 + cost
    return Tipping(arms, analysis.labels[favoured], effect, factor, (curves[0], curves[1]))


def effect_scale(analysis: Analysis, units: Units) -> str:
    visits = analysis.patient_data("A tipping point").visits
    return "utility" if visits and visits.utilities else units.effect


def tipping_sentence(analysis: Analysis, found: Tipping, units: Units) -> str:
    changes = []
    if (shift := found.effect_shift) is not None:
        scale = effect_scale(analysis, units)
        changes.append(f"effects were {'worse' if shift > 0 else 'better'} by {number(abs(shift))} ({scale})")
    if found.cost_factor is not None:
        changes.append(f"costs were {number(found.cost_factor)} times as high")
    where = listing(analysis.labels[arm] for arm in ARMS[found.arms])
    opening = f"With imputation, the bootstrap's estimate favours {found.favoured}."
    if not changes:
        return f"{opening} No change to imputed values on {where} alone tips it."
    return f"{opening} It would tip if, on {where}, the imputed {', or the imputed '.join(changes)}."
