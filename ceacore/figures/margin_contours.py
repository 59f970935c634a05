"""Combinations of cost and effect margins that give the same CEP."""

import pandas as pd

from ceacore.figures import style
from ceacore.figures.heat_map import long_form
from ceacore.figures.threshold_curve import margin_axis
from ceacore.formatting import Units
from ceacore.results.margin_maps import COST, EFFECT


def margin_contours(surface: pd.DataFrame, as_ratio: tuple[bool, bool], units: Units) -> style.Chart:
    labels = {"showlabels": True, "labelformat": ".0%", "labelfont": {"size": 14, "color": "#222222"}}
    trace = {
        "type": "contour",
        "x": list(surface.columns),
        "y": list(surface.index),
        "z": surface.to_numpy(),
        "contours": {"start": 0.1, "end": 0.9, "size": 0.1} | labels,
        "colorscale": [[0, "#F4FAF8"], [1, style.RESULT]],
        "line": {"color": "#33594F", "width": 1.2},
        "colorbar": {"title": {"text": "CEP"}, "tickformat": ".0%"},
        "hovertemplate": "Effect margin %{x}<br>Cost margin %{y}<br>CEP %{z:.1%}<extra></extra>",
    }
    figure = style.figure(
        [trace], margin_axis(EFFECT, as_ratio[EFFECT], units), margin_axis(COST, as_ratio[COST], units)
    )
    return style.Chart("margin-contours", figure, long_form(surface, "effect_margin", "cost_margin", "cep"))
