"""The cost-effectiveness plane."""

from typing import Any

import numpy as np
import pandas as pd

from ceacore.analysis.wording import QUADRANT_NAMES
from ceacore.figures import style
from ceacore.formatting import Units, chance, level_text
from ceacore.numerics import FloatArray
from ceacore.results.comparison import Comparison, ellipse

MARGINS = np.array([0.3, 0.12])  # of cost, which leaves room for the corners' labels, and of effect
CLOUD = 1000  # browsers repaint more than this slowly; shares still come from all draws


def plane_window(means: Comparison, level: float) -> FloatArray:
    """Rows low and high, columns cost and effect. It holds the origin, and not the wildest draws."""
    seen = np.vstack([np.quantile(means.draws, [0.002, 0.998], axis=0), ellipse(means, level), [[0, 0]]])
    low, high = seen.min(axis=0), seen.max(axis=0)
    return np.array([low - MARGINS * (high - low), high + MARGINS * (high - low)])


def plane_axes(means: Comparison, window: FloatArray, units: Units) -> tuple[dict[str, Any], dict[str, Any]]:
    across = f"Incremental effect ({units.effect}): {means.new} minus {means.standard}"
    return style.axis(across, range=list(window[:, 1])), style.axis(
        units.in_money("Incremental cost"), range=list(window[:, 0])
    )


def plane(means: Comparison, wtp: float, level: float, units: Units) -> style.Chart:
    cloud, accepted = means.draws[:CLOUD], means.inb_draws(wtp)[:CLOUD] > 0
    outline, window = ellipse(means, level), plane_window(means, level)
    traces = [
        style.points(cloud[keep, 1], cloud[keep, 0], name, colour, size=5, opacity=0.5)
        | {"hoverinfo": "skip"}
        for keep, name, colour in (
            (accepted, "Cost-effective", style.NEW),
            (~accepted, "Not cost-effective", style.STANDARD),
        )
    ]
    # Lines stop short of the labels.
    band = MARGINS[0] / (1 + 2 * MARGINS[0]) * 0.9
    costs = window[:, 0] + band * np.ptp(window[:, 0]) * np.array([1, -1])
    reach = np.clip(costs / wtp, *window[:, 1]) if wtp else window[:, 1]
    traces += [
        style.line(outline[:, 1], outline[:, 0], f"{level_text(level)} ellipse", style.RESULT, width=2.5),
        style.line(reach, wtp * reach, "Willingness to pay", style.NEUTRAL, dash="dash", width=2),
        style.points(
            means.point[1:],
            means.point[:1],
            "Estimate",
            "black",
            size=13,
            symbol="diamond",
            line={"color": "white", "width": 1.5},
        ),
    ]
    corners = [
        {
            "text": f"<b>{chance(share, len(means.draws))}</b><br>"
            + QUADRANT_NAMES[name].replace(" and ", " and<br>"),
            "xref": "paper",
            "yref": "paper",
            "x": int("east" in name),
            "y": int("north" in name),
            "align": "right" if "east" in name else "left",
            "showarrow": False,
        }
        for name, share in means.quadrants().items()
    ]
    figure = style.figure(
        traces,
        *plane_axes(means, window, units),
        shapes=[style.upright(0, "solid") | {"y0": band, "y1": 1 - band}, style.level_line(0)],
        annotations=corners,
        height=520,
    )
    figure.update_layout(legend_itemsizing="constant")
    return style.Chart("plane", figure, pd.DataFrame(means.draws, columns=["delta_cost", "delta_effect"]))
