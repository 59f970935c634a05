"""Can I trust this interval?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from ceacore.analysis.coverage import IGNORING_CENTRES, QUANTITIES, Design, intervals_of, suitable
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.engines.coverage.check import Check
from ceacore.engines.simulation import DEFAULT_DRAWS, ENOUGH_DRAWS
from ceacore.figures.coverage import hundred_intervals
from ceacore.formatting import Units, level_text, number, percent
from ceacore.messages import Note
from ceacore.methods import METHODS, Settings
from ceacore.methods.base import IMPUTING
from ceacore.options import option
from ceacore.topics.base import CHECKS, Topic
from ceacore.topics.section import Block, Figure, Messages, Part, Remedy, Section, Table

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
    design = check.experiment.estimator
    assert isinstance(design, Design)
    checked = {name: getattr(design.settings, name) for name in METHODS[advice.method].uses - IMPUTING}
    return replace(
        plan, settings=replace(plan.settings, method=advice.method, **checked), interval=advice.interval
    )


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
        f"Each trial had {'about ' if experiment.population.centres else ''}{new:,} and {standard:,} patients. At "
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


def draws_for(settings: Settings) -> int:
    return ENOUGH_DRAWS if settings.draws == DEFAULT_DRAWS else settings.draws


def _intervals(topic: "Coverage", study: Study) -> dict[str, str]:
    centres = bool(study.plan.roles.centre)
    pairs = [
        (name, x)
        for name, method in suitable(centres).items()
        for x in intervals_of(name, method, replace(study.plan.settings, missing="complete"), centres)
    ]
    return {" ".join(pair): row_title(*pair) for pair in pairs}


@dataclass(frozen=True)
class Coverage(Topic):
    """Measure how often each interval holds the truth. Each trial uses 999 draws unless --draws is changed."""

    name, title, group = "coverage", "Coverage check", CHECKS
    guide = (
        "A 95% interval should hold the truth in 95 of 100 trials. This page draws new trials from yours, where the"
        " truth is known, and counts. A method well under its level is overconfident on data like yours."
    )

    population: str = option(
        "trial",
        "Draw new trials from",
        choices={"trial": "This trial's patients", "model": "The fitted model"},
    )
    replications: int = option(1000, "Number of trials", limits=(100, 20_000), step=500)
    patients: int | None = option(
        None, "Patients in each arm", "As in this trial, if empty.", limits=(3, 100_000), step=50, flag=""
    )
    shown: str | None = option(None, "Interval to show", choices=_intervals, flag="", placed=True)
    # A file or a link must never choose where patients' values are sent, or how many cores work.
    sizes: tuple[int, ...] = option(
        (), "Patients in each arm", "As 200 or 200,100.", flag="patients", saved=False
    )
    jobs: int | None = option(None, "Worker processes", "-1, the default, is one for each core.", saved=False)
    scheduler: str | None = option(
        None, "A Dask scheduler's address", "Patients' values are sent to it.", saved=False
    )

    def measure(self, study: Study, methods: tuple[str, ...] | None = None) -> Check:
        trial, settings = study.analysis.patient_data("A coverage check"), study.plan.settings
        design = Design(
            replace(settings, method="bootstrap", draws=draws_for(settings)),
            study.who,
            study.wtp,
            study.plan.level,
        )
        sizes: Any = self.sizes or self.patients
        how = self.population, sizes, self.replications
        jobs = 1 if self.jobs is None else self.jobs
        key = trial, design, how, methods
        return study.cache.get(key, lambda: design.check(trial, *how, jobs, self.scheduler, methods))

    def first_look(self, study: Study) -> Check:
        """A hundred trials, under the method in use and the bootstraps. Models take most of a whole check's time."""
        wanted = {"bootstrap", METHODS["bootstrap"].wider, study.method.name}
        methods = tuple(x for x in suitable(bool(study.plan.roles.centre)) if x in wanted)
        return replace(self, replications=100).measure(study, methods)

    def run(self, study: Study) -> Section:
        return self.section_of(study, self.measure(study))

    def section_of(self, study: Study, check: Check) -> Section:
        """The check may have been run under an earlier method or willingness to pay."""
        advice, in_use, notes = (
            recommend(check),
            (study.method.name, study.interval),
            [*check.notes, Note(BLIND_SPOTS)],
        )
        if check.experiment.wtp != study.wtp:
            notes.append(
                f"This check was run at {study.units.wtp(check.experiment.wtp)}. Measure again for the present value."
            )
        blocks: list[Block] = [Messages([Note(RULE)])] if advice else []
        if advice and (advice.method, advice.interval) != in_use:
            label = f"Use this method: {row_title(advice.method, advice.interval)}"
            blocks.insert(0, Remedy(label, adopted(study.plan, check, advice)))
        caption = "Coverage is given with its Monte Carlo error. Models use {} cost and {} effect.".format(
            *study.analysis.families()
        )
        for quantity in sorted(check.quantities, key=list(QUANTITIES).index):
            blocks.append(
                Part(QUANTITIES[quantity], partial(self._quantity, study, check, quantity, caption), tab=True)
            )
        record = {
            "rows": check.table().to_dict("records"),
            "recommended": advice and vars(advice),
            "notes": notes,
        }
        return Section(
            *coverage_text(check, *in_use, study.units), tuple(notes), tuple(blocks), lambda: record
        )

    def _quantity(self, study: Study, check: Check, quantity: str, caption: str) -> Iterator[Block]:
        table = check.table()
        yield Table(
            f"coverage-{quantity}",
            coverage_table(check, quantity, study.units),
            table[table["quantity"] == quantity],
            caption,
        )
        places = [place for place, row in enumerate(check.experiment.rows) if row[2] == quantity]
        place = next((x for x in places if " ".join(check.experiment.rows[x][:2]) == self.shown), places[0])
        about = f"A hundred intervals: {row_title(*check.experiment.rows[place][:2])}. The line is the true value."
        yield Part(
            "",
            lambda: [
                Figure(
                    lambda: hundred_intervals(check, place), f"{about} Each real trial is just one of these."
                )
            ],
            ("shown",),
        )
