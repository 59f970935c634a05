"""Mean utility along one covariate."""

import pandas as pd

from ceacore.data.covariates import Covariate
from ceacore.figures import style
from ceacore.figures.sweep import along
from ceacore.formatting import level_text


def utility_curve(curve: pd.DataFrame, covariate: Covariate, level: float) -> style.Chart:
    traces, across = along(curve, "utility", covariate, [("", f"{level_text(level)} interval", 0.25, 3)])
    return style.Chart(
        "utility-by-covariate", style.figure(traces, across, style.axis("Mean utility")), curve
    )
