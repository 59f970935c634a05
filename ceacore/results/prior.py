"""Combine the trial with a normal prior on incremental cost and effect."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ceacore.errors import InputError, require_finite
from ceacore.numerics import FloatArray

GOLDEN = (5**0.5 - 1) / 2


def posterior(
    point: FloatArray, covariance: FloatArray, mean: ArrayLike, sd: ArrayLike, correlation: float, count: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Its mean, its covariance, and evenly spread points that stand in for draws."""
    if np.shape(mean) != (2,) or np.shape(sd) != (2,):
        raise InputError("A prior's mean and SD are each a pair: incremental cost, then effect.")
    centre, spread = (
        np.array([require_finite("A prior's mean or SD", x) for x in np.ravel(pair)]) for pair in (mean, sd)
    )
    if spread.min() <= 0 or not -1 < require_finite("A prior's correlation", correlation) < 1:
        raise InputError("A prior needs SDs above zero, and a correlation between -1 and 1.")
    precision = np.linalg.inv(np.array([[1, correlation], [correlation, 1]])) / np.outer(spread, spread)
    shrink = np.linalg.inv(np.eye(2) + covariance @ precision)
    updated, narrowed = centre + shrink @ (point - centre), shrink @ covariance
    sds = np.sqrt(np.diag(narrowed).clip(0))
    r = np.clip(narrowed[0, 1] / sds.prod(), -1, 1) if sds.all() else 0
    steps = np.arange(count) + 0.5
    first, second = ndtri(steps / count), ndtri(steps * GOLDEN % 1)
    return (
        updated,
        narrowed,
        updated + sds * np.column_stack([first, r * first + np.sqrt(1 - r * r) * second]),
    )
