"""One trial's INB by several intervals, against the true value."""

from collections.abc import Mapping

import pandas as pd

from ceacore.figures import style
from ceacore.figures.forest import row_axis, verdict_rows
from ceacore.formatting import Units
from ceacore.results.estimate import Estimate


def interval_forest(intervals: Mapping[str, Estimate], truth: float, units: Units) -> style.Chart:
    across, shapes = (
        style.axis(units.in_money("Incremental net benefit")),
        [style.upright(0, "solid"), style.upright(truth)],
    )
    figure = style.figure(
        verdict_rows(list(intervals.values())),
        across,
        row_axis(list(intervals)),
        shapes=shapes,
        height=320,
        showlegend=True,
    )
    rows = [(name, x.value, x.lower, x.upper, truth) for name, x in intervals.items()]
    return style.Chart(
        "intervals", figure, pd.DataFrame(rows, columns=["interval", "inb", "lower", "upper", "truth"])
    )
