"""Every interval for the ICER, and for each arm's cost per unit of effect."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import OWN_SLOPES, Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.engines.copula.fit import CopulaFit, fit_arm
from ceacore.engines.copula.per_effect import METHODS, MODELLED, RESAMPLED, Pivot, find_pivot
from ceacore.engines.simulation import ignoring_centres
from ceacore.errors import InputError
from ceacore.formatting import Units, level_text, number, percent, quote
from ceacore.messages import Note
from ceacore.numerics.copulas import COPULAS
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Confidence
from ceacore.results.icer_sets import ICER_INTERVALS
from ceacore.results.ratio_set import RatioSet

MODEL_INTERVALS = {
    "fiducial": (
        "Fiducial",
        "The families hold. It is also the Bayesian interval under the usual flat prior.",
    ),
    "parametric-bootstrap": (
        "Parametric bootstrap",
        "The families hold, and the draws' ratios can be ranked.",
    ),
}
ALL_INTERVALS = ICER_INTERVALS | MODEL_INTERVALS
REFITS = 1000
MOST_TO_REFIT = 5000  # patients in an arm; beyond this the bootstrap adds nothing to the modified interval


@remembered
def icer_sets(
    analysis: Analysis, who: NamedProfile, level: float, quadrant: str | None, side: str = "both"
) -> dict[str, RatioSet | str]:
    """By interval, the set or why there is none. `quadrant` restricts the model's two."""
    sets: dict[str, RatioSet | str] = {}
    for name in ALL_INTERVALS:
        try:
            if name in MODEL_INTERVALS:
                means = _modelled(analysis, who, name)
                found = means.icer(interval=name, level=level, quadrant=quadrant, side=side)
                own = [note for note in means.notes if note not in analysis.compare(who).notes]
                own += [OWN_SLOPES] if analysis.common_slopes else []
                sets[name] = replace(found, notes=tuple(dict.fromkeys((*found.notes, *own))))
            else:
                sets[name] = analysis.compare(who).icer(interval=name, level=level, side=side)
        except InputError as error:
            sets[name] = str(error)
    return sets


@remembered
def _modelled(analysis: Analysis, who: NamedProfile, method: str) -> Comparison:
    if analysis.trial and analysis.trial.centre:
        raise InputError("The joint model cannot allow for centres.")
    return analysis.simulation(bool(analysis.design.covariates), method).compare(who.profile)


