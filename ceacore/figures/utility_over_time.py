"""Mean utility at each visit, by arm."""

import pandas as pd

from ceacore.figures import style


def utility_over_time(means: pd.DataFrame, time_unit: str) -> style.Chart:
    traces = [
        style.line(rows["time"], rows["mean"], str(label), colour, dash=dash)
        | {"mode": "lines+markers", "error_y": {"array": list(rows["se"]), "thickness": 1.5}}
        for (label, rows), colour, dash in zip(
            means.groupby("arm", sort=False), style.ARM_COLOURS, style.DASHES, strict=False
        )
    ]
    across = style.axis(f"{time_unit.capitalize()} from randomisation", tickvals=list(means["time"].unique()))
    return style.Chart(
        "utility-over-time", style.figure(traces, across, style.axis("Mean utility"), height=360), means
    )
