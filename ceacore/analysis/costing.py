"""What went into each patient's total cost: the items that they used, and the categories that it falls in."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ceacore.analysis.guessing import costs_in
from ceacore.analysis.preparing import prices_of
from ceacore.analysis.study import Study
from ceacore.data.columns import number_column
from ceacore.data.labels import find_column, label_key
from ceacore.data.raw.patient_costs import (
    EPISODES,
    INTERVENTION,
    counts_in,
    episode_ids,
    episode_periods,
    in_arm,
)
from ceacore.data.raw.pricing import ONE_OFF, counts_of
from ceacore.data.raw.records import COUNTED, made, unused_name
from ceacore.data.raw.unit_costs import prices
from ceacore.formatting import exact
from ceacore.steps.intervention import Intervention
from ceacore.steps.price import Episodes, Price

MOST_CODES = 30  # with more, episodes are counted by category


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
    rows = study.whole.patient_data("A table of costs").randomised.index
    episodes = _episodes(study).loc[lambda x: x["period"].isin(costs_in(study.plan))]
    by = "item" if episodes["item"].nunique() <= MOST_CODES else "category"
    for name, own in episodes.groupby(by, sort=False):
        title = name if by == "item" else f"{name} episodes"
        totals[title] = totals.get(title, 0) + _by_patient(own, "units", rows)
    return pd.DataFrame(_uses(study, rows) | totals)


def _uses(study: Study, rows: pd.Index) -> dict[str, pd.Series]:
    """Those of an intervention count only in the arm that bears its cost."""
    frame, totals = study.frame.reset_index(drop=True), dict[str, pd.Series]()
    for step in study.plan.steps_of(Intervention):
        if step.uses and step.per_use:
            own = counts_in(frame, step.uses, "count of uses")
            totals[step.uses] = own.where(in_arm(frame, step.arm or "", step.label), totals.get(step.uses, 0))
    return {name: own[rows] for name, own in totals.items()}


def _episodes(study: Study) -> pd.DataFrame:
    """A row for each one within the trial, with its patient's place in the table."""
    frame, parts = study.frame.reset_index(drop=True), []
    for step in study.plan.steps_of(Episodes):
        episodes, table = study.table(step.file).frame.reset_index(drop=True), unit_costs(study)
        patients, owners = episode_ids(frame, episodes, step.on, step.ids)
        codes = episodes[find_column(episodes, step.code, "tariff code")].astype(object).map(label_key)
        own = table.reset_index().set_axis(table.index.map(label_key)).reindex(codes).reset_index(drop=True)
        own["patient"] = pd.Index(patients).get_indexer(owners)
        own["units"] = counts_in(episodes, step.count, "count") if step.count else 1.0
        for period, rows in episode_periods(
            episodes, step.time, step.visits, step.time_unit or "months"
        ).items():
            parts.append(own[rows].assign(period=unused_name(frame, period)))
    return pd.concat(parts) if parts else pd.DataFrame(columns=["item", "period"])


def _by_patient(episodes: pd.DataFrame, column: str, rows: pd.Index) -> pd.Series:
    return episodes.groupby("patient")[column].sum(skipna=False).reindex(rows, fill_value=0.0)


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
    episodes = _episodes(study)
    for part in _parts(study):
        if part.name in added and part.name.startswith(EPISODES):
            own = episodes[(episodes["period"] == part.name) & episodes["counts"]]
            own = own.assign(cost=own["units"] * own["price"])
            amounts = [
                (x, _by_patient(rows, "cost", part.values.index)) for x, rows in own.groupby("category")
            ]
        elif part.counts is None:
            is_treatment = part.name in added and part.name.startswith(INTERVENTION)
            amounts = [("Intervention" if is_treatment else _title(study, part.name), part.values)]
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
