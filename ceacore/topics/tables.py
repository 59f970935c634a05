"""The tables that describe a trial in its paper."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ceacore.analysis import costing, describing, wording
from ceacore.analysis.preparing import prices_of
from ceacore.analysis.study import Study
from ceacore.data.labels import label_text, sorted_labels
from ceacore.data.limits import MAX_LEVELS
from ceacore.data.many_arms import shown_order
from ceacore.data.trial import Trial
from ceacore.data.visits import discounts
from ceacore.formatting import Formatter, exact, level_text, listing, number, readable
from ceacore.options import option
from ceacore.results.estimate import Estimate
from ceacore.steps.keep import Keep
from ceacore.topics.base import RESULTS, Topic
from ceacore.topics.section import Block, Part, Section, Table


def _mean_and_sd(mean: float, sd: float, show: Formatter = number) -> str:
    if math.isnan(mean):
        return "–"
    spread = sd if sd > 1e-10 * abs(mean) else 0.0
    return (
        f"{show(mean, spread or None)} ({show(spread, spread) if spread else 0})" if mean or spread else "0"
    )


def _across(numbers: pd.DataFrame, first: str, cell: Callable[[pd.Series], str]) -> pd.DataFrame:
    """A row for each measure, and a column for each arm."""
    rows = [
        [name, *(cell(row) for _, row in own.iterrows())]
        for name, own in numbers.groupby("measure", sort=False)
    ]
    return pd.DataFrame(rows, columns=[first, *numbers["arm"].unique()])


def _baseline(study: Study, trial: Trial, names: tuple[str, ...]) -> Iterator[Block]:
    shown_as = study.plan.names.column
    groups = [shown_as(x.column) for x in study.plan.subgroups if not x.cuts]
    values = describing.baseline_values(trial, list(map(shown_as, names)), groups)
    arms, rows, numbers = trial.randomised[trial.arm], [], []
    who = "Patients kept by the filter" if study.plan.step(Keep) else "Patients randomised"
    rows.append([who, *(f"{(arms == x).sum():,}" for x in shown_order(trial))])
    for name, column in values.items():
        is_first_utility = trial.visits and trial.visits.utilities.get(name) == 0 and name in study.frame
        title, is_number = (
            "Utility" if is_first_utility else readable(str(name)),
            pd.api.types.is_numeric_dtype(column),
        )
        if is_number:
            numbers.append(own := describing.by_arm(trial, column.to_frame()))
            rows.append([f"{title}, mean (SD)", *map(_mean_and_sd, own["mean"], own["sd"])])
        for level in () if is_number else sorted_labels(column)[:MAX_LEVELS]:
            hits = (column == level).astype(float).where(column.notna()).to_frame(f"{name}: {level}")
            numbers.append(own := describing.by_arm(trial, hits))
            cells = [
                f"{n * x:,.0f} ({x:.0%})" if n else "–" for n, x in zip(own["n"], own["mean"], strict=True)
            ]
            rows.append([f"{title}: {level}, n (%)", *cells])
        if column.isna().any():
            rows.append(
                [f"{title}: missing, n", *(f"{column[arms == x].isna().sum():,}" for x in shown_order(trial))]
            )
    shown = pd.DataFrame(rows, columns=["Characteristic", *shown_order(trial)])
    exact_numbers = pd.concat(numbers).drop(columns="share_using") if numbers else None
    yield Table(
        "baseline",
        shown,
        exact_numbers,
        "Everyone in the analysed arms, whether complete or not.",
        "Patients at baseline",
    )


def _when(trial: Trial, time: float) -> str:
    return f"{exact(time)} {trial.visits.time_unit}" if time and trial.visits else "Baseline"


def _completeness(study: Study, trial: Trial) -> Iterator[Block]:
    numbers = describing.completeness(study)
    kinds = ["observed", "missing", *(["dead"] if numbers["dead"].any() else [])]
    titles = [
        readable(x) if math.isnan(time) else f"{x}, {_when(trial, time).lower()}"
        for x, time in numbers[["outcome", "time"]].to_numpy()
    ]
    shown = _across(
        numbers.assign(measure=titles), "Outcome", lambda row: " / ".join(f"{row[x]:,}" for x in kinds)
    )
    yield Table(
        "completeness",
        shown,
        numbers,
        f"Numbers of patients: {' / '.join(kinds)}.",
        "Completeness of the data",
    )


def _unit_costs(study: Study) -> Iterator[Block]:
    table, year, units = (
        costing.unit_costs(study).query("counts").reset_index(),
        prices_of(study.plan).year,
        study.units,
    )
    columns = {
        "Item": table["item"].map(study.plan.names.column).map(readable),
        "Unit": table["unit"],
        "Price": table["unit_cost"].map(lambda x: exact(x, prefix=units.prefix)),
        "Year": table["price_year"].map(lambda x: "" if math.isnan(x) else label_text(x)),
        **({f"At {year} prices": table["price"].map(lambda x: units.money(x, 1))} if year else {}),
        "Source": table["source"].replace("", "Not stated"),
    }
    shown = pd.DataFrame({title: x for title, x in columns.items() if (x != "").any()})
    yield Table(
        "unit-costs",
        shown,
        table.drop(columns="counts"),
        "The items that the perspective counts.",
        "Unit costs",
    )


def _resource_use(study: Study, trial: Trial) -> Iterator[Block]:
    if (use := costing.resource_use(study)).empty:
        return
    numbers, shown = (
        describing.by_arm(trial, use),
        {"Item": [readable(study.plan.names.column(x)) for x in use]},
    )
    for label, own in numbers.groupby("arm", sort=False):
        cells = zip(map(_mean_and_sd, own["mean"], own["sd"]), own["share_using"], own["n"], strict=True)
        shown[f"{label} "] = [f"{text}; {share:.0%}; n = {n:,}" if n else "–" for text, share, n in cells]
    footnote = "Mean (SD) over the trial; share who used any; patients with complete counts of the item."
    outside = costing.unit_costs(study).query("not counts").index if prices_of(study.plan).unit_costs else ()
    if free := [readable(study.plan.names.column(x)) for x in use if x in outside]:
        footnote += f" Outside the perspective, and not in the costs: {listing(free, 12)}."
    yield Table("resource-use", pd.DataFrame(shown), numbers, footnote, "Resource use")


def _compared(
    study: Study, trial: Trial, name: str, values: Callable[[], pd.DataFrame], show: Formatter
) -> Iterator[Table]:
    """With many arms the differences get a table of their own."""
    first, title, about = LOOKS[name]
    settings, level = study.plan.settings, study.plan.level
    key = name, trial, settings.draws, settings.seed, level
    numbers = study.cache.get(key, lambda: describing.with_differences(trial, values(), settings, level))
    counted = numbers.groupby("arm")["n"].nunique().max() > 1

    def difference(row: pd.Series) -> str:
        errors = 0.0, row["mc_error"], row["mc_error"]
        found = Estimate(row["difference"], row["se"], row["lower"], row["upper"], level, "", (), errors)
        if found.se < 1e-10 * abs(found.value):  # a cost that is fixed within each arm
            return show(found.value, None)
        return "–" if math.isnan(found.value) else wording.with_limits(found, show)

    means = _across(
        numbers,
        first,
        lambda x: _mean_and_sd(x["mean"], x["sd"], show) + (f"; n = {x['n']:,}" if counted else ""),
    )
    gaps = _across(numbers[numbers["arm"] != trial.standard], first, difference)
    how = f"unadjusted, with {level_text(level)} bootstrap intervals{' that allow for centres' if trial.centre else ''}"
    if trial.centre and not trial.centres_of(trial.arms).randomised_whole:
        how = f"taken within centre but otherwise {how}"
    if name == "costs":
        sizes = listing(
            (f"{n:,} on {arm}" for arm, n in numbers[["arm", "n"]].drop_duplicates().to_numpy()), 12
        )
        about += f" ({sizes}){', discounted' if trial.visits and 'costs' in discounts(trial.visits) else ''}."
    elif trial.visits and trial.visits.death:
        about += " The dead count as zero."
    numbers = numbers.drop(columns="mc_error")
    if gaps.shape[1] == 2:
        means.insert(3, f"Difference ({level_text(level)} interval)", gaps.iloc[:, 1], allow_duplicates=True)
        yield Table(name, means, numbers, f"{about} Differences are {how}.", title)
    else:
        yield Table(name, means, numbers, about, title)
        yield Table(
            f"{name}-differences",
            gaps,
            None,
            f"They are {how}.",
            f"{title}: differences from {trial.standard}",
        )


LOOKS = {
    "costs": ("Category", "Cost per patient", "Mean (SD) among complete cases"),
    "utilities": (
        "Visit",
        "Utilities and QALYs",
        "Mean (SD) among those with a value.",
    ),
}


def _costs(study: Study, trial: Trial) -> Iterator[Block]:
    def values() -> pd.DataFrame:
        parts = costing.cost_categories(study)
        return (parts.rename(columns=readable) if parts.shape[1] > 1 else parts[[]]).assign(
            Total=trial.complete[trial.cost]
        )

    if prices_of(study.plan).unit_costs:
        yield from _unit_costs(study)
    yield from _resource_use(study, trial)
    yield from _compared(study, trial, "costs", values, study.units.money)


def _utilities(study: Study, trial: Trial) -> Iterator[Block]:
    assert trial.visits
    titles = [_when(trial, time) for time in sorted(trial.visits.utilities.values())]
    values = (
        trial.components[trial.effect]
        .values.set_axis(titles, axis=1)
        .assign(QALYs=trial.randomised[trial.effect])
    )
    yield from _compared(study, trial, "utilities", lambda: values, number)


def _columns(topic: "Tables", study: Study) -> dict[str, str]:
    return {name: study.plan.names.column(name) for name in study.frame if name != study.plan.roles.arm}


@dataclass(frozen=True)
class Tables(Topic):
    """Baseline, completeness, unit costs, resource use, costs and utilities, by arm."""

    name, title, group, takes_every_arm = "tables", "Trial tables", RESULTS, True
    uses_wtp = False
    guide = (
        "These describe what was observed, with nothing imputed or adjusted. The full report holds them all."
    )

    baseline: tuple[str, ...] | None = option(
        None,
        "Variables in the baseline table",
        choices=_columns,
        suggest=lambda _, study: describing.usual_baseline(study),
        placed=True,
    )

    def refusal(self, study: Study) -> str | None:
        return (
            "These tables need each patient's own cost and effect."
            if study.plan.summary or study.plan.mapping
            else None
        )

    def run(self, study: Study) -> Section:
        trial = study.whole.patient_data("These tables")
        names, total = tuple(x for x in self.baseline or () if x in study.frame), len(trial.randomised)
        parts = [
            Part(
                "Patients",
                lambda: [*_baseline(study, trial, names), *_completeness(study, trial)],
                ("baseline",),
                tab=True,
            ),
            Part("Costs", partial(_costs, study, trial), tab=True),
        ]
        if trial.visits and trial.visits.utilities:
            parts.append(Part("Health outcomes", partial(_utilities, study, trial), tab=True))
        lead = f"Of {total:,} patients, {len(trial.complete):,} ({len(trial.complete) / total:.0%}) have complete data."
        return Section(lead, "Nothing in these tables is imputed or adjusted.", blocks=tuple(parts))
