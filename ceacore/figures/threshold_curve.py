"""CEP against one margin, with its ceiling and the target."""

from typing import Any

import pandas as pd

from ceacore.figures import style
from ceacore.formatting import Units
from ceacore.results.margin_maps import COST, MarginQuestion


def margin_axis(outcome: int, as_ratio: bool, units: Units) -> dict[str, Any]:
    if as_ratio:
        title = "Cost ratio allowed" if outcome == COST else "Effect ratio required"
        return style.axis(title, type="log", tickformat=".3~r")
    return style.axis(
        units.in_money("Extra cost allowed") if outcome == COST else f"Extra effect required ({units.effect})"
    )


def threshold_curve(
    curve: pd.DataFrame,
    question: MarginQuestion,
    ceiling: float,
    target: float,
    margin: float | None,
    units: Units,
) -> style.Chart:
    ends = [curve["margin"].min(), curve["margin"].max()]
    traces = [
        style.line(curve["margin"], curve["cep"], "CEP", style.RESULT),
        style.line(ends, [ceiling] * 2, "Ceiling", style.NEUTRAL, dash="dot", width=2),
        style.line(ends, [target] * 2, "Target", style.SERIES[1], dash="dash", width=2),
    ]
    if margin is not None:
        traces.append(
            style.points([margin], [target], "Margin needed", style.SERIES[1], size=14, symbol="diamond")
        )
    across = margin_axis(question.free, question.as_ratio[question.free], units)
    up = style.share_axis("CEP", range=[0, min(1.15 * max(ceiling, target), 1.02)])
    return style.Chart("cep-by-margin", style.figure(traces, across, up, height=380), curve)
