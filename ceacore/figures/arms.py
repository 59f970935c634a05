"""Figures for three arms or more. Each arm has one colour in all of them."""

from typing import Any

import numpy as np
import pandas as pd

from ceacore.figures import style
from ceacore.formatting import Units
from ceacore.numerics import FloatArray
from ceacore.results.arms import Arms

CLOUD = 1200  # dots in all


def from_standard(arms: Arms) -> dict[str, FloatArray]:
    """Each arm's incremental cost and effect: the estimate, then its draws."""
    others = {label: arms.versus(label, arms.labels[0]) for label in arms.labels[1:]}
    return {arms.labels[0]: np.zeros((1, 2))} | {
        label: np.vstack([x.point, x.draws]) for label, x in others.items()
    }


def arms_window(stacks: dict[str, FloatArray]) -> FloatArray:
    """Rows low and high, columns cost and effect."""
    seen = np.vstack([np.quantile(stack, [0.002, 0.998], axis=0) for stack in stacks.values()])
    low, high = seen.min(axis=0), seen.max(axis=0)
    return np.array([low - 0.08 * (high - low), high + 0.08 * (high - low)])


def on_frontier(arms: Arms) -> list[str]:
    return list(arms.frontier().query("status == 'frontier'").index)


def arms_plane(arms: Arms, wtp: float, units: Units) -> style.Chart:
    stacks, colours = from_standard(arms), style.arm_colours(arms.labels)
    window, path = arms_window(stacks), np.array([stacks[label][0] for label in on_frontier(arms)])
    traces: list[dict[str, Any]] = [
        style.points(cloud[:, 1], cloud[:, 0], label, colours[label], size=5, opacity=0.35)
        | {"hoverinfo": "skip", "showlegend": False}
        for label in arms.labels[1:]
        for cloud in [stacks[label][1 : CLOUD // (len(stacks) - 1)]]
    ]
    cost, effect = stacks[arms.best(wtp)][0]
    traces += [
        style.line(path[:, 1], path[:, 0], "Frontier", style.NEUTRAL),
        style.line(
            window[:, 1],
            cost + wtp * (window[:, 1] - effect),
            "Willingness to pay",
            style.NEUTRAL,
            dash="dash",
            width=2,
        ),
    ]
    outline = {"color": "black", "width": 1.5}
    traces += [
        style.points(x[:1, 1], x[:1, 0], label, colours[label], size=15, symbol="diamond", line=outline)
        for label, x in stacks.items()
    ]
    figure = style.figure(
        traces,
        style.axis(f"Incremental effect ({units.effect}) over {arms.labels[0]}", range=list(window[:, 1])),
        style.axis(units.in_money("Incremental cost"), range=list(window[:, 0])),
        shapes=[style.upright(0, "solid"), style.level_line(0)],
        height=500,
    )
    return style.Chart("plane", figure, arm_draws(arms))


def arm_draws(arms: Arms) -> pd.DataFrame:
    titles = [f"{outcome}: {label}" for label in arms.labels for outcome in ("cost", "effect")]
    return pd.DataFrame(arms.draws.reshape(len(arms.draws), -1), columns=titles)


def _lines(curves: pd.DataFrame) -> list[dict[str, Any]]:
    colours = style.arm_colours(list(curves))
    return [
        style.line(
            curves.index, curves[label], label, colours[label], dash=style.DASHES[place % len(style.DASHES)]
        )
        for place, label in enumerate(curves)
    ]


def best_curves(arms: Arms, curves: pd.DataFrame, wtp: float, units: Units) -> style.Chart:
    """With the acceptability frontier, which breaks where the best arm changes."""
    best, traces = pd.Series(map(arms.best, curves.index), curves.index), []
    for place, label in enumerate(best.unique()):
        own = curves.loc[best == label, label]
        band = style.line(own.index, own, "Acceptability frontier", "#C8C8C8", width=11)
        traces.append(band | {"showlegend": not place, "hoverinfo": "skip"})
    figure = style.figure(
        [*traces, *_lines(curves)],
        style.wtp_axis(units, curves.index.max()),
        style.share_axis("Probability of being the best arm"),
        shapes=[style.upright(wtp)],
        hovermode="x unified",
    )
    return style.Chart("probability-best", figure, curves.assign(**{"best arm": best}).reset_index())


def loss_curves(losses: pd.DataFrame, wtp: float, units: Units) -> style.Chart:
    least = losses.min(axis=1)
    figure = style.figure(
        [style.line(least.index, least, "EVPI", "#C8C8C8", width=11), *_lines(losses)],
        style.wtp_axis(units, losses.index.max()),
        style.axis(units.in_money("Expected loss per patient"), rangemode="tozero"),
        shapes=[style.upright(wtp)],
        hovermode="x unified",
    )
    return style.Chart("expected-loss", figure, losses.assign(EVPI=least).reset_index())
