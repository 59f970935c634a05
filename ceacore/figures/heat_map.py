"""Incremental net benefit over two covariates."""

from typing import Any

import pandas as pd

from ceacore.data.covariates import Covariate
from ceacore.data.labels import label_text
from ceacore.figures import style
from ceacore.formatting import Units


def long_form(grid: pd.DataFrame, across: str, down: str, value: str) -> pd.DataFrame:
    cells = grid.stack().reset_index()
    return cells.set_axis([down, across, value], axis=1)


def heat_map(grid: pd.DataFrame, across: Covariate, down: Covariate, units: Units) -> style.Chart:
    discrete = [bool(covariate.levels) or covariate.is_binary for covariate in (across, down)]
    x, y = (
        [style.literal(label_text(value)) for value in values] if is_discrete else list(values)
        for values, is_discrete in zip((grid.columns, grid.index), discrete, strict=True)
    )
    cells = {"x": x, "y": y, "z": grid.to_numpy()}
    colours = {"colorscale": [[0, style.STANDARD], [0.5, "#F7F7F7"], [1, style.NEW]], "zmid": 0}
    bar = {"title": {"text": style.literal(units.in_money("INB"))}, "tickformat": style.MONEY_TICKS}
    hover = "%{x}, %{y}: %{z:,.3r}<extra></extra>"
    traces: list[dict[str, Any]] = [
        {"type": "heatmap", "colorbar": bar, "hovertemplate": hover} | cells | colours
    ]
    if not any(discrete) and grid.min(axis=None) < 0 < grid.max(axis=None):
        zero = {"start": 0, "end": 0, "size": 1, "coloring": "none"}
        stroke = {"color": "#333333", "width": 2}
        traces.append(
            {
                "type": "contour",
                "contours": zero,
                "line": stroke,
                "name": "Break-even",
                "showlegend": True,
                "hoverinfo": "skip",
            }
            | cells
        )
    axes = [
        style.axis(covariate.name, type="category" if is_discrete else "linear", showgrid=False)
        for covariate, is_discrete in zip((across, down), discrete, strict=True)
    ]
    figure = style.figure(traces, *axes, margin=style.MARGIN | {"r": 125, "b": 80})
    return style.Chart("inb-map", figure, long_form(grid, across.name, down.name, "inb"))
