"""The main figures, as Plotly figures to show in a notebook or to change."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from ceacore.analysis.curves import WTP_POINTS
from ceacore.errors import InputError, require_wtp
from ceacore.figures import acceptability, arms
from ceacore.figures import forest as forests
from ceacore.figures import plane as planes
from ceacore.formatting import Units
from ceacore.results.arms import Arms
from ceacore.results.comparison import Comparison
from ceacore.results.subgroups import Subgroups

__all__ = ["ceac", "forest", "plane"]


def plane(
    result: Comparison | Arms,
    wtp: float = 20_000,
    *,
    level: float = 0.95,
    currency: str = "",
    effect: str = "QALY",
) -> Figure:
    """The cost-effectiveness plane.

    Parameters
    ----------
    result : Comparison or Arms
        The draws.
    wtp : float
        Willingness to pay for a unit of effect.
    level : float
        Of a comparison's ellipse.
    currency, effect : str
        The units, for the axes.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    if isinstance(result, Arms):
        return arms.arms_plane(result, wtp, Units(currency, effect)).figure
    return planes.plane(result, wtp, level, Units(currency, effect)).figure


def ceac(
    result: Comparison | Arms | Subgroups | Mapping[str, Comparison],
    wtp: float = 20_000,
    *,
    highest: float | None = None,
    currency: str = "",
    effect: str = "QALY",
) -> Figure:
    """Acceptability curves: one for each comparison, or for each arm the probability that it is best.

    Parameters
    ----------
    result : Comparison, Arms, Subgroups or mapping
        A mapping holds comparisons by name.
    wtp : float
        The willingness to pay to mark.
    highest : float, optional
        The end of the axis; by default, five times `wtp`.
    currency, effect : str
        The units, for the axes.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    prices, units = (
        np.linspace(0, require_wtp(highest or 5 * wtp or 100_000), WTP_POINTS),
        Units(currency, effect),
    )
    if isinstance(result, Arms):
        shares = pd.DataFrame([result.probability_best(x) for x in prices], pd.Index(prices, name="wtp"))
        return arms.best_curves(result, shares, wtp, units).figure
    curves = {
        k: pd.DataFrame({"wtp": prices, "probability": x.ceac(prices)}) for k, x in _by_name(result).items()
    }
    return acceptability.acceptability(curves, next(iter(curves)), wtp, units).figure


def forest(
    result: Comparison | Arms | Subgroups | Mapping[str, Comparison],
    wtp: float = 20_000,
    *,
    level: float = 0.95,
    currency: str = "",
) -> Figure:
    """Incremental net benefit with its interval: a row for each comparison, level, or arm against the standard.

    Parameters
    ----------
    result : Comparison, Arms, Subgroups or mapping
        A mapping holds comparisons by name.
    wtp : float
        Willingness to pay for a unit of effect.
    level : float
        The confidence level of each interval on its own.
    currency : str
        For the axis.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    estimates = {name: x.inb(wtp, level=level) for name, x in _by_name(result).items()}
    return forests.benefit_forest("forest", estimates, Units(currency)).figure


def _by_name(result: Comparison | Arms | Subgroups | Mapping[str, Comparison]) -> Mapping[str, Comparison]:
    if isinstance(result, Comparison):
        return {result.new: result}
    if isinstance(result, Arms):
        return {label: result.versus(label, result.labels[0]) for label in result.labels[1:]}
    if not (found := result.levels if isinstance(result, Subgroups) else result):
        raise InputError("There is no comparison to draw.")
    return found
