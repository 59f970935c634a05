"""What went into each patient's total cost: the items that they used, and the categories that it falls in."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ceacore.analysis.guessing import costs_in
from ceacore.analysis.preparing import prices_of
from ceacore.analysis.study import Study
from ceacore.data.columns import number_column
from ceacore.data.labels import find_column
from ceacore.data.raw.patient_costs import EPISODES, INTERVENTION
from ceacore.data.raw.pricing import ONE_OFF, counts_of
from ceacore.data.raw.records import COUNTED, made
from ceacore.data.raw.unit_costs import prices
from ceacore.formatting import exact
from ceacore.steps.price import Price


@dataclass(frozen=True, eq=False)
class _Part:
    """One of the columns that make up the total, for the trial's patients."""

    name: str
    values: pd.Series
    weights: pd.Series | float  # the discount
    counts: pd.DataFrame | None  # by item, if it was priced


def unit_costs(study: Study) -> pd.DataFrame:
    own = prices_of(study.plan).arguments
    return prices(own["unit_costs"], own["price_index"] or None, own["price_year"], own["perspectives"])[0]


def _parts(study: Study) -> Iterator[_Part]:
    trial, frame = study.whole.patient_data("A table of costs"), study.frame.reset_index(drop=True)
    rows, part, visits = trial.randomised.index, trial.components[trial.cost], study.plan.roles.visits
    names = (
        sorted(visits.costs, key=visits.costs.__getitem__)
        if visits and visits.costs
        else costs_in(study.plan)
    )
    for place, name in enumerate(str(find_column(frame, x, "cost")) for x in names):
        counts = _counts(study, frame, name)
        counts = None if counts is None else counts.loc[rows]
        if not (visits and visits.costs):
            yield _Part(name, pd.Series(number_column(frame[name]))[rows], 1.0, counts)
            continue
        if counts is not None:  # after death, blanks are zero item by item
            counts = counts.mask(counts.isna() & part.after_death[:, [place]], 0)
        yield _Part(name, part.values.iloc[:, place], pd.Series(part.weights[:, place], rows), counts)


def _counts(study: Study, frame: pd.DataFrame, name: str) -> pd.DataFrame | None:
    """Widening adds one visit's ending to a cost and to its counts."""
    step, sources = study.plan.step(Price), frame.attrs.get(COUNTED, {})
    stems = [x for x in sources if x == name or (name.startswith(f"{x}_") and x not in frame)]
    if step is None or not stems:
        return None
    columns = {item: column + name[len(stems[0]) :] for item, column in sources[stems[0]].items()}
    return counts_of(frame, columns, "missing" if name.startswith(ONE_OFF) else step.blank)[0]


def resource_use(study: Study) -> pd.DataFrame:
    """Each patient's count of each item over the trial, undiscounted. One unknown visit leaves it unknown."""
    totals: dict[str, pd.Series] = {}
    for part in _parts(study):
        for item, counts in () if part.counts is None else part.counts.items():
            totals[item] = totals.get(item, 0) + counts
    return pd.DataFrame(totals)


def _title(study: Study, name: str) -> str:
    """A visit's only cost goes by its period, unless the user has named it."""
    visits, shown = study.plan.roles.visits, study.plan.names.column(name)
    if (
        not visits
        or shown != name
        or not (end := visits.costs.get(name))
        or list(visits.costs.values()).count(end) > 1
    ):
        return shown
    start = max((time for time in visits.costs.values() if time < end), default=0)
    return f"{exact(start)} to {exact(end)} {visits.time_unit}"


def cost_categories(study: Study) -> pd.DataFrame:
    """Each complete case's discounted cost by category. The columns add up to their total."""
    totals, added = dict[str, pd.Series](), [x for own in made(study.frame, "cost").values() for x in own]
    for part in _parts(study):
        if part.counts is None:
            kinds = {INTERVENTION: "Intervention", EPISODES: "Episodes"} if part.name in added else {}
            title = next((x for k, x in kinds.items() if part.name.startswith(k)), _title(study, part.name))
            amounts = [(title, part.values)]
        else:
            table = unit_costs(study).query("counts")
            amounts = [
                (table["category"][x], part.counts[x] * table["price"][x])
                for x in table.index
                if x in part.counts
            ]
        for title, amount in amounts:
            totals[title] = totals.get(title, 0) + amount * part.weights
    return pd.DataFrame(totals).loc[study.whole.patient_data("A table of costs").complete.index]
