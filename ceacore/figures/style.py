"""What all figures share. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ceacore.formatting import Units

# Blue is the new arm or favours it; orange is the standard arm or favours it.
NEW, STANDARD = "#0072B2", "#E69F00"
ARM_COLOURS = (NEW, STANDARD)
NEUTRAL = "#808080"
RESULT = "#009E73"  # a result that belongs to neither arm
SERIES = (RESULT, "#CC79A7", "#D55E00", "#56B4E9", "#8C6BB1", "#A6A034")
OTHER_ARMS = (
    NEW,
    "#CC79A7",
    "#44AA99",
    "#D55E00",
    "#56B4E9",
    "#882255",
    "#999933",
    "#7A68C9",
    "#AA4499",
    "#117733",
    "#777777",
)
DASHES = ("solid", "dash", "dot", "dashdot")
MONEY_TICKS = ",~r"
# Room for the usual labels, since Plotly draws a figure all over again if it must widen a margin.
MARGIN = {"l": 96, "r": 45, "t": 54, "b": 72}


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure with the numbers behind it."""

    name: str
    figure: go.Figure
    numbers: pd.DataFrame


def literal(text: object) -> str:
    """Plotly renders tags and links, so users' text passes through here."""
    return html.escape(str(text), quote=False)


def two_lines(text: str, longest: int) -> str:
    """As `literal`, broken at the space nearest its middle if it is long. Plotly would let it run off a tablet."""
    spaces = [place for place, letter in enumerate(text) if letter == " "]
    if len(text) <= longest or not spaces:
        return literal(text)
    middle = min(spaces, key=lambda place: abs(2 * place - len(text)))
    return f"{literal(text[:middle])}<br>{literal(text[middle + 1 :])}"


def faded(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def arm_colours(labels: Sequence[str]) -> dict[str, str]:
    """The standard comes first."""
    return dict(zip(labels, (STANDARD, *OTHER_ARMS), strict=False))


def recoloured(chart: Chart, swaps: Mapping[str, str]) -> Chart:
    starts = dict(swaps) | {faded(old, 0)[:-2]: faded(new, 0)[:-2] for old, new in swaps.items()}

    def swapped(x: Any) -> Any:
        if isinstance(x, dict):
            return {key: swapped(value) for key, value in x.items()}
        if isinstance(x, list | tuple):
            return list(map(swapped, x))
        old = next((start for start in starts if x.startswith(start)), None) if isinstance(x, str) else None
        return x.replace(old, starts[old]) if old else x

    traces = [swapped(trace.to_plotly_json()) for trace in chart.figure.data]
    return Chart(chart.name, go.Figure(traces, swapped(chart.figure.layout.to_plotly_json())), chart.numbers)


def series_line(place: int) -> dict[str, Any]:
    """Series differ in dash as well as colour."""
    return {"color": SERIES[place % len(SERIES)], "dash": DASHES[place % len(DASHES)]}


def axis(title: str, **options: Any) -> dict[str, Any]:
    text = {"text": two_lines(title, 60), "font": {"size": 15}}
    base = {"title": text, "tickfont": {"size": 14}, "automargin": True, "zeroline": False}
    return base | {"tickformat": MONEY_TICKS, "hoverformat": ",.5~r"} | options


def share_axis(title: str, **options: Any) -> dict[str, Any]:
    return axis(title, tickformat=".0%", hoverformat=".1%", **({"range": [-0.02, 1.02]} | options))


def wtp_axis(units: Units, highest: float) -> dict[str, Any]:
    return axis(units.wtp_title, range=[0, highest])


def figure(traces: list[Any], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> go.Figure:
    legend = {
        "orientation": "h",
        "x": 0,
        "y": 1.02,
        "yanchor": "bottom",
        "font": {"size": 14},
        "traceorder": "normal",
    }
    base = {
        "height": 440,
        "margin": MARGIN,
        "legend": legend,
        "font": {"size": 14},
    }
    if labels := y.get("ticktext"):
        longest = max(len(part) for label in labels for part in label.split("<br>"))
        base["margin"] = MARGIN | {"l": min(40 + 7 * longest, 250)}
    base["modebar"] = {"orientation": "v"}
    return go.Figure(traces, base | {"xaxis": x, "yaxis": y} | layout)


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, **style: Any) -> dict[str, Any]:
    stroke = {"color": colour, "width": 3} | style
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": literal(name), "line": stroke}


def points(x: ArrayLike, y: ArrayLike, name: str, colour: str, **style: Any) -> dict[str, Any]:
    marker = {"color": colour, "size": 9} | style
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": literal(name), "marker": marker}


def band(
    x: pd.Series, lower: pd.Series, upper: pd.Series, name: str, colour: str, opacity: float
) -> dict[str, Any]:
    outline = line(
        np.append(x, np.flip(np.asarray(x))),
        np.append(upper, np.flip(np.asarray(lower))),
        name,
        colour,
        width=0,
    )
    return outline | {"fill": "toself", "fillcolor": faded(colour, opacity), "hoverinfo": "skip"}


def whiskers(value: pd.Series, lower: pd.Series, upper: pd.Series, thickness: float = 2.5) -> dict[str, Any]:
    return {
        "array": list(upper - value),
        "arrayminus": list(value - lower),
        "thickness": thickness,
        "width": 0,
    }


def upright(x: float, dash: str = "dash", axes: str = "") -> dict[str, Any]:
    stroke = {"color": NEUTRAL, "width": 1.5, "dash": dash}
    return {
        "type": "line",
        "xref": f"x{axes}",
        "x0": x,
        "x1": x,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": stroke,
    }


def level_line(y: float, dash: str = "solid") -> dict[str, Any]:
    stroke = {"color": NEUTRAL, "width": 1.5, "dash": dash}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": stroke}
