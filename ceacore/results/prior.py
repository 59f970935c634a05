"""Combine the trial with a normal prior on incremental cost and effect."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtri

from ceacore.errors import InputError, require_finite
from ceacore.numerics import FloatArray

GOLDEN = (5**0.5 - 1) / 2
SILVER = 2**0.5 - 1
MIXTURE_POINTS = 4000


def posterior(
    point: FloatArray,
    covariance: FloatArray,
    freedom: float,
    mean: ArrayLike,
    sd: ArrayLike,
    correlation: float,
    count: int,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Its mean, its covariance or the scale of its t form, and evenly spread points that stand in for draws.

    Student's t is a mixture of normals with inflated covariances, so the posterior is a mixture too.
    """
    if np.shape(mean) != (2,) or np.shape(sd) != (2,):
        raise InputError("A prior's mean and SD are each a pair: incremental cost, then effect.")
    centre, spread = (
        np.array([require_finite("A prior's mean or SD", x) for x in np.ravel(pair)]) for pair in (mean, sd)
    )
    if spread.min() <= 0 or not -1 < require_finite("A prior's correlation", correlation) < 1:
        raise InputError("A prior needs SDs above zero, and a correlation between -1 and 1.")
    prior = np.array([[1, correlation], [correlation, 1]])  # in units of its SDs
    gap, trial = (point - centre) / spread, covariance / np.outer(spread, spread)
    inflations, weights = _mixture(freedom, gap, trial, prior)
    shrinks = np.linalg.inv(np.eye(2) + inflations[:, None, None] * trial @ np.linalg.inv(prior))
    means, covariances = shrinks @ gap, inflations[:, None, None] * shrinks @ trial

    steps = np.arange(count) + 0.5
    part = np.searchsorted(np.cumsum(weights), steps / count).clip(max=len(weights) - 1)
    sds = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2).clip(0))[part]
    r = (covariances[part, 0, 1] / np.maximum(sds.prod(axis=1), 1e-300)).clip(-1, 1)
    first, second = (
        ndtri(steps / count if len(weights) == 1 else steps * SILVER % 1),
        ndtri(steps * GOLDEN % 1),
    )
    draws = means[part] + sds * np.column_stack([first, r * first + np.sqrt(1 - r * r) * second])
    scale = np.linalg.solve(np.eye(2) * (weights @ (1 / inflations)) + trial @ np.linalg.inv(prior), trial)
    return centre + spread * (weights @ means), scale * np.outer(spread, spread), centre + spread * draws


def _mixture(
    freedom: float, gap: FloatArray, trial: FloatArray, prior: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Factors on the trial's covariance, and the posterior probability of each."""
    if math.isinf(freedom):
        return np.ones(1), np.ones(1)
    squares = np.geomspace(max(chdtri(freedom, 1 - 1e-9), 1e-9), chdtri(freedom, 1e-9), MIXTURE_POINTS)
    totals = (freedom / squares)[:, None, None] * trial + prior
    evidence = -np.linalg.slogdet(totals)[1] / 2 - np.linalg.inv(totals) @ gap @ gap / 2
    logs = freedom / 2 * np.log(squares) - squares / 2 + evidence  # the density of log chi-square
    weights = np.exp(logs - logs.max())
    return freedom / squares, weights / weights.sum()
