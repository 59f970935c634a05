"""Percentiles and tolerance limits on each arm's distribution of net benefit."""

import numpy as np
import pandas as pd

from ceacore.analysis.benefits import Tolerance
from ceacore.figures import style
from ceacore.figures.nmb_distribution import nmb_distribution
from ceacore.formatting import Units


def tolerance_limits(
    curves: pd.DataFrame,
    found: Tolerance,
    content: float,
    labels: tuple[str, str],
    units: Units,
    close_up: bool,
) -> style.Chart:
    chart = nmb_distribution(curves, labels, units)
    figure, share, arms = chart.figure, 1 - content, (found.new, found.standard)
    for label, estimate, colour in zip(labels, arms, style.ARM_COLOURS, strict=True):
        for x, name, symbol in (
            (estimate.value, "percentile", "circle"),
            (estimate.lower, "limit", "triangle-left"),
        ):
            mark = style.points(
                [x],
                [share],
                f"{label}, {name}",
                colour,
                size=14,
                symbol=symbol,
                line={"color": "white", "width": 1},
            )
            figure.add_trace(mark | {"showlegend": False})
    figure.add_shape(style.level_line(share, "dot"))
    if close_up:
        marks = [x for estimate in arms for x in (estimate.value, estimate.lower) if np.isfinite(x)]
        near = curves[curves["share"].between(share / 2, 1.8 * share)]["nmb"]
        low, high = min([*marks, *near]), max([*marks, *near])
        figure.update_xaxes(range=[low - 0.1 * (high - low), high + 0.1 * (high - low)])
        figure.update_yaxes(range=[0, min(2.2 * share, 1)])
    return style.Chart("tolerance-limits", figure, curves)
