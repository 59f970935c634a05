"""Read the acceptability curve backwards: from a probability to willingness to pay."""

import math

import numpy as np

from ceacore.numerics import FloatArray
from ceacore.results.ratio_set import Pieces


def acceptable_ranges(draws: FloatArray, probability: float) -> Pieces:
    """The curve steps only where a draw's INB changes sign, so one sweep finds every crossing."""
    cost, effect = draws.T
    at_start = np.sum((cost < 0) | ((cost == 0) & (effect > 0)))
    crosses = np.sign(cost) * np.sign(effect) > 0
    steps, place = np.unique(cost[crosses] / effect[crosses], return_inverse=True)
    changes = np.bincount(place, weights=np.sign(effect[crosses]), minlength=len(steps))
    curve = (at_start + np.concatenate([[0], np.cumsum(changes)])) / len(draws)
    edges = np.concatenate([[0], steps, [math.inf]])

    # A dip smaller than the Monte Carlo error is noise, and does not split a range.
    noise = 2 * math.sqrt(probability * (1 - probability) / len(draws))
    reached = np.flatnonzero(curve >= probability)
    stretch = np.cumsum(curve < probability - noise)[reached]
    groups = np.split(reached, np.flatnonzero(np.diff(stretch)) + 1)
    return tuple((float(edges[group[0]]), float(edges[group[-1] + 1])) for group in groups if len(group))
