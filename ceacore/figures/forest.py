"""Forest plots: estimates and intervals, one row each."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ceacore.analysis.profiles import ProfileResult
from ceacore.analysis.wording import verdict_kind
from ceacore.figures import style
from ceacore.formatting import Units, level_text
from ceacore.results.estimate import Estimate

VERDICTS = {
    "yes": ("Cost-effective", style.NEW, "circle"),
    "uncertain": ("Uncertain", style.NEUTRAL, "diamond"),
    "no": ("Not cost-effective", style.STANDARD, "square"),
}


def interval_rows(estimates: Mapping[int, Estimate], name: str, colour: str, symbol: str) -> dict[str, Any]:
    table = pd.DataFrame(
        [(x.value, x.lower, x.upper) for x in estimates.values()], columns=["x", "low", "high"]
    )
    trace = style.points(list(table["x"]), list(estimates), name, colour, size=12, symbol=symbol)
    return trace | {"error_x": style.whiskers(table["x"], table["low"], table["high"]), "hoverinfo": "x"}


def verdict_rows(estimates: Sequence[Estimate]) -> list[dict[str, Any]]:
    groups = {
        kind: {row: x for row, x in enumerate(estimates) if verdict_kind(x) == kind} for kind in VERDICTS
    }
    return [interval_rows(rows, *VERDICTS[kind]) for kind, rows in groups.items() if rows]


def row_axis(names: Sequence[str]) -> dict[str, Any]:
    ticks = [style.two_lines(name, 24) for name in names]
    return style.axis("", tickvals=list(range(len(names))), ticktext=ticks, range=[len(names) - 0.5, -0.5])


def profile_numbers(results: Sequence[ProfileResult]) -> pd.DataFrame:
    rows = []
    for result in results:
        row: dict[str, object] = {
            "profile": result.who.name,
            "probability_cost_effective": result.probability,
        }
        for name in ("delta_cost", "delta_effect", "inb", "cep"):
            if estimate := getattr(result, name):
                row |= {
                    name: estimate.value,
                    f"{name}_lower": estimate.lower,
                    f"{name}_upper": estimate.upper,
                }
        rows.append(row)
    return pd.DataFrame(rows)


def profile_forest(results: Sequence[ProfileResult], units: Units, benchmark: float | None) -> style.Chart:
    traces = verdict_rows([result.inb for result in results])
    layout: dict[str, Any] = {"shapes": [style.upright(0, "solid")], "height": 150 + 42 * len(results)}
    ceps = {row: result.cep for row, result in enumerate(results) if result.cep}
    if ceps:
        traces.append(interval_rows(ceps, "CEP", style.RESULT, "circle") | {"xaxis": "x2"})
        layout["xaxis2"] = style.share_axis(
            "CEP", domain=[0.7, 1], anchor="y", range=None, rangemode="tozero", nticks=4
        )
        layout["shapes"] += [] if benchmark is None else [style.upright(benchmark, "dot", "2")]
    title = f"{units.in_money('INB')} with {level_text(results[0].inb.level)} interval"
    x = style.axis(title, domain=[0, 0.58 if ceps else 1], nticks=5)
    figure = style.figure(traces, x, row_axis([result.who.name for result in results]), **layout)
    return style.Chart("profiles", figure, profile_numbers(results))


def benefit_forest(
    name: str, estimates: Mapping[str, Estimate], units: Units, marked: float | None = None
) -> style.Chart:
    """`marked` gets a dashed line, as the base case's estimate does."""
    rows = [(title, x.value, x.lower, x.upper) for title, x in estimates.items()]
    level = level_text(next(iter(estimates.values())).level)
    figure = style.figure(
        verdict_rows(list(estimates.values())),
        style.axis(f"{units.in_money('INB')} with {level} interval"),
        row_axis(list(estimates)),
        shapes=[style.upright(0, "solid"), *([] if marked is None else [style.upright(marked)])],
        height=140 + 38 * len(rows),
        showlegend=True,
    )
    return style.Chart(name, figure, pd.DataFrame(rows, columns=["name", "inb", "lower", "upper"]))
