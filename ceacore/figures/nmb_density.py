"""Each arm's density of net benefit, with its tolerance limit."""

import numpy as np
import pandas as pd

from ceacore.analysis.benefits import Tolerance
from ceacore.figures import style
from ceacore.figures.nmb_distribution import nmb_axis
from ceacore.formatting import Units


def nmb_density(curves: pd.DataFrame, found: Tolerance, labels: tuple[str, str], units: Units) -> style.Chart:
    across, traces, blocks = nmb_axis(curves, units), [], []
    for (label, source), curve in curves.groupby(["arm", "source"], sort=False):
        colour, observed = style.ARM_COLOURS[labels.index(label)], source == "observed"
        if observed:
            edges = np.linspace(across["range"][0], across["range"][1], 31)
            below = np.append(0, curve["share"])[np.searchsorted(curve["nmb"], edges, "right")]
        else:
            edges, below = curve["nmb"].to_numpy()[::2], curve["share"].to_numpy()[::2]
        x, density = (edges[1:] + edges[:-1]) / 2, np.diff(below) / np.maximum(np.diff(edges), 1e-300)
        stroke = {"shape": "hvh", "width": 1.5} if observed else {"dash": "dash"}
        traces.append(style.line(x, density, f"{label}, {source}", colour, **stroke))
        blocks.append(pd.DataFrame({"arm": label, "source": source, "nmb": x, "density": density}))
    limits = [
        style.upright(estimate.lower) | {"line": {"color": colour, "width": 2, "dash": "dot"}}
        for estimate, colour in zip((found.new, found.standard), style.ARM_COLOURS, strict=True)
        if np.isfinite(estimate.lower)
    ]
    up = style.axis("Density", showticklabels=False, rangemode="tozero")
    return style.Chart("nmb-density", style.figure(traces, across, up, shapes=limits), pd.concat(blocks))
