"""What every report says, whatever its format: its sections, numbered, then its methods and its record."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures.style import Chart
from ceacore.formatting import listing, readable
from ceacore.glossary import GLOSSARY
from ceacore.messages import Note, for_readers, weight
from ceacore.reports.cheers import cheers_table
from ceacore.reports.methods_text import methods_of
from ceacore.steps.keep import Keep
from ceacore.topics import TOPICS
from ceacore.topics.profiles import method_text
from ceacore.topics.section import Block, Figure, Heading, Section, Table
from ceacore.version import __version__

ALWAYS = ("tables", "scenarios", "subgroups")
BRIEF_ROWS = [6, 7, 8, 9, 11]  # of the results: both increments, the ICER, INB and the probability
ABBREVIATIONS = re.compile(r"\b({})s?\b".format("|".join(x for x in GLOSSARY if x[1].isupper())))


@dataclass(frozen=True, eq=False)
class Brief:
    title: str
    subtitle: str
    sections: list[Section]  # worked out, each with the messages that no earlier one has
    methods: dict[str, str]  # by heading
    records: list[Table]


def topics_in(study: Study) -> list[str]:
    """The full report holds every table that the data allow, and any scenarios and subgroups."""
    plan = study.plan
    further = [x for x in ALWAYS if not TOPICS[x]().refusal(study) and (plan.scenarios or x != "scenarios")]
    return list(dict.fromkeys(["decision", *(() if plan.brief else (*further, *plan.include))]))


def file_name(study: Study, suffix: str) -> str:
    return (re.sub(r"[\W_]+", "-", study.name.lower()).strip("-")[:60] or "analysis") + suffix


def brief_of(study: Study) -> Brief:
    numbering, sections, said = _Numbering(), list[Section](), set[str]()
    for name in topics_in(study):
        topic = TOPICS[name].of(study.plan)
        try:
            section = topic.section(study).worked_out("report")
            doubts = [x for x in topic.data_messages(study) if weight(x) != "note"]
        except InputError as error:
            if not sections:
                raise
            section, doubts = Section(str(error), title=topic.title), []
        messages = tuple(
            x for x in dict.fromkeys(map(for_readers, [*doubts, *section.messages])) if x not in said
        )
        said.update(messages)
        section = replace(section, messages=messages)
        sections.append(numbering.section(_on_one_page(study, section) if study.plan.brief else section))
    labels = list(study.whole.patients)
    compared = f"{listing(labels, 12)} compared" if study.has_many_arms else " compared with ".join(labels)
    subtitle = f"{compared}: a cost-effectiveness analysis." + (
        " The data are simulated." if study.example else ""
    )
    if study.plan.brief:
        return Brief(study.name, subtitle, sections, {}, [])
    methods = methods_of(study)
    places = numbering.places | {heading: f"Methods: {heading.lower()}" for heading in methods}
    records = [_exclusions(study), cheers_table(study, places), _provenance(study)]
    return Brief(study.name, subtitle, sections, methods, [numbering.table(x, "") for x in records])


def _on_one_page(study: Study, section: Section) -> Section:
    """The main table without its finer rows, the figures, and a sentence on the scenarios."""
    table = next(x for x in section.blocks if isinstance(x, Table))
    if table.shown is not None and not study.has_many_arms:
        table = replace(table, shown=table.shown.iloc[BRIEF_ROWS])
    figures = [x for x in section.blocks if isinstance(x, Figure)]
    found = TOPICS["scenarios"]().section(study) if study.plan.scenarios else None
    detail = f"{section.detail} {found.lead} {found.detail}" if found else section.detail
    sizes = listing((f"{size:,} on {label}" for label, size in study.whole.patients.items()), 12)
    about = Note(f"Patients: {sizes}. {method_text(study, of_every_arm=True)} ceacore {__version__}.")
    return replace(section, detail=detail, messages=(*section.cautions, about), blocks=(table, *figures))


class _Numbering:
    """Numbers tables and figures through a report, and explains each abbreviation where it first appears."""

    def __init__(self) -> None:
        self.places: dict[str, str] = {}
        self._counts, self._explained = Counter[str](), set[str]()

    def _terms(self, *texts: object) -> str:
        new = [
            x
            for x in dict.fromkeys(ABBREVIATIONS.findall(" ".join(map(str, texts))))
            if x not in self._explained
        ]
        self._explained.update(new)
        return "".join(f" {x}, {GLOSSARY[x][0].lower()}{GLOSSARY[x][1:]}" for x in new)

    def _number(self, kind: str, name: str) -> str:
        self._counts[kind] += 1
        self.places.setdefault(name, number := f"{kind} {self._counts[kind]}")
        return number

    def table(self, table: Table, heading: str) -> Table:
        if table.shown is None:
            return table
        title = table.title or heading
        terms = self._terms(title, *table.shown, *table.shown.iloc[:, 0], table.caption)
        return replace(
            table,
            title=f"{self._number('Table', table.name)}. {title}",
            caption=(table.caption + terms).strip(),
        )

    def figure(self, figure: Figure, heading: str) -> Figure:
        chart: Chart = figure.draw()
        caption = figure.caption or f"{heading}: {readable(chart.name.replace('-', ' ')).lower()}."
        number = self._number("Figure", chart.name)
        return replace(figure, draw=lambda: chart, caption=f"{number}. {caption}{self._terms(caption)}")

    def _blocks(self, section: Section) -> Iterator[Block]:
        heading = section.title
        for block in section.blocks:
            heading = block if isinstance(block, Heading) else heading
            if isinstance(block, Table):
                yield self.table(block, heading)
            else:
                yield self.figure(block, heading) if isinstance(block, Figure) else block

    def section(self, section: Section) -> Section:
        terms = self._terms(section.lead, section.detail, *section.messages).strip()
        messages = (*section.messages, Note(terms)) if terms else section.messages
        return replace(section, messages=messages, blocks=tuple(self._blocks(section)))


def _exclusions(study: Study) -> Table:
    analysis = study.whole
    rows = [(label, "analysed", size) for label, size in analysis.patients.items()]
    if trial := analysis.trial:
        excluded = trial.never_analysed if analysis.imputes else trial.exclusions
        rows += [(arm, f"excluded: {reason}", count) for arm, reason, count in excluded.to_numpy()]
    elif analysis.excluded:
        rows.append(("Either", "excluded: see the cautions", analysis.excluded))
    for place, step in enumerate(study.plan.steps):
        if isinstance(step, Keep):
            removed = len(study.frame_after(place)) - len(study.frame_after(place + 1))
            rows.append(("Any", f"removed by the filter on {study.plan.names.column(step.column)}", removed))
    return Table(
        "exclusions",
        pd.DataFrame(rows, columns=["Arm", "Status", "Patients"]),
        title="Patients analysed and excluded",
    )


def _provenance(study: Study) -> Table:
    rows = [
        ("Data", study.title()),
        *(
            ("SHA-256 of the data" if role == "data" else f"SHA-256 of {study.title(role)}", digest)
            for role in study.readings
            if (digest := study.digest(role))
        ),
    ]
    notes = [note for note in study.messages if weight(note) == "note"]
    rows += [("Settings" if note in study.notices else "Reading", note) for note in notes]
    settings = study.plan.settings
    rows += [
        ("Draws", f"{settings.draws:,}"),
        ("Seed", str(settings.seed)),
        ("Version", f"ceacore {__version__}"),
    ]
    return Table("provenance", pd.DataFrame(rows, columns=["Item", "Value"]), title="To repeat this analysis")
