"""Cost-effectiveness acceptability curves."""

from collections.abc import Mapping

import pandas as pd

from ceacore.figures import style
from ceacore.formatting import Units


def acceptability(
    curves: Mapping[str, pd.DataFrame], chosen: str, wtp: float, units: Units, of_many: bool = False
) -> style.Chart:
    traces = []
    for place, (name, curve) in enumerate(curves.items()):
        stroke = style.series_line(place)
        width = 4.5 if name == chosen else 2
        traces.append(
            style.line(
                curve["wtp"], curve["probability"], name, stroke["color"], dash=stroke["dash"], width=width
            )
        )
    numbers = pd.concat(curves, names=["profile"]).reset_index(level=0)
    figure = style.figure(
        traces,
        style.wtp_axis(units, numbers["wtp"].max()),
        style.share_axis("Probability of being best" if of_many else "Probability of cost-effectiveness"),
        shapes=[style.upright(wtp)],
        hovermode="x unified",
    )
    return style.Chart("ceac", figure, numbers)
