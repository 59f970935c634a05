"""A hundred intervals against the true value."""

import numpy as np
import pandas as pd

from ceacore.analysis.coverage import QUANTITIES
from ceacore.engines.coverage.check import Check
from ceacore.figures import style


def hundred_intervals(check: Check, place: int) -> style.Chart:
    quantity = check.experiment.rows[place][2]
    truth, table = (
        check.truths[check.experiment.rows[place]],
        pd.DataFrame(check.intervals[:100, place], columns=["value", "lower", "upper"]),
    )
    table = table.assign(trial=np.arange(1, len(table) + 1), truth=truth).dropna()
    holds = (table["lower"] <= truth) & (truth <= table["upper"])
    traces = [
        style.points(rows["trial"], rows["value"], f"{name} ({len(rows)})", colour, size=size, symbol=symbol)
        | {"error_y": style.whiskers(rows["value"], rows["lower"], rows["upper"], size / 4)}
        for rows, name, colour, size, symbol in (
            (table[holds], "Holds the truth", style.RESULT, 5, "circle"),
            (table[~holds], "Misses", style.SERIES[2], 10, "x"),
        )
    ]
    figure = style.figure(
        traces,
        style.axis("Drawn trial"),
        style.axis(QUANTITIES[quantity]),
        shapes=[style.level_line(truth)],
        height=380,
    )
    return style.Chart("hundred-intervals", figure, table)
