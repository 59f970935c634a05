"""The expected value of perfect information against willingness to pay."""

import pandas as pd

from ceacore.figures import style
from ceacore.formatting import Units


def evpi(curve: pd.DataFrame, wtp: float, units: Units) -> style.Chart:
    figure = style.figure(
        [style.line(curve["wtp"], curve["evpi"], "EVPI", style.RESULT)],
        style.wtp_axis(units, curve["wtp"].max()),
        style.axis(units.in_money("EVPI per patient"), rangemode="tozero"),
        shapes=[style.upright(wtp)],
    )
    return style.Chart("evpi", figure, curve)
