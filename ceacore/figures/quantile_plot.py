"""Normal Q-Q plots of one outcome's residuals, a panel for each family."""

from typing import Any

import pandas as pd

from ceacore.engines.joint.diagnostics import OutcomeCheck
from ceacore.figures import style


def quantile_plot(check: OutcomeCheck, labels: tuple[str, str]) -> style.Chart:
    fits = [fit for fit in check.fits if fit.residuals]
    traces, blocks, panels = [], [], []
    for place, fit in enumerate(fits):
        panel: dict[str, Any] = {"xaxis": f"x{place + 1}"}
        for arm, (label, colour) in enumerate(zip(labels, style.ARM_COLOURS, strict=True)):
            expected, observed = fit.quantile_pairs(arm)
            dots = style.points(expected, observed, label, colour, size=5, opacity=0.7)
            traces.append(dots | panel | {"showlegend": not place, "legendgroup": str(arm)})
            blocks.append(
                pd.DataFrame({"family": fit.family, "arm": label, "normal": expected, "residual": observed})
            )
        traces.append(
            style.line([-3, 3], [-3, 3], "", style.NEUTRAL, width=1.5) | panel | {"showlegend": False}
        )
        domain = [place / len(fits) + 0.01, (place + 1) / len(fits) - 0.02]
        panels.append(style.axis(f"{fit.family}: expected", domain=domain, anchor="y"))
    others = {f"xaxis{place}": panel for place, panel in enumerate(panels[1:], 2)}
    figure = style.figure(traces, panels[0], style.axis("Standardised residual"), height=340, **others)
    return style.Chart("quantile-plot", figure, pd.concat(blocks))
