"""Any of the Plotly figures as a PNG. Plotly needs a browser for that, so the figure is translated to Matplotlib."""

import html
import io
import re
import textwrap
import warnings
from typing import Any

import numpy as np

from ceacore.figures.style import Chart
from ceacore.formatting import exact, quote
from ceacore.reports.fonts import fonts_for

DASHES = {None: "-", "solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
STEPS = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}
MARKERS = {
    "diamond": "D",
    "square": "s",
    "x": "X",
    "triangle-left": "<",
    "triangle-right": ">",
    "line-ns-open": "|",
}
POINTS = 0.6  # in one of Plotly's pixels


def _text(markup: object) -> str:
    """Users' text was escaped, so any tag is the figure's own. Two dollar signs would start a formula."""
    return html.unescape(re.sub("</?b>", "", str(markup or "")).replace("<br>", "\n")).replace("$", r"\$")


def _colour(colour: str) -> Any:
    return (
        np.array(re.findall(r"[\d.]+", colour), dtype=float) / [255, 255, 255, 1] if "(" in colour else colour
    )


def picture(chart: Chart, half: bool = False) -> tuple[bytes, str]:
    """With a sentence for its caption, if some letters could not be drawn."""
    from matplotlib.figure import Figure

    layout, traces = chart.figure.layout, chart.figure.data
    panels = list(dict.fromkeys(["x", *((trace.xaxis or "x") for trace in traces)]))
    across = [layout[name.replace("x", "xaxis")] for name in panels]
    figure = Figure(figsize=(4.5, 3.9) if half else (7, min(layout.height / 115, 9)), layout="constrained")
    widths = [np.ptp(axis.domain or (0, 1)) for axis in across]
    axes = dict(
        zip(
            panels,
            figure.subplots(1, len(panels), sharey=True, squeeze=False, width_ratios=widths)[0],
            strict=True,
        )
    )
    legend: dict[str, Any] = {}
    for place, trace in enumerate(traces):
        panel = axes[trace.xaxis or "x"]
        if trace.type == "bar":
            handle = panel.bar(
                np.arange(len(trace.x)) + 0.4 * place - 0.2, trace.y, 0.4, color=trace.marker.color
            )
            panel.bar_label(handle, list(trace.text), fontsize=8)
            panel.set_xticks(
                range(len(trace.x)), list(map(_text, trace.x)), rotation=30 if len(trace.x) > 6 else 0
            )
        else:
            handle = _scatter(panel, trace) if trace.type == "scatter" else _surface(panel, trace)
        if handle is not None and trace.name and trace.showlegend is not False:
            legend.setdefault(f" {_text(trace.name)}", handle)
    for panel, axis in zip(axes.values(), across, strict=True):
        _style(panel, "x", axis)
    _style(axes["x"], "y", layout.yaxis)
    for shape in layout.shapes:
        handle = _shape(axes.get(shape.xref, axes["x"]), shape)
        legend |= {f" {_text(shape.name)}": handle} if shape.showlegend else {}
    for note in layout.annotations:
        corner = {"ha": "right" if note.x else "left", "va": "top" if note.y else "bottom", "fontsize": 7}
        axes["x"].text(
            0.01 + 0.98 * note.x,
            0.01 + 0.98 * note.y,
            _text(note.text),
            transform=axes["x"].transAxes,
            **corner,
        )
    if len(legend) > 1:
        figure.legend(
            legend.values(),
            legend,
            loc="outside upper center",
            ncols=2 if half or max(map(len, legend)) > 34 else 3,
            frameon=False,
            fontsize=8,
        )
    return _saved(figure)


