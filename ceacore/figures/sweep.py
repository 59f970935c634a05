"""Incremental net benefit along one covariate."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ceacore.data.covariates import Covariate
from ceacore.data.labels import label_text
from ceacore.figures import style
from ceacore.formatting import Units, level_text


def sweep(curve: pd.DataFrame, covariate: Covariate, level: float, units: Units) -> style.Chart:
    bands = (
        ("simultaneous_", f"{level_text(level)} simultaneous", 0.13, 2),
        ("", f"{level_text(level)} pointwise", 0.27, 7),
    )
    traces, across = along(curve, "inb", covariate, bands)
    up = style.axis(units.in_money("Incremental net benefit"))
    return style.Chart(
        "inb-by-covariate", style.figure(traces, across, up, shapes=[style.level_line(0)]), curve
    )


def along(
    curve: pd.DataFrame, column: str, covariate: Covariate, bands: Sequence[tuple[str, str, float, float]]
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Traces and their axis. Each band is its columns' prefix, its name, its opacity and its thickness as a bar."""
    if covariate.levels or covariate.is_binary:
        x = [style.literal(label_text(value)) for value in curve["value"]]
        traces = [
            style.points(x, curve[column], name, style.RESULT, size=8 + thickness)
            | {
                "error_y": style.whiskers(
                    curve[column], curve[f"{kind}lower"], curve[f"{kind}upper"], thickness
                )
            }
            for kind, name, _, thickness in bands
        ]
        across = style.axis(covariate.name, type="category", range=[-0.5, len(x) - 0.5])
    else:
        traces = [
            style.band(
                curve["value"], curve[f"{kind}lower"], curve[f"{kind}upper"], name, style.RESULT, opacity
            )
            for kind, name, opacity, _ in bands
        ]
        traces.append(style.line(curve["value"], curve[column], "Estimate", style.RESULT))
        across = style.axis(covariate.name)
    return traces, across
