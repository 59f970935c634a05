"""One outcome's distribution in each arm."""

import numpy as np
import pandas as pd

from ceacore.data.trial import Trial
from ceacore.figures import style


def histogram(trial: Trial, outcome: int) -> style.Chart:
    values = np.concatenate([arm.outcomes[:, outcome] for arm in trial.arms])
    edges = np.histogram_bin_edges(values, bins=int(np.clip(np.sqrt(len(values)) * 1.5, 8, 50)))
    traces, blocks = [], []
    for arm, colour in zip(trial.arms, style.ARM_COLOURS, strict=True):
        counts = np.histogram(arm.outcomes[:, outcome], edges)[0]
        outline = style.line(
            [edges[0], *edges], [0, *counts / arm.size, 0], arm.label, colour, shape="hv", width=2
        )
        traces.append(outline | {"fill": "tozeroy", "fillcolor": style.faded(colour, 0.18)})
        blocks.append(
            pd.DataFrame({"arm": arm.label, "from": edges[:-1], "to": edges[1:], "patients": counts})
        )
    up = style.share_axis("Share of the arm", range=None)
    figure = style.figure(traces, style.axis(trial.outcomes[outcome]), up, height=340)
    return style.Chart(f"histogram-{outcome + 1}", figure, pd.concat(blocks))
