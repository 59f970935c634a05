"""Normal probabilities in three dimensions or more (Genz 1992, 2004)."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from ceacore.numerics import FloatArray
from ceacore.numerics.normal import FAR, bivariate_cdf, unit_rule


def orthant(limits: FloatArray, covariance: FloatArray) -> FloatArray:
    """P(X <= limits) for up to three centred normals; limits are (..., d) and the covariance is (..., d, d)."""
    sd = [np.sqrt(covariance[..., place, place]) for place in range(limits.shape[-1])]
    z = [limits[..., place] / spread for place, spread in enumerate(sd)]

    def r(first: int, second: int) -> FloatArray:
        return covariance[..., first, second] / (sd[first] * sd[second])

    if len(z) == 1:
        return ndtr(z[0])
    if len(z) == 2:
        return bivariate_cdf(z[0], z[1], r(0, 1))
    return _trivariate([x.clip(-FAR, FAR) for x in z], [r(1, 2), r(0, 2), r(0, 1)])


def _trivariate(z: list[FloatArray], opposite: list[FloatArray]) -> FloatArray:
    """Plackett's identity. `opposite[k]` is the correlation of the two variables other than k.

    Start with the first variable independent of the most correlated pair, and integrate the
    derivative as its two correlations grow to their values.
    """
    first = np.argmax(np.abs(opposite), axis=0)
    (h1, h2, h3), (r23, r13, r12) = ([np.choose((first + k) % 3, x) for k in range(3)] for x in (z, opposite))
    room, growth = 1 - r23 * r23, r12 * r12 + r13 * r13 - 2 * r12 * r13 * r23
    # The determinant, room - t^2 growth, vanishes at some t beyond 1. The nearer, the more nodes.
    edge = math.sqrt(np.clip((room / np.maximum(growth, 1e-12)).min(), 1 + 1e-9, 36))
    count = math.ceil(8 / math.acosh(2 * edge - 1))
    nodes, weights = unit_rule(min(count, 32))
    if count > 32:
        nodes, weights = 1 - nodes**2, 2 * nodes * weights
    total = np.zeros(())
    for t, weight in zip(nodes, weights, strict=True):
        determinant = np.maximum(room - t * t * growth, 1e-30)
        for near, far, r, other in ((h2, h3, r12, r13), (h3, h2, r13, r12)):
            a, b = t * r, t * other
            rest = 1 - a * a
            density = np.exp(np.maximum((a * h1 * near - (h1 * h1 + near * near) / 2) / rest, -200))
            bound = (far * rest - (b - a * r23) * h1 - (r23 - a * b) * near) / np.sqrt(determinant * rest)
            total = total + weight * r / np.sqrt(rest) * density * ndtr(bound)
    return np.clip(ndtr(h1) * bivariate_cdf(h2, h3, r23) + total / (2 * np.pi), 0, 1)


@cache
def sobol_points(count: int, dimensions: int) -> FloatArray:
    """The same points every time, so that a probability is a smooth function of its parameters."""
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, rng=0).random(count).clip(1e-10, 1 - 1e-10)


def separated(limits: FloatArray, covariance: FloatArray, uniforms: FloatArray) -> FloatArray:
    """Terms (stack, points) whose mean is P(X <= limits), by separation of variables.

    Limits are (stack, 1 or points, d), the covariance is (stack, d, d), and uniforms are (points, d - 1).
    """
    root = np.linalg.cholesky(covariance)
    scores: list[FloatArray] = []
    product = np.ones((len(root), len(uniforms)))
    for place in range(root.shape[-1]):
        shift = sum(root[:, place, earlier, None] * score for earlier, score in enumerate(scores))
        chance = ndtr((limits[:, :, place] - shift) / root[:, place, place, None])
        product *= chance
        if place < uniforms.shape[1]:
            scores.append(ndtri(np.maximum(chance * uniforms[:, place], 1e-300)))
    return product
