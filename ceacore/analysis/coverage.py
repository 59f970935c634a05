"""A coverage check under the user's settings, and the method that it points to."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ceacore.analysis.plan import Plan, Settings
from ceacore.analysis.study import Study
from ceacore.engines.coverage.check import Check, design_check, run_check
from ceacore.engines.coverage.replication import IGNORING_CENTRES, Multilevel
from ceacore.formatting import Units, level_text, number, percent

QUANTITIES = {"inb": "INB", "delta_cost": "Incremental cost", "cep": "CEP"}
ENOUGH_TO_RECOMMEND = 500
RULE = (
    "The rule: among methods that fail in at most 1% of trials and cover both incremental cost and INB within two "
    "Monte Carlo errors of the stated level or better, take the narrowest INB interval. If none does, take the one "
    "whose worse coverage is highest. It never looks at which answer is favourable."
)
BLIND_SPOTS = (
    "Resampling cannot reveal what the trial never saw, such as a rare and very costly patient, nor bias from "
    "missing data, short follow-up or a population unlike the trial's. Real coverage may be lower."
)


def multilevel_of(settings: Settings) -> Multilevel:
    return Multilevel(settings.centres, settings.residuals, settings.centre_weights)


def measure(
    study: Study,
    replications: int,
    population: str = "trial",
    patients: int | tuple[int, int] | None = None,
    draws: int = 999,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Check:
    plan, analysis = study.plan, study.analysis
    trial, settings = analysis.patient_data("A coverage check"), analysis.settings
    design = design_check(
        trial,
        study.wtp,
        settings.seed,
        population,
        patients,
        None,
        analysis.families(),
        settings.slopes,
        study.who.profile,
        plan.level,
        draws,
        multilevel_of(settings),
    )
    return run_check(*design, replications, jobs, scheduler)


@dataclass(frozen=True)
class Advice:
    method: str
    interval: str
    holds: bool  # whether it reaches the stated level
    coverage: float  # the worse of cost and INB


def recommend(check: Check) -> Advice | None:
    """None where the check cannot judge: a model as the population would favour its own methods."""
    table, count, level = check.table(), len(check.intervals), check.experiment.level
    if check.experiment.population.model or count < ENOUGH_TO_RECOMMEND:
        return None
    means = table[
        (table["quantity"] != "cep")
        & (table["method"] != IGNORING_CENTRES)
        & (table["failures"] <= 0.01 * count)
    ]
    if means.empty:
        return None
    worse = means.groupby(["method", "interval"], sort=False)["coverage"].min()
    widths = means[means["quantity"] == "inb"].set_index(["method", "interval"])["width"]
    adequate = worse[worse >= level - 2 * math.sqrt(level * (1 - level) / count)]
    method, interval = widths[adequate.index].idxmin() if len(adequate) else worse.idxmax()
    return Advice(method, interval, bool(len(adequate)), float(worse[method, interval]))


def adopted(plan: Plan, check: Check, advice: Advice) -> Plan:
    """The plan with the advised method, set up as it was checked."""
    changes: dict[str, Any] = {"method": advice.method}
    if advice.method != "bootstrap":
        cost, effect = check.experiment.families
        changes |= {"cost_family": cost, "effect_family": effect}
    return replace(plan, settings=replace(plan.settings, **changes), interval=advice.interval)  # type: ignore[arg-type]


def row_title(method: str, interval: str) -> str:
    return f"{method.replace('-', ' ').capitalize()}, {'BCa' if interval == 'bca' else interval}"


def coverage_text(check: Check, method: str, interval: str, units: Units) -> tuple[str, str]:
    """How the method in use fared, and what the check advises."""
    experiment, table = check.experiment, check.table()
    inb = table[(table["quantity"] == "inb") & table["coverage"].notna()]
    if inb.empty:
        return "Every method failed in every drawn trial.", "Try more patients, or fewer covariates."
    own = inb[(inb["method"] == method) & (inb["interval"] == interval)]
    row = (own if len(own) else inb).iloc[0]
    new, standard = experiment.population.sizes
    headline = (
        f"The {level_text(experiment.level)} INB interval ({row_title(row['method'], row['interval'])}) "
        f"held the truth in "
        f"{row['coverage']:.1%} of {len(check.intervals):,} trials like this one."
    )
    detail = (
        "" if len(own) else f"The method in use ({row_title(method, interval)}) is not among those measured. "
    )
    detail += (
        f"Each trial had {'about ' * bool(experiment.population.centres)}{new:,} and {standard:,} patients. At "
        f"{units.wtp(experiment.wtp)}, {percent(row['power'])} of them reached a clear and correct "
        f"verdict, which is the power. "
    )
    if (advice := recommend(check)) is None:
        return (
            headline,
            detail + f"A recommendation needs {ENOUGH_TO_RECOMMEND} trials or more, drawn from the patients.",
        )
    best = row_title(advice.method, advice.interval)
    if advice.holds:
        return headline, detail + f"Recommended: {best}."
    return (
        headline,
        detail + f"No method reaches the stated level. The closest is {best}, at {advice.coverage:.1%}.",
    )


def coverage_table(check: Check, quantity: str, units: Units) -> pd.DataFrame:
    table, show = check.table(), number if quantity == "cep" else units.money
    rows = []
    for row in table[table["quantity"] == quantity].itertuples():
        cells = ["–"] * 4
        if not math.isnan(row.coverage):
            cells = [
                f"{row.coverage:.1%} ± {row.mc_error:.1%}",
                f"{row.too_high:.1%}",
                f"{row.too_low:.1%}",
                show(row.width),
            ]
        rows.append((row_title(row.method, row.interval), *cells, row.failures))
    return pd.DataFrame(
        rows,
        columns=["Method", "Coverage", "Interval too high", "Interval too low", "Median width", "Failures"],
    )
