"""The gap between the arms' shares of patients who reach each net benefit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ceacore.analysis.benefits import MODEL
from ceacore.figures import style
from ceacore.formatting import Units, level_text


def dominance_gap(
    bands: Mapping[str, pd.DataFrame],
    between: tuple[float, float],
    labels: tuple[str, str],
    level: float,
    units: Units,
) -> style.Chart:
    """The first band is the one that is shaded from."""
    traces: list[dict[str, Any]] = []
    main = next(iter(bands.values()))
    for source, band in bands.items():
        colour, shape = (style.RESULT, "linear") if source == MODEL else (style.NEUTRAL, "vh")
        name = f"{level_text(level)} band, {source}"
        traces.append(
            style.band(
                band["nmb"], band["lower"], band["upper"], name, colour, 0.25 if band is main else 0.12
            )
        )
        traces.append(
            style.line(
                band["nmb"],
                band["gap"],
                f"Gap, {source}",
                colour,
                shape=shape,
                width=3 if band is main else 1.5,
            )
        )
    shapes = [style.level_line(0), *(style.upright(end) for end in between)]
    for label, colour, clear in zip(
        labels, style.ARM_COLOURS, (main["lower"] > 0, main["upper"] < 0), strict=True
    ):
        for place, (start, stop) in enumerate(np.flatnonzero(np.diff([0, *clear, 0])).reshape(-1, 2)):
            ends = {
                "x0": main["nmb"].iloc[start],
                "x1": main["nmb"].iloc[stop - 1],
                "y0": 0,
                "y1": 1,
                "yref": "paper",
            }
            legend = {"name": style.literal(f"{label} dominates"), "showlegend": not place}
            shapes.append(
                {
                    "type": "rect",
                    "fillcolor": style.faded(colour, 0.2),
                    "line": {"width": 0},
                    "layer": "below",
                }
                | ends
                | legend
            )
    across = style.axis(units.in_money("Net monetary benefit"))
    up = style.share_axis("Share reaching it: new minus standard", range=None)
    numbers = pd.concat(bands, names=["source"]).reset_index(level=0)
    return style.Chart("dominance", style.figure(traces, across, up, shapes=shapes, height=480), numbers)
