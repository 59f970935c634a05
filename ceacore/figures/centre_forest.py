"""Net benefit centre by centre."""

import pandas as pd

from ceacore.figures import style
from ceacore.figures.forest import row_axis
from ceacore.formatting import Units

MOST_ROWS = 60


def centre_forest(
    table: pd.DataFrame, labels: tuple[str, str], clustered: bool, overall: float, units: Units
) -> style.Chart:
    shown = table.dropna().assign(size=lambda x: x["new"] + x["standard"]).nlargest(MOST_ROWS, "size")
    shown = (
        shown.sort_index().sort_values("new", key=lambda x: clustered & (x == 0), kind="stable").reset_index()
    )
    groups = {"Each centre alone": (shown, style.RESULT)}
    if clustered:
        groups = {
            labels[0]: (shown[shown["new"] > 0], style.NEW),
            labels[1]: (shown[shown["new"] == 0], style.STANDARD),
        }
    traces = [
        style.points(
            rows["value"],
            rows.index,
            name,
            colour,
            size=list(6 + 10 * (rows["size"] / shown["size"].max()) ** 0.5),
            symbol="square",
        )
        | {"error_x": style.whiskers(rows["value"], rows["lower"], rows["upper"], 1.5), "hoverinfo": "x"}
        for name, (rows, colour) in groups.items()
    ]
    names = [f"{row.centre} (n = {row.size})" for row in shown.itertuples()]
    across = style.axis(
        units.in_money("Mean net monetary benefit" if clustered else "Incremental net benefit")
    )
    shapes = [] if clustered else [style.upright(0, "solid"), style.upright(overall)]
    return style.Chart(
        "centres",
        style.figure(traces, across, row_axis(names), shapes=shapes, height=140 + 24 * len(shown)),
        table,
    )
