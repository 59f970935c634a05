"""The probability of cost-effectiveness, over a change in price and willingness to pay."""

import pandas as pd

from ceacore.figures import style
from ceacore.figures.heat_map import long_form
from ceacore.formatting import Units, level_text


def price_map(
    grid: pd.DataFrame, edge: pd.Series, probability: float, wtp: float, units: Units
) -> style.Chart:
    """`grid` has a row for each change in price, and `edge` the change that gives `probability`."""
    fill = {
        "type": "contour",
        "x": list(grid.columns),
        "y": list(grid.index),
        "z": grid.to_numpy(),
        "contours": {"start": 0.1, "end": 0.9, "size": 0.1},
        "colorscale": [[0, style.STANDARD], [0.5, "#F7F7F7"], [1, style.NEW]],
        "colorbar": {"tickformat": ".0%", "len": 0.75, "y": 0, "yanchor": "bottom"},
        "line": {"color": "#FFFFFF", "width": 0.5},
        "hovertemplate": "%{x:,.3r}, %{y:,.3r}: %{z:.0%}<extra></extra>",
    }
    figure = style.figure(
        [
            fill,
            style.line(edge.index, edge, f"Probability of {level_text(probability)}", style.RESULT),
            style.points(
                [wtp],
                [0],
                "Today's price and your willingness to pay",
                "#222222",
                size=13,
                symbol="diamond",
                line={"color": "#FFFFFF", "width": 1.5},
            ),
        ],
        style.wtp_axis(units, grid.columns.max()),
        style.axis(units.in_money("Change in price per patient"), range=[grid.index.min(), grid.index.max()]),
        shapes=[style.level_line(0, "dot")],
    )
    return style.Chart("price-map", figure, long_form(grid, "wtp", "price_change", "probability"))
