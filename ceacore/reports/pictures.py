"""The plane and the CEAC as PNG. Plotly needs a browser for that, so Matplotlib draws them."""

import io
from typing import Any

import numpy as np

from ceacore.analysis import curves
from ceacore.analysis.study import Study
from ceacore.figures import style
from ceacore.figures.plane import CLOUD, plane_window
from ceacore.formatting import exact, level_text
from ceacore.reports.live import usable_profiles
from ceacore.results.comparison import ellipse

MOST_CURVES = 8


def _axes(across: str, up: str) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(6.3, 3.7), layout="constrained").subplots()
    axes.set_xlabel(across, parse_math=False)
    axes.set_ylabel(up, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: exact(round(value, 10)))
    return axes


def _png(axes: Any, handles: list[Any], labels: list[str]) -> bytes:
    legend = axes.figure.legend(
        handles, [f" {x}" for x in labels], loc="outside upper center", ncols=3, frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    axes.figure.savefig(buffer := io.BytesIO(), format="png", dpi=200)
    return buffer.getvalue()


def plane_picture(study: Study) -> bytes:
    means, units, level = study.analysis.compare(study.who), study.units, study.plan.level
    axes = _axes(f"Incremental effect ({units.effect})", units.in_money("Incremental cost"))
    cloud, accepted, window = (
        means.draws[:CLOUD],
        means.inb_draws(study.wtp)[:CLOUD] > 0,
        plane_window(means, level),
    )
    axes.axhline(0, color=style.NEUTRAL, linewidth=0.8)
    axes.axvline(0, color=style.NEUTRAL, linewidth=0.8)
    handles = [
        *(
            axes.scatter(*cloud[keep].T[::-1], s=7, color=colour, alpha=0.55, linewidths=0)
            for keep, colour in zip((accepted, ~accepted), style.ARM_COLOURS, strict=True)
        ),
        *axes.plot(*ellipse(means, level).T[::-1], color=style.RESULT),
        *axes.plot(window[:, 1], study.wtp * window[:, 1], "--", color="black", linewidth=1),
        *axes.plot(*means.point[::-1], "D", color="black"),
    ]
    axes.set(xlim=window[:, 1], ylim=window[:, 0])
    return _png(
        axes,
        handles,
        [
            "Cost-effective",
            "Not cost-effective",
            f"{level_text(level)} ellipse",
            "Willingness to pay",
            "Estimate",
        ],
    )


def ceac_picture(study: Study) -> bytes:
    axes, handles = _axes(study.units.wtp_title, "Probability of cost-effectiveness"), []
    shown = list(dict.fromkeys([study.who, *usable_profiles(study)]))[:MOST_CURVES]
    for place, who in enumerate(shown):
        curve, dash = (
            curves.acceptability(study.analysis, who, study.highest_wtp),
            ("-", "--", ":", "-.")[place % 4],
        )
        handles += axes.plot(
            curve["wtp"],
            curve["probability"],
            dash,
            color=style.series_line(place)["color"],
            linewidth=1.3 if place else 2.6,
        )
    axes.axvline(study.wtp, color="black", linestyle="--", linewidth=1)
    axes.set(xlim=(0, study.highest_wtp), ylim=(-0.02, 1.02), yticks=np.linspace(0, 1, 6))
    axes.yaxis.set_major_formatter("{x:.0%}")
    return _png(axes, handles, [who.name for who in shown])
