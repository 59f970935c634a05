"""A table with a row for each result, as scenarios and subgroups have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.study import Study
from ceacore.formatting import exact, level_text, listing, percent
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Estimate
from ceacore.topics.section import Table


@dataclass(frozen=True, eq=False)
class Row:
    name: str
    sizes: tuple[int, ...] = ()
    means: Comparison | None = None
    interval: str | None = None
    problem: str = ""  # why it has no result

    def inb(self, study: Study) -> Estimate:
        assert self.means
        return self.means.inb(study.wtp, level=study.plan.level, interval=self.interval)


def _numbers(study: Study, row: Row) -> dict[str, Any]:
    record: dict[str, Any] = {"name": row.name} | dict(zip(("n_new", "n_standard"), row.sizes, strict=False))
    if (means := row.means) is None:
        return record | {"problem": row.problem}
    for role, (cost, effect) in zip(("new", "standard"), means.arm_means.tolist(), strict=True):
        record |= {f"cost_{role}": cost, f"effect_{role}": effect}
    for name, x in zip(("delta_cost", "delta_effect", "inb"), _estimates(study, row), strict=True):
        record |= {name: x.value, f"{name}_lower": x.lower, f"{name}_upper": x.upper}
    record |= {"icer": means.icer().value, "probability": wording.probability(means, study.wtp, row.interval)}
    return record | {
        f"probability_at_{x:g}": wording.probability(means, x, row.interval) for x in study.thresholds
    }


def _estimates(study: Study, row: Row) -> list[Estimate]:
    assert row.means
    how: dict[str, Any] = {"level": study.plan.level, "interval": row.interval}
    return [row.means.delta_cost(**how), row.means.delta_effect(**how), row.inb(study)]


def _cells(study: Study, row: Row) -> list[str]:
    units, prices = study.units, (study.wtp, *study.thresholds)
    cells = [row.name, " / ".join(f"{x:,}" for x in row.sizes)]
    if row.means is None:
        return [*cells, row.problem, *[""] * (3 + len(prices))]
    cost, effect, inb = _estimates(study, row)
    return [
        *cells,
        wording.with_limits(cost, units.money),
        wording.with_limits(effect),
        wording.icer_in_brief(row.means, units),
        wording.with_limits(inb, units.money),
        *(percent(wording.probability(row.means, x, row.interval)) for x in prices),
    ]


def direction_text(analysis: Analysis) -> str:
    return (
        " Lower is better, so a fall in the effect is counted as a gain." if analysis.lower_is_better else ""
    )


def basis_text(analysis: Analysis) -> str:
    """What a table's means rest on."""
    names = [x.name for x in analysis.design.covariates]
    parts = [f"adjusted for {listing(names, 12)}" if names else "unadjusted"]
    if apart := analysis.adjusted_apart:
        cost, effect = (listing((x for x in own if x in names), 12) or "nothing" for own in apart)
        parts = [f"adjusted for {cost} (cost) and for {effect} (effect)"]
    if analysis.trial and analysis.trial.imputable:
        parts.append("with missing outcomes imputed" if analysis.imputes else "from complete cases")
    return f"Means are {', '.join(parts)}. {analysis.scaling_text}".strip()


def records_of(table: Table) -> list[dict[str, Any]]:
    """Each row without the keys that it has no value for."""
    return [{key: x for key, x in row.items() if pd.notna(x)} for row in table.exact.to_dict("records")]


def rows_table(
    study: Study,
    rows: Sequence[Row],
    name: str,
    kind: str,
    labels: Sequence[str],
    with_probabilities: bool = True,
) -> Table:
    units = study.units
    columns = [kind, "Patients", "Incremental cost", f"Incremental effect ({units.effect})", "ICER", "INB"]
    columns += [f"Probability at {exact(x, prefix=units.prefix)}" for x in (study.wtp, *study.thresholds)]
    shown = pd.DataFrame([_cells(study, row) for row in rows], columns=columns)
    footnote = (
        f"{labels[0]} less {labels[1]}, with {level_text(study.plan.level)} intervals. Patients are counted in that "
        f"order.{direction_text(study.whole)} INB is at {units.wtp(study.wtp)}."
    )
    if with_probabilities:
        footnote += " The probability is that of being cost-effective."
    else:
        shown = shown.iloc[:, : -1 - len(study.thresholds)]
    if any(row.means and row.means.point.prod() <= 0 for row in rows):
        footnote += " Dominant means cheaper and more effective, and dominated the reverse."
    return Table(
        name, shown, pd.DataFrame([_numbers(study, row) for row in rows]), footnote, name.capitalize()
    )
