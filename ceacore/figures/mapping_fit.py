"""Observed against mapped utility in the reference sample."""

import numpy as np
import pandas as pd

from ceacore.figures import style

MOST_POINTS = 1000


def mapping_fit(table: pd.DataFrame) -> style.Chart:
    shown = table.iloc[:: -(-len(table) // MOST_POINTS)]
    tenths = table.sort_values("fitted").groupby(np.arange(len(table)) * 10 // len(table)).mean()
    ends = [table["fitted"].min(), table["fitted"].max()]
    traces = [
        style.points(shown["fitted"], shown["observed"], "Patients", style.NEUTRAL, size=5, opacity=0.45)
        | {"hoverinfo": "skip"},
        style.line(ends, ends, "Perfect prediction", style.NEUTRAL, dash="dash", width=2),
        style.points(
            tenths["fitted"], tenths["observed"], "Means of tenths", style.RESULT, size=13, symbol="diamond"
        ),
    ]
    return style.Chart(
        "mapping-fit",
        style.figure(traces, style.axis("Mapped utility"), style.axis("Observed utility")),
        table,
    )