def icer_tables(
    sets: Mapping[str, RatioSet | str], level: float, units: Units, said: Collection[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`said` holds the cautions that stand beside the table already."""
    rows = []
    for name, found in sets.items():
        title, assumes = ALL_INTERVALS[name]
        if isinstance(found, str):
            rows.append((title, "–", found))
        else:
            rows.append(
                (
                    f"{title} ⚠" if found.notes else title,
                    wording.ratio_set_text(found, units),
                    " ".join(
                        [
                            assumes,
                            *dict.fromkeys(
                                "⚠ See the caution." if x in said else f"⚠ {x}" for x in found.notes
                            ),
                        ]
                    ),
                )
            )
    return pd.DataFrame(rows, columns=["Method", f"{level_text(level)} set", "What it assumes"]), set_numbers(
        sets
    )


def set_numbers(sets: Mapping[str, RatioSet | str]) -> pd.DataFrame:
    rows = [
        (name, found.value, low, high, found.shape, found.level, found.method, " ".join(found.notes))
        for name, found in sets.items()
        if isinstance(found, RatioSet)
        for low, high in found.pieces
    ]
    return pd.DataFrame(
        rows, columns=["name", "value", "lower", "upper", "shape", "level", "method", "notes"]
    )


def icer_text(
    means: Comparison, who: NamedProfile, level: float, units: Units, side: str = "both"
) -> tuple[str, str]:
    ratios = means.icer(level=level, side=side)
    headline = (
        f"{means.new} is {wording.direction(means)} than {means.standard} on average{wording.for_whom(who)}"
    )
    if means.point.prod() > 0:
        headline += f", with an ICER of {wording.icer_value(means, units)}"
    kind = level_text(level) if side == "both" else f"one-sided {level_text(level)}"
    detail = f"Fieller's {kind} set is {wording.icer_set_text(means, ratios, units)}."
    if means.icer(level=level).shape != "bounded":
        detail += " The difference in effect could be zero, so no finite interval is honest. Read net benefit instead."
    return f"{headline}.", detail


@dataclass(frozen=True)
class Prior:
    mean: tuple[float, float]
    sd: tuple[float, float]
    correlation: float = 0.0

    def applied_to(self, means: Comparison) -> Comparison:
        return means.with_prior(self.mean, self.sd, correlation=self.correlation)


def ceac_variants(
    means: Comparison, highest: float, prior: Prior | None, wta: float | None
) -> dict[str, pd.DataFrame]:
    wtp = np.linspace(0, highest, 101)
    curves = {"Simulated": means.ceac(wtp), "Normal theory": means.normal_ceac(wtp)}
    if prior:
        posterior = prior.applied_to(means)
        curves["Bayesian, with the prior"] = np.array([posterior.probability(x) for x in wtp])
    if wta is not None:
        curves["Simulated, with the threshold for losses"] = means.ceac(wtp, wta=wta)
    return {name: pd.DataFrame({"wtp": wtp, "probability": curve}) for name, curve in curves.items()}


def posterior_text(
    means: Comparison, prior: Prior, wtp: float, level: float, units: Units, side: str = "both"
) -> str:
    posterior = prior.applied_to(means)
    return (
        f"With the prior, the incremental net benefit is "
        f"{wording.with_interval(posterior.inb(wtp, level=level, side=side), units.money)}, "
        f"and the probability of cost-effectiveness is {percent(posterior.probability(wtp))}."
    )


@remembered
def copula_fits(analysis: Analysis, copula: str) -> tuple[CopulaFit | str, ...]:
    """For each arm, its fit or why there is none."""
    fits: list[CopulaFit | str] = []
    for arm in analysis.patient_data("Cost per unit of effect").arms:
        try:
            fits.append(fit_arm(arm.outcomes[:, :2], copula, f" in arm {quote(arm.label)}"))
        except InputError as error:
            fits.append(str(error))
    return tuple(fits)


@remembered
def _pivot(analysis: Analysis, place: int, method: str, copula: str) -> Pivot | str:
    arm, settings = analysis.patient_data("Cost per unit of effect").arms[place], analysis.settings
    fit = copula_fits(analysis, copula)[place] if method in MODELLED else None
    draws = 0 if method not in RESAMPLED else min(settings.draws, REFITS) if fit else settings.draws
    if isinstance(fit, str):
        return fit
    if fit and draws and arm.size > MOST_TO_REFIT:
        return f"With over {MOST_TO_REFIT:,} patients an arm, bootstrap refits are slow and add nothing."
    try:
        return find_pivot(arm.outcomes[:, :2], fit, draws, settings.seed + place)
    except InputError as error:
        return f"{arm.label}: {error}"


@dataclass(frozen=True)
class PerEffect:
    """By method, the sets that exist among "new", "standard" and "difference"."""

    sets: dict[str, dict[str, RatioSet]]
    notes: tuple[str, ...]


def per_effect(analysis: Analysis, level: float, side: str = "both", refits: bool = True) -> PerEffect:
    trial = analysis.patient_data("Cost per unit of effect")
    if trial.signs[1] < 0:
        raise InputError("A lower effect is better here, so cost per unit of effect has no meaning.")
    sets: dict[str, dict[str, RatioSet]] = {method: {} for method in METHODS}
    notes = list(ignoring_centres(trial, "Cost per unit of effect"))
    if analysis.imputes:
        notes.append("Cost per unit of effect uses complete cases only.")
    if trial.covariates:
        notes.append("Cost per unit of effect is for the whole trial, and is not adjusted for covariates.")
    for method, row in sets.items():
        if method in MODELLED and method in RESAMPLED and not refits:
            notes.append(Note("The copula model's bootstrap refits were skipped."))
            continue
        pivots = [_pivot(analysis, place, method, analysis.settings.copula) for place in (0, 1)]
        for arm, label, pivot in zip(("new", "standard"), analysis.labels, pivots, strict=True):
            if isinstance(pivot, str):
                notes.append(pivot)
            else:
                row[arm] = pivot.ratio_set(Confidence(level, side))
                notes += [f"{label}: {note}" for note in pivot.notes]
        if len(row) == 2:
            opposite = {"lower": "upper", "upper": "lower"}.get(side, side)
            assert isinstance(pivots[1], Pivot)
            row["difference"] = row["new"].minus(pivots[1].ratio_set(Confidence(level, opposite)))
    return PerEffect(sets, tuple(dict.fromkeys(notes)))


def per_effect_tables(
    found: PerEffect, labels: tuple[str, str], units: Units
) -> tuple[pd.DataFrame, pd.DataFrame]:
    def cell(ratios: RatioSet | None) -> str:
        return f"{units.money(ratios.value)} ({wording.ratio_set_text(ratios, units, '')})" if ratios else "–"

    rows = [
        (
            METHODS[method] + (" ⚠" if any(x.notes for x in row.values()) else ""),
            *(cell(row.get(x)) for x in ("new", "standard", "difference")),
        )
        for method, row in found.sets.items()
    ]
    flat = {f"{method}: {arm}": ratios for method, row in found.sets.items() for arm, ratios in row.items()}
    return pd.DataFrame(
        rows, columns=["Method", f"{labels[0]} (new)", f"{labels[1]} (standard)", "Difference"]
    ), set_numbers(flat)


def aic_table(analysis: Analysis) -> pd.DataFrame:
    columns = {
        f"AIC, {name.capitalize()}": [
            "–" if isinstance(fit, str) else number(fit.aic, 10) for fit in copula_fits(analysis, name)
        ]
        for name in COPULAS
    }
    used = [
        "–" if isinstance(fit, str) else fit.copula.capitalize()
        for fit in copula_fits(analysis, analysis.settings.copula)
    ]
    return pd.DataFrame({"Arm": analysis.labels} | columns | {"Used": used})
