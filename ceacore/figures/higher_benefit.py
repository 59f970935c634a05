"""The probability that one patient's net benefit beats another's, against willingness to pay."""

import pandas as pd

from ceacore.figures import style
from ceacore.formatting import Units, level_text
from ceacore.results.estimate import Estimate


def higher_benefit(curves: pd.DataFrame, at_wtp: Estimate, wtp: float, units: Units) -> style.Chart:
    traces = [
        style.line(curve["wtp"], curve["probability"], str(source).capitalize(), colour, dash=dash)
        for (source, curve), colour, dash in zip(
            curves.groupby("source", sort=False), (style.RESULT, style.NEUTRAL), style.DASHES, strict=False
        )
    ]
    ends = (pd.Series([x]) for x in (at_wtp.value, at_wtp.lower, at_wtp.upper))
    mark = style.points([wtp], [at_wtp.value], f"{level_text(at_wtp.level)} interval", style.RESULT, size=11)
    traces.append(mark | {"error_y": style.whiskers(*ends)})
    up = style.share_axis("P(new patient has higher NMB)")
    figure = style.figure(
        traces,
        style.wtp_axis(units, curves["wtp"].max()),
        up,
        shapes=[style.level_line(0.5, "dot")],
        height=380,
    )
    return style.Chart("higher-net-benefit", figure, curves)
