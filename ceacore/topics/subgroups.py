"""Does the answer differ between groups of the trial's own patients?"""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ceacore.analysis.interactions import SIGNIFICANCE
from ceacore.analysis.plan import Subgroup
from ceacore.analysis.study import Study
from ceacore.analysis.subgroups import subgroups_of, tested_by
from ceacore.errors import InputError
from ceacore.figures.forest import benefit_forest
from ceacore.formatting import counted, in_words, listing, p_value, readable
from ceacore.messages import Note
from ceacore.topics.base import FOR_WHOM, Topic
from ceacore.topics.rows import Row, records_of, rows_table
from ceacore.topics.section import Figure, Section, Table

APART = (
    "A subgroup is the analysis repeated on some of the trial's patients. A profile, by contrast, is a model's "
    "prediction for one kind of patient."
)


@dataclass(frozen=True, eq=False)
class _Examined:
    name: str
    planned: bool
    rows: list[Row]
    notes: tuple[str, ...] = ()
    p: float = math.nan
    problem: str = "Too few centres for a test."

    @property
    def kind(self) -> str:
        return "planned" if self.planned else "exploratory"

    @property
    def words(self) -> str:
        return in_words(self.name)


def _examined(study: Study, given: Subgroup) -> _Examined:
    name, analysis = study.plan.names.column(given.column), study.analysis
    found = _Examined(name, given.planned, [])
    try:
        groups = subgroups_of(analysis, name, given.cuts)
        rows = [
            Row(
                f"{readable(name)}: {level}",
                tuple(sizes),
                groups.levels.get(level),
                study.interval,
                groups.problems.get(level, ""),
            )
            for level, sizes in groups.patients.iterrows()
        ]
        # A level at one centre has other intervals than the whole trial.
        rows = [
            x if not x.means or x.interval in x.means.intervals else replace(x, interval=None) for x in rows
        ]
        found = replace(found, rows=rows, notes=groups.notes)
        return replace(
            found, p=subgroups_of(tested_by(analysis), name, given.cuts).interaction(study.wtp).p_value
        )
    except InputError as error:
        return replace(found, problem=str(error))


def tested(study: Study) -> list[Subgroup]:
    """Those for which there is a test, and of which the methods can say so."""
    given = () if Subgroups().refusal(study) else study.plan.subgroups
    return [x for x in given if not math.isnan(_examined(study, x).p)]


def _sentences(study: Study, every: list[_Examined]) -> tuple[str, str]:
    known, opening = [x for x in every if not math.isnan(x.p)], f"At {study.units.wtp(study.wtp)}, "
    if differ := [f"{x.words} ({p_value(x.p)}, {x.kind})" for x in known if x.p < SIGNIFICANCE]:
        lead = f"net benefit differs by {listing(differ, 12)}."
    elif known:
        lead = f"there is no clear evidence that net benefit differs by {listing((x.words for x in known), 12, 'or')}."
    else:
        lead = "no difference between subgroups could be tested."
    planned = sum(x.planned for x in every)
    detail = (
        f"{counted(len(every), 'variable')} {'was' if len(every) == 1 else 'were'} examined: {planned} planned and "
        f"{len(every) - planned} exploratory. The tests are not corrected for their number. One level whose interval "
        "excludes zero, beside one whose interval does not, is no evidence of a difference."
    )
    return opening + lead, detail


def _tests(study: Study, every: list[_Examined]) -> Table:
    numbers = pd.DataFrame(
        [(x.name, x.planned, x.p) for x in every], columns=["variable", "planned", "p_value"]
    )
    rows = [
        (readable(x.name), x.kind.capitalize(), x.problem if math.isnan(x.p) else p_value(x.p)) for x in every
    ]
    footnote = f"Wald's test that incremental net benefit at {study.units.wtp(study.wtp)} is the same in every level."
    if tested_by(study.analysis).method is not study.method:
        footnote += " It comes from the bootstrap, which allows for levels that share centres."
    shown = pd.DataFrame(rows, columns=["Variable", "Status", "Interaction"])
    return Table("interactions", shown, numbers, footnote, "Tests of interaction")


@dataclass(frozen=True)
class Subgroups(Topic):
    """Repeat the analysis within the levels of baseline variables, and test whether they differ."""

    name, title, group = "subgroups", "Subgroups", FOR_WHOM
    guide = f"{APART} Read the test first: levels can differ in their verdicts by chance alone."

    def refusal(self, study: Study) -> str | None:
        if study.plan.summary or study.plan.mapping:
            return "Subgroups need each patient's own cost and effect."
        return (
            None
            if study.plan.subgroups
            else "No subgroup has been chosen. Choose a baseline variable, such as severity."
        )

    def run(self, study: Study) -> Section:
        planned_first = sorted(study.plan.subgroups, key=lambda x: not x.planned)
        every, analysis = [_examined(study, x) for x in planned_first], study.analysis
        rows = [
            Row("All patients", analysis.sizes, analysis.compare(), study.interval),
            *(x for own in every for x in own.rows),
        ]
        inbs = {row.name: row.inb(study) for row in rows if row.means}
        tests, table = (
            _tests(study, every),
            rows_table(study, rows, "subgroups", "Subgroup", analysis.labels),
        )
        forest = Figure(
            lambda: benefit_forest("subgroup-forest", inbs, study.units, inbs["All patients"].value),
            f"Net benefit in each subgroup, at {study.units.wtp(study.wtp)}. The dashed line is that of all patients.",
            numbers_in_reports=False,
        )

        def record() -> dict[str, Any]:
            return {"interactions": tests.exact.to_dict("records"), "subgroups": records_of(table)}

        messages = (*(note for x in every for note in x.notes), Note(APART))
        return Section(*_sentences(study, every), messages, (tests, table, forest), record)
