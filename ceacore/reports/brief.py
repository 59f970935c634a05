"""What every report says, whatever its format: the decision, the topics that the user includes, and the record."""

from dataclasses import dataclass, replace

import pandas as pd

from ceacore.analysis.preparing import prices_of
from ceacore.analysis.study import Study
from ceacore.data.visits import discounts, horizons
from ceacore.errors import InputError
from ceacore.formatting import exact, listing
from ceacore.messages import weight
from ceacore.reports.methods_text import methods_paragraph
from ceacore.topics import TOPICS
from ceacore.topics.section import Section
from ceacore.version import __version__

UNSTATED = "Not stated"


@dataclass(frozen=True, eq=False)
class Brief:
    title: str
    sections: list[Section]  # worked out, each with the messages that no earlier one has
    methods: str
    records: dict[str, pd.DataFrame]  # by heading


def brief_of(study: Study) -> Brief:
    sections, said = list[Section](), set[str]()
    for name in dict.fromkeys(["decision", *study.plan.include]):
        topic = TOPICS[name].of(study.plan)
        try:
            section = topic.section(study).worked_out("report")
            doubts = [x for x in topic.data_messages(study) if weight(x) != "note"]
        except InputError as error:
            if not sections:
                raise
            section, doubts = Section(str(error), title=topic.title), []
        messages = tuple(x for x in dict.fromkeys([*doubts, *section.messages]) if x not in said)
        said.update(messages)
        sections.append(replace(section, messages=messages))
    records = {
        "Exclusions": _exclusions(study),
        "CHEERS 2022 items": _cheers(study),
        "To repeat this analysis": _provenance(study),
    }
    return Brief(" compared with ".join(study.analysis.labels), sections, methods_paragraph(study), records)


def _exclusions(study: Study) -> pd.DataFrame:
    analysis = study.analysis
    rows = [(label, "analysed", size) for label, size in zip(analysis.labels, analysis.sizes, strict=True)]
    if trial := analysis.trial:
        excluded = trial.never_analysed if analysis.imputes else trial.exclusions
        rows += [(arm, f"excluded: {reason}", count) for arm, reason, count in excluded.to_numpy()]
    elif analysis.excluded:
        rows.append(("Either", "excluded: see the cautions", analysis.excluded))
    return pd.DataFrame(rows, columns=["Arm", "Status", "Patients"])


def _cheers(study: Study) -> pd.DataFrame:
    """The user's own words come first. What the analysis itself did is added to them."""
    context, trial = study.plan.context, study.analysis.trial
    prices = prices_of(study.plan)
    visits, horizon, discount = trial.visits if trial else None, "", ""
    if study.plan.mapping:
        horizon = f"{exact(study.plan.mapping.horizon)} years, at constant utility"
    if visits:
        ends = horizons(visits)
        if len(set(ends.values())) == 1 and len(ends) == 2:
            horizon = f"{ends['costs']:g} {visits.time_unit}, to the last visit"
        else:
            horizon = ", ".join(
                f"{name} to {ends[name]:g} {visits.time_unit}"
                if name in ends
                else f"{name} as totalled in the data"
                for name in ("QALYs", "costs")
            )
        if rates := [f"{100 * rate:g}% a year to {name}" for name, rate in discounts(visits).items()]:
            discount = f"Applied after the first year: {', '.join(rates)}"
    rows = [
        ("8. Perspective", [context.perspective or listing(prices.perspectives)]),
        ("9. Time horizon", [context.horizon, horizon]),
        (
            "10. Discount rate",
            [context.discounting, discount or "ceacore applied no discounting"],
        ),
        (
            "15. Currency and price year",
            [
                study.units.currency or "Currency not stated",
                str(prices.year or context.price_year or "price year not stated"),
            ],
        ),
    ]
    return pd.DataFrame(
        [(item, "; ".join(filter(None, parts)) or UNSTATED) for item, parts in rows],
        columns=["Item", "This analysis"],
    )


def _provenance(study: Study) -> pd.DataFrame:
    rows = [
        ("Data", study.title()),
        *((f"SHA-256 of the {role}", digest) for role in study.readings if (digest := study.digest(role))),
    ]
    rows += [("Reading", note) for note in study.messages if weight(note) == "note"]
    settings = study.plan.settings
    rows += [
        ("Draws", f"{settings.draws:,}"),
        ("Seed", str(settings.seed)),
        ("Version", f"ceacore {__version__}"),
    ]
    return pd.DataFrame(rows, columns=["Item", "Value"])
