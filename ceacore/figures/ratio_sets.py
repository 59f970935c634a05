"""Confidence sets for the ICER: side by side, and as wedges on the plane."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ceacore.analysis.ratios import ALL_INTERVALS, set_numbers
from ceacore.figures import style
from ceacore.figures.forest import row_axis
from ceacore.figures.plane import CLOUD, plane_axes, plane_window
from ceacore.formatting import Units
from ceacore.numerics import FloatArray
from ceacore.results.comparison import Comparison
from ceacore.results.ratio_set import RatioSet


def sets_side_by_side(sets: Mapping[str, RatioSet], wtp: float, units: Units) -> style.Chart:
    """An arrowhead marks a set that runs on beyond the figure."""
    ends = [end for ratios in sets.values() for piece in ratios.pieces for end in piece if math.isfinite(end)]
    marks = [x for x in (0, wtp, *(ratios.value for ratios in sets.values())) if math.isfinite(x)]
    low, high = np.quantile(ends or marks, [0.12, 0.88])
    low, high = min(low, *marks), max(high, *marks)
    low, high = low - 0.3 * (high - low or 1), high + 0.3 * (high - low or 1)
    traces, seen = [], set()
    for row, ratios in enumerate(sets.values()):
        name, colour, dash = (
            ("Unreliable here", style.NEUTRAL, "dot") if ratios.notes else ("Set", style.RESULT, "solid")
        )
        for piece in ratios.pieces:
            symbols = [
                "triangle-left" if end < low else "triangle-right" if end > high else "line-ns-open"
                for end in piece
            ]
            trace = style.line(np.clip(piece, low, high), [row, row], name, colour, dash=dash)
            traces.append(
                trace
                | {
                    "mode": "lines+markers",
                    "marker": {"symbol": symbols, "size": 12},
                    "showlegend": name not in seen,
                    "hoverinfo": "skip",
                }
            )
            seen.add(name)
    traces.append(
        style.points(
            [x.value for x in sets.values()],
            list(range(len(sets))),
            "Estimate",
            style.SERIES[1],
            symbol="diamond",
            size=10,
        )
    )
    across = style.axis(units.in_money(f"Cost per {units.effect}"))
    rows = row_axis([ALL_INTERVALS[name][0] for name in sets])
    figure = style.figure(
        traces,
        across,
        rows,
        shapes=[style.upright(0, "solid"), style.upright(wtp)],
        height=130 + 32 * len(sets),
    )
    return style.Chart("icer-sets", figure, set_numbers(sets))


def set_on_plane(means: Comparison, name: str, ratios: RatioSet, units: Units) -> style.Chart:
    window = plane_window(means, ratios.level)
    reach = 2 * np.abs(window).max(axis=0)
    traces: list[dict[str, Any]] = []
    for piece in ratios.pieces:
        start, stop = np.arctan(np.array(piece) * reach[1] / reach[0])
        angles = np.linspace(start, stop, 30)
        fan: FloatArray = np.vstack(
            [[0, 0], reach * np.column_stack([np.sin(angles), np.cos(angles)]), [0, 0]]
        )
        # A ratio is the slope of a whole line, so the set is a wedge and its mirror image.
        shape = np.vstack([fan, -fan])
        trace = style.line(shape[:, 1], shape[:, 0], f"{ALL_INTERVALS[name][0]} set", style.RESULT, width=1.5)
        traces.append(
            trace
            | {
                "fill": "toself",
                "fillcolor": style.faded(style.RESULT, 0.18),
                "showlegend": not traces,
                "hoverinfo": "skip",
            }
        )
    cloud = means.draws[:CLOUD]
    traces.append(
        style.points(cloud[:, 1], cloud[:, 0], "Draws", style.NEUTRAL, size=4, opacity=0.5)
        | {"hoverinfo": "skip"}
    )
    traces.append(
        style.points(means.point[1:], means.point[:1], "Estimate", style.SERIES[1], size=13, symbol="diamond")
    )
    figure = style.figure(
        traces, *plane_axes(means, window, units), shapes=[style.upright(0, "solid"), style.level_line(0)]
    )
    return style.Chart("icer-on-plane", figure, set_numbers({name: ratios}))
