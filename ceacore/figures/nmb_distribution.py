"""Each arm's distribution of net monetary benefit."""

from typing import Any

import pandas as pd

from ceacore.figures import style
from ceacore.formatting import Units


def nmb_distribution(curves: pd.DataFrame, labels: tuple[str, str], units: Units) -> style.Chart:
    traces = []
    for (label, source), curve in curves.groupby(["arm", "source"], sort=False):
        colour, name = style.ARM_COLOURS[labels.index(label)], f"{label}, {source}"
        if source == "observed":
            x, y = [curve["nmb"].iloc[0], *curve["nmb"]], [0, *curve["share"]]
            traces.append(style.line(x, y, name, colour, shape="hv", width=2))
        else:
            traces.append(style.line(curve["nmb"], curve["share"], name, colour, dash="dash"))
    figure = style.figure(traces, nmb_axis(curves, units), style.share_axis("Share of patients at or below"))
    return style.Chart("nmb-distribution", figure, curves)


def nmb_axis(curves: pd.DataFrame, units: Units) -> dict[str, Any]:
    """A long tail would squeeze the rest into a sliver, so the first view stops short of it."""
    low = curves[curves["share"] >= 0.02]["nmb"].min()
    high = curves[curves["share"] >= 0.98].groupby(["arm", "source"])["nmb"].min().max()
    pad = 0.12 * (high - low) or 1
    return style.axis(units.in_money("A patient's net monetary benefit"), range=[low - pad, high + pad])
