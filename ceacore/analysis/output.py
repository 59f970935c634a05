"""The main result as data and as text."""

import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.interactions import covariate_tests
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.profiles import cep_benchmark, plain_cep
from ceacore.analysis.tipping import tipping
from ceacore.formatting import Formatter, Units, chance, level_text, number, simulated
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Estimate
from ceacore.results.ratio_set import RatioSet


def strict(value: Any) -> Any:
    """Make a result fit for strict JSON, where an open end is null."""
    if isinstance(value, Estimate):
        return strict(asdict(value))
    if isinstance(value, RatioSet):
        return strict(asdict(value) | {"shape": value.shape})
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def result_record(
    analysis: Analysis, who: NamedProfile, wtp: float, level: float, interval: str | None, side: str = "both"
) -> dict[str, Any]:
    means, cep = analysis.compare(who), plain_cep(analysis, who, level, side)
    how: dict[str, Any] = {"level": level, "interval": interval, "side": side}
    icer, inb = means.icer(level=level, side=side), means.inb(wtp, **how)
    new, standard = analysis.sizes
    notes = (
        means.notes
        if isinstance(cep, str)
        else means.notes + analysis.patient_notes(analysis.two_patients(who), who)
    )
    found = (
        tipping(analysis, who, wtp, level)
        if analysis.imputes and analysis.settings.method == "bootstrap"
        else None
    )
    return {
        "arms": {"new": means.new, "standard": means.standard},
        "patients": {
            "new": new,
            "standard": standard,
            "excluded": analysis.excluded,
        },
        "design": analysis.trial.centres_of(analysis.trial.arms).design
        if analysis.trial and analysis.trial.centre
        else None,
        "method": means.method,
        "draws": analysis.settings.draws,
        "seed": analysis.settings.seed,
        "profile": who.profile,
        "wtp": wtp,
        "verdict": wording.verdict_kind(inb),
        "delta_cost": means.delta_cost(**how),
        "delta_effect": means.delta_effect(**how),
        "inb": inb,
        "net_health_benefit": means.net_health_benefit(wtp, **how) if wtp else None,
        "icer": icer,
        "quadrants": means.quadrants(),
        "probability_cost_effective": float(means.ceac(wtp)),
        "probability_by_interval": wording.probability(means, wtp, interval),
        "evpi": float(means.evpi(wtp)),
        "cep": None if isinstance(cep, str) else cep,
        "cep_benchmark": cep_benchmark(analysis, who),
        "covariate_tests": covariate_tests(analysis, wtp),
        "tipping_point": found
        and {"arm": found.arms, "effect_shift": found.effect_shift, "cost_factor": found.cost_factor},
        "notes": list(dict.fromkeys((*notes, *wording.near_change(inb)))),
    }


def _estimates(
    means: Comparison, wtp: float, level: float, interval: str | None, side: str, units: Units
) -> list[tuple[str, Estimate, Formatter]]:
    how: dict[str, Any] = {"level": level, "interval": interval, "side": side}
    rows: list[tuple[str, Estimate, Formatter]] = [
        ("Incremental cost", means.delta_cost(**how), units.money),
        (f"Incremental effect ({units.effect})", means.delta_effect(**how), number),
        ("Incremental net benefit (INB)", means.inb(wtp, **how), units.money),
    ]
    if wtp:
        rows.append((f"Net health benefit ({units.effect})", means.net_health_benefit(wtp, **how), number))
    return rows


def _probability_title(means: Comparison, interval: str | None) -> str:
    return f"Probability of cost-effectiveness{wording.by_interval(means, interval)}"


def result_table(
    means: Comparison, wtp: float, level: float, interval: str | None, units: Units, side: str = "both"
) -> pd.DataFrame:
    """Rounded and worded, for reading."""
    estimates = _estimates(means, wtp, level, interval, side, units)
    rows = [
        (f"Mean {outcome}: {label}", simulated(show, mean, increment.mc_errors[0], increment.se), "")
        for outcome, (_, increment, show), column in zip(
            ("cost", "effect"), estimates, means.arm_means.T, strict=False
        )
        for label, mean in zip((means.new, means.standard), column, strict=True)
    ]
    rows += [(name, wording.value(x, show), wording.limits(x, show)) for name, x, show in estimates]
    rows += [
        (
            "ICER (Fieller set)",
            wording.icer_value(means, units),
            wording.icer_set_text(means, means.icer(level=level, side=side), units),
        ),
        (
            _probability_title(means, interval),
            chance(wording.probability(means, wtp, interval), len(means.draws)),
            "",
        ),
        ("EVPI per patient", wording.evpi(means, wtp, units), ""),
    ]
    return pd.DataFrame(rows, columns=["Quantity", "Estimate", f"{level_text(level)} interval"])


def result_numbers(
    means: Comparison, wtp: float, level: float, interval: str | None, units: Units
) -> pd.DataFrame:
    """The same at full precision, for download."""
    rows: list[dict[str, Any]] = [
        {"quantity": f"Mean {outcome}: {label}", "value": value}
        for label, values in zip((means.new, means.standard), means.arm_means, strict=True)
        for outcome, value in zip(("cost", "effect"), values, strict=True)
    ]
    rows += [
        {"quantity": name} | asdict(x)
        for name, x, _ in _estimates(means, wtp, level, interval, "both", units)
    ]
    icer = means.icer(level=level)
    rows += [
        {
            "quantity": "ICER",
            "value": icer.value,
            "lower": low,
            "upper": high,
            "level": level,
            "method": icer.method,
        }
        for low, high in icer.pieces
    ]
    rows += [
        {"quantity": _probability_title(means, interval), "value": wording.probability(means, wtp, interval)},
        {"quantity": "EVPI per patient", "value": float(means.evpi(wtp))},
        {"quantity": "Willingness to pay", "value": wtp},
    ]
    return pd.DataFrame(rows).drop(columns=["notes", "mc_errors"])