def _saved(figure: Any) -> tuple[bytes, str]:
    from matplotlib.text import Text

    texts = figure.findobj(Text)
    families, lacking = fonts_for("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily(families)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=170)
    caveat = (
        f" The computer that made this figure has no font for {quote(lacking)}, so those letters appear as boxes. "
        "The tables have the labels in full."
    )
    return buffer.getvalue(), caveat if lacking else ""


def _positions(panel: Any, side: str, values: Any) -> Any:
    """Categories stand at whole numbers."""
    if not (len(values) and isinstance(values[0], str)):
        return np.asarray(values, dtype=float)
    getattr(panel, f"set_{side}ticks")(range(len(values)), list(map(_text, values)))
    return np.arange(len(values))


def _scatter(panel: Any, trace: Any) -> Any:
    x, y = _positions(panel, "x", trace.x), np.asarray(trace.y, dtype=float)
    line, marker, handle, step = trace.line, trace.marker, None, STEPS.get(trace.line.shape, "default")
    x, y = (np.where(np.isfinite(values), values, np.nan) for values in (x, y[: len(x)]))
    if trace.fill == "toself":
        handle = panel.fill(x, y, color=_colour(trace.fillcolor), linewidth=0)[0]
    elif trace.fill:
        panel.fill_between(x, y, step="post", color=_colour(trace.fillcolor), linewidth=0)
    if "lines" in trace.mode and line.width:
        handle = panel.plot(
            x, y, DASHES[line.dash], color=line.color, linewidth=POINTS * line.width, drawstyle=step
        )[0]
    colour = marker.color or line.color
    for name, bars in (("xerr", trace.error_x), ("yerr", trace.error_y)):
        if bars.array is not None:
            below = bars.array if bars.arrayminus is None else bars.arrayminus
            reach = np.nan_to_num([below, bars.array], posinf=np.nan).clip(0)
            panel.errorbar(x, y, fmt="none", color=colour, linewidth=POINTS * bars.thickness, **{name: reach})
    if "markers" in trace.mode:
        symbols, areas = (
            np.broadcast_to(marker.symbol or "", len(x)),
            np.broadcast_to(6 if marker.size is None else marker.size, len(x)) ** 2 * POINTS**2,
        )
        for symbol in set(symbols):
            look = {
                "marker": MARKERS.get(symbol, "o"),
                "color": colour,
                "alpha": marker.opacity,
                "linewidths": 1 if symbol == "line-ns-open" or marker.line.width else 0,
                **({"edgecolors": marker.line.color} if marker.line.width else {}),
            }
            dots = panel.scatter(
                x[symbols == symbol], y[symbols == symbol], areas[symbols == symbol], zorder=3, **look
            )
            handle = handle or dots
    return handle


def _surface(panel: Any, trace: Any) -> Any:
    from matplotlib.colors import CenteredNorm, LinearSegmentedColormap

    grid = _positions(panel, "x", trace.x), _positions(panel, "y", trace.y), np.asarray(trace.z)
    levels: Any = (
        []
        if trace.type == "heatmap"
        else np.arange(trace.contours.start, trace.contours.end + 1e-9, trace.contours.size)
    )
    if trace.colorscale:
        colours = LinearSegmentedColormap.from_list("", [colour for _, colour in trace.colorscale])
        fill = (
            panel.contourf(*grid, [0, *levels, 1], cmap=colours)
            if len(levels)
            else panel.pcolormesh(*grid, cmap=colours, norm=CenteredNorm())
        )
        panel.figure.colorbar(
            fill, label=_text(trace.colorbar.title.text), format=_ticks(trace.colorbar.tickformat)
        )
    if len(levels):
        lines = panel.contour(*grid, levels, colors=trace.line.color, linewidths=POINTS * trace.line.width)
        return lines.legend_elements()[0][0]
    return None


def _ticks(pattern: str | None) -> Any:
    from matplotlib.ticker import FuncFormatter

    return FuncFormatter(lambda x, _: f"{100 * x:.3g}%" if "%" in (pattern or "") else exact(round(x, 10)))


def _style(panel: Any, side: str, spec: Any) -> None:
    axis = getattr(panel, f"{side}axis")
    panel.spines[["top", "right"]].set_visible(False)
    panel.tick_params(labelsize=8)
    axis.set_label_text(textwrap.fill(_text(spec.title.text), 55), fontsize=9)
    if spec.type == "log":
        panel.set(**{f"{side}scale": "log"})
        axis.set_minor_formatter("")
    if spec.tickvals is not None or spec.showticklabels is False:
        axis.set_ticks(spec.tickvals or [], list(map(_text, spec.ticktext or [])))
    elif spec.type != "category":
        axis.set_major_formatter(_ticks(spec.tickformat))
    if spec.range or spec.rangemode == "tozero":
        panel.set(**{f"{side}lim": spec.range or (0, None)})


def _shape(panel: Any, shape: Any) -> Any:
    if shape.type == "rect":
        return panel.axvspan(shape.x0, shape.x1, color=_colour(shape.fillcolor), linewidth=0)
    look = {
        "color": shape.line.color,
        "linestyle": DASHES[shape.line.dash],
        "linewidth": POINTS * shape.line.width,
    }
    return (
        panel.axhline(shape.y0, **look)
        if shape.xref == "paper"
        else panel.axvline(shape.x0, shape.y0, shape.y1, **look)
    )
