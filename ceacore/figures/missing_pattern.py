"""The share of each arm that lacks each visit, outcome and covariate."""

import pandas as pd

from ceacore.figures import style


def missing_pattern(pattern: pd.DataFrame) -> style.Chart:
    traces = [
        {
            "type": "bar",
            "x": [style.literal(name) for name in rows["column"]],
            "y": list(rows["share"]),
            "text": list(rows["missing"]),
            "textposition": "outside",
            "name": style.literal(label),
            "marker": {"color": colour},
        }
        for (label, rows), colour in zip(pattern.groupby("arm", sort=False), style.ARM_COLOURS, strict=True)
    ]
    up = style.share_axis("Share missing", range=[0, max(1.2 * pattern["share"].max(), 0.1)])
    return style.Chart(
        "missing", style.figure(traces, style.axis("", type="category"), up, height=340), pattern
    )
