"""Incremental net benefit against willingness to pay."""

import pandas as pd

from ceacore.figures import style
from ceacore.formatting import Units, level_text


def inb_curve(curve: pd.DataFrame, wtp: float, level: float, units: Units) -> style.Chart:
    traces = [
        style.band(
            curve["wtp"], curve["lower"], curve["upper"], f"{level_text(level)} interval", style.RESULT, 0.2
        ),
        style.line(curve["wtp"], curve["inb"], "Estimate", style.RESULT),
    ]
    figure = style.figure(
        traces,
        style.wtp_axis(units, curve["wtp"].max()),
        style.axis(units.in_money("Incremental net benefit")),
        shapes=[style.upright(wtp), style.level_line(0)],
    )
    return style.Chart("inb-by-wtp", figure, curve)
