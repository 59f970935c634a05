"""How well the margins and the copula fit one arm."""

import numpy as np
import pandas as pd

from ceacore.engines.copula.fit import ROLES, CopulaFit
from ceacore.figures import style
from ceacore.numerics.copulas import conditional_quantile

MOST_POINTS = 600


def copula_fit(fit: CopulaFit, colour: str) -> style.Chart:
    keep = slice(None, None, -(-len(fit.values) // MOST_POINTS))
    fitted = np.column_stack([fit.shares_below(place, fit.values[:, place]) for place in (0, 1)])[keep]
    observed = ((pd.DataFrame(fit.values).rank().to_numpy() - 0.5) / len(fit.values))[keep]
    traces = []
    for place in (0, 1):
        panel = {"xaxis": f"x{place + 1}"}
        traces.append(style.points(fitted[:, place], observed[:, place], "", colour, size=4) | panel)
        traces.append(style.line([0, 1], [0, 1], "", style.NEUTRAL, width=1.5) | panel)
    traces.append(style.points(observed[:, 0], observed[:, 1], "", colour, size=4) | {"xaxis": "x3"})
    grid = np.linspace(0.005, 0.995, 60)
    for share in (0.1, 0.5, 0.9):
        curve = conditional_quantile(fit.copula, grid, np.array(share), float(fit.parameters[6]))
        traces.append(style.line(grid, curve, "", style.NEUTRAL, width=1.5) | {"xaxis": "x3"})
    titles = [*(f"Fitted percentile of {role}" for role in ROLES), "Cost against effect"]
    first, second, third = (
        style.share_axis(title, domain=[k / 3 + 0.015, (k + 1) / 3 - 0.015], anchor="y")
        for k, title in enumerate(titles)
    )
    figure = style.figure(
        traces,
        first,
        style.share_axis("Observed percentile"),
        xaxis2=second,
        xaxis3=third,
        showlegend=False,
        height=320,
    )
    columns = [f"{kind}_{role}" for kind in ("fitted", "observed") for role in ROLES]
    return style.Chart("copula-fit", figure, pd.DataFrame(np.hstack([fitted, observed]), columns=columns))
