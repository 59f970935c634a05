"""Are the arms alike, and does a family fit?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from ceacore.analysis.analysis import OWN_SLOPES
from ceacore.analysis.study import Study
from ceacore.data import patterns
from ceacore.data.baseline import baseline_table
from ceacore.data.trial import Trial
from ceacore.engines.centres.model import CentreModel
from ceacore.figures.histogram import histogram
from ceacore.figures.quantile_plot import quantile_plot
from ceacore.figures.utility_over_time import utility_over_time
from ceacore.formatting import counted, listing, number
from ceacore.topics.base import Topic, in_own_colours
from ceacore.topics.section import Block, Figure, Messages, Part, Problem, Section, Table


@dataclass(frozen=True)
class Data(Topic):
    """The patients at baseline, the fit of each family, and the model's coefficients."""

    name, title, takes_every_arm, uses_wtp = "data", "Data", True, False
    guide = (
        "Check that the right columns and the right new arm are chosen: every result depends on it. Under Patients,"
        " the arms should look alike at baseline. Families matters only if you use a model."
    )

    def run(self, study: Study) -> Section:
        return replace(overview(study), blocks=tuple(checks(study)))


def overview(study: Study) -> Section:
    analysis = study.whole
    sizes = listing((f"{size:,} on {label}" for label, size in analysis.patients.items()), 12)
    left_out = (
        f"{counted(analysis.excluded, 'row')} left out." if analysis.excluded else "Nobody is left out."
    )
    imputed = (
        f" Gaps are imputed for {analysis.trial.imputable:,}." if analysis.trial and analysis.imputes else ""
    )
    lead = f"{sum(analysis.patients.values()):,} patients are analysed: {sizes}."
    return Section(lead, left_out + imputed, study.simulate().notes)


def checks(study: Study) -> list[Block]:
    """They need no simulation, so a page can show them beside a method's error."""
    views = {
        "Patients": _patients,
        "Distributions": _distributions,
        "Families": _families,
        "Coefficients": _coefficients,
    }
    trial = study.analysis.trial
    parts = [Part(title, partial(view, study, trial), tab=True) for title, view in views.items() if trial]
    return list(in_own_colours(study, parts)) if study.has_many_arms else list(parts)


def _patients(study: Study, trial: Trial) -> Iterator[Block]:
    pair = f" Of the arms, only {trial.new} and {trial.standard} are shown." if study.has_many_arms else ""
    yield Table("baseline", baseline_table(trial), caption=f"Complete cases, before any adjustment.{pair}")
    if trial.excluded:
        shown = trial.exclusions.rename(columns=str.capitalize).head(30)
        yield Table("exclusions", shown, trial.exclusions, "Excluded from complete-case results.")


def _distributions(study: Study, trial: Trial) -> Iterator[Block]:
    if (visits := trial.visits) and visits.utilities:
        about = "Means of those observed at each visit, with one standard error. The dead count as zero."
        yield Figure(lambda: utility_over_time(patterns.utility_over_time(trial), visits.time_unit), about)
    yield from (Figure(partial(histogram, trial, outcome), half=True) for outcome in (0, 1))


def _families(study: Study, trial: Trial) -> Iterator[Block]:
    for place, check in enumerate(study.analysis.checks(), 1):
        if check.misfit:
            yield Problem(f"No family fits: {check.misfit}. Use the bootstrap, which assumes none.")
        else:
            yield f"Suggested family for {check.name}: {check.suggested}."
        numbers = check.table()
        rounded = {
            x: numbers[x].map(lambda x: "–" if math.isnan(x) else number(x, 10)) for x in numbers.columns[1:3]
        }
        yield Table(f"families-{place}", numbers.assign(**rounded), numbers)
        if any(fit.residuals for fit in check.fits):
            about = "Points near the line mean a good fit. Misfit in the tails moves means most."
            yield Figure(
                partial(quantile_plot, check, study.analysis.labels), about, numbers_in_reports=False
            )
    yield Messages([note for note in study.analysis.model(True).notes if note not in trial.notes])


def _coefficients(study: Study, trial: Trial) -> Iterator[Block]:
    analysis, how = study.analysis, "Least squares in each arm, with t intervals"
    if analysis.method.needs_centres and isinstance(model := analysis.engine(), CentreModel):
        how, table, notes = (
            f"REML with {analysis.settings.centres} centres",
            model.coefficients(),
            model.notes,
        )
    else:
        table, notes = analysis.model(True).coefficients(level=study.plan.level), analysis.model(True).notes
    shown = table.map(lambda x: f"{x:.5g}" if isinstance(x, float) else x)
    yield Table("coefficients", shown, table, "{}; {} cost and {} effect.".format(how, *analysis.families()))
    yield Messages(
        [*(x for x in notes if x not in trial.notes), *([OWN_SLOPES] if analysis.common_slopes else [])]
    )
