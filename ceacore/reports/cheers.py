"""The items of CHEERS 2022 (Husereau et al. 2022) that an analysis can answer, and where its report does."""

from collections.abc import Mapping

import pandas as pd

from ceacore.analysis.preparing import prices_of
from ceacore.analysis.study import Study
from ceacore.data.visits import discounts, horizons
from ceacore.formatting import counted, exact, listing, readable
from ceacore.steps.intervention import Intervention
from ceacore.steps.score import Score
from ceacore.topics.section import Table
from ceacore.topics.subgroups import tested

UNSTATED = "Not stated"
Items = list[
    tuple[str, list[str], list[str]]
]  # each with its answer's parts, and its headings, tables and figures


def cheers_table(study: Study, places: Mapping[str, str]) -> Table:
    """`places` has what the report calls each table, figure and paragraph of methods that it holds."""
    rows = [
        (
            item,
            "; ".join(filter(None, parts)) or UNSTATED,
            "; ".join(places[x] for x in names if x in places) or "Here",
        )
        for item, parts, names in sorted(
            [*_setting(study), *_analysis(study)], key=lambda x: int(x[0].split(".")[0])
        )
    ]
    footnote = (
        "The other items, such as the background, setting, engagement and funding, are for the authors."
    )
    return Table(
        "cheers",
        pd.DataFrame(rows, columns=["Item", "This analysis", "Where"]),
        None,
        footnote,
        "CHEERS 2022 items",
    )


def _setting(study: Study) -> Items:
    """The user's own words come first. What the analysis itself did is added to them."""
    context, trial = study.plan.context, study.whole.trial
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
    year = str(prices.year or context.price_year or "price year not stated")
    return [
        ("8. Perspective", [context.perspective or listing(prices.perspectives)], []),
        ("9. Time horizon", [context.horizon, horizon], []),
        (
            "10. Discount rate",
            [context.discounting, discount or "No discounting was applied in this analysis"],
            [],
        ),
        (
            "15. Currency and price date",
            [study.units.currency or "Currency not stated", year],
            ["unit-costs"],
        ),
    ]


def _analysis(study: Study) -> Items:
    plan, patients, score = study.plan, study.whole.patients, study.plan.step(Score)
    items: Items = [
        (
            "5. Study population",
            [f"{sum(patients.values()):,} patients analysed"],
            ["Patients and data", "baseline"],
        ),
        ("7. Comparators", [listing(patients, 12)], ["Patients and data"]),
        ("11. Selection of outcomes", [study.units.effect], ["Health outcomes"]),
        (
            "14. Measurement and valuation of resources and costs",
            [
                "Counts of resource use, valued by unit costs"
                if prices_of(plan).unit_costs
                else "Costs as given in the data",
                "the intervention's cost was added" if plan.step(Intervention) else "",
            ],
            ["Costs", "unit-costs", "resource-use", "costs"],
        ),
        (
            "17. Analytics and assumptions",
            [readable(study.simulate().method)],
            ["Missing data", "Statistical analysis"],
        ),
        ("20. Characterising uncertainty", [f"{plan.settings.draws:,} simulated draws"], ["Uncertainty"]),
        (
            "23. Summary of main results",
            ["Mean costs and effects, increments and net benefit"],
            ["frontier", "results"],
        ),
        (
            "24. Effect of uncertainty",
            [
                "Intervals and probabilities",
                f"{counted(len(plan.scenarios), 'scenario')} specified" if plan.scenarios else "",
            ],
            ["results", "plane", "ceac", "probability-best", "scenarios", "scenario-forest"],
        ),
    ]
    if plan.roles.visits and plan.roles.visits.utilities:
        measured = f"EQ-5D-{score.instrument}" if score else "Utilities"
        items.append(
            ("12. Measurement of outcomes", [f"{measured} at each visit"], ["completeness", "utilities"])
        )
    if score:
        items.append(("13. Valuation of outcomes", [f"Value set: {score.value_set}"], ["Health outcomes"]))
    if groups := tested(study):
        examined = listing((plan.names.column(x.column) for x in groups), 30)
        items.append(
            ("18. Characterising heterogeneity", [f"Subgroups by {examined}"], ["interactions", "subgroups"])
        )
    return items
