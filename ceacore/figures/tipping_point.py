"""Incremental net benefit as imputed outcomes are made worse."""

from ceacore.analysis.tipping import Tipping
from ceacore.figures import style
from ceacore.formatting import Units, level_text


def tipping_point(found: Tipping, outcome: int, scale: str, level: float, units: Units) -> style.Chart:
    curve = found.curves[outcome]
    if outcome:
        name, title, start, point = (
            "effect_shift",
            f"Imputed effects worse by ({scale})",
            0,
            found.effect_shift,
        )
    else:
        name, title, start, point = "cost_factor", "Imputed costs multiplied by", 1, found.cost_factor
    x = curve["worsening"] + start
    traces = [
        style.band(x, curve["lower"], curve["upper"], f"{level_text(level)} interval", style.RESULT, 0.2),
        style.line(x, curve["inb"], "Estimate", style.RESULT),
    ]
    if point is not None and x.min() <= point <= x.max():
        traces.append(style.points([point], [0], "Tipping point", style.SERIES[1], size=14, symbol="diamond"))
    up = style.axis(units.in_money("Incremental net benefit"))
    figure = style.figure(traces, style.axis(title), up, shapes=[style.upright(start), style.level_line(0)])
    return style.Chart(
        f"tipping-{name}", figure, curve.assign(worsening=x).rename(columns={"worsening": name})
    )
