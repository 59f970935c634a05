"""Normal probabilities for many parameter draws at once."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, owens_t

from ceacore.numerics import FloatArray

FAR = 38.0  # the normal tail beyond this underflows
NEAR = 60.0  # half the squared distance within which no density underflows, which would be slow


def bivariate_cdf(h: FloatArray, k: FloatArray, correlation: FloatArray) -> FloatArray:
    """P(X <= h, Y <= k) for standard normals, to about 1e-12."""
    strongest = max(float(np.abs(correlation).max(initial=0)), 0.05)
    if strongest > 0.9:
        return _by_owens_t(h, k, correlation)
    # Plackett (1954): integrate the density over the correlation, from 0. This is several times
    # faster than Owen's T, and needs more nodes only as the singularity at 1 comes near.
    half_squares = 0.5 * (h * h + k * k)
    if is_far := not half_squares.max(initial=0) < NEAR:
        h, k = h.clip(-FAR, FAR), k.clip(-FAR, FAR)
        half_squares = 0.5 * (h * h + k * k)
    across, squared = h * k * correlation, correlation * correlation
    total, term, root = np.zeros(across.shape), np.empty(across.shape), np.empty(squared.shape)
    for node, weight in zip(*unit_rule(math.ceil(12.5 / math.acosh(2 / strongest - 1))), strict=True):
        # In place, as this is the inner loop of every CEP.
        np.multiply(squared, -node * node, out=root)
        root += 1
        np.multiply(across, node, out=term)
        term -= half_squares
        term /= root
        np.exp(np.maximum(term, -200, out=term) if is_far else term, out=term)
        term /= np.sqrt(root, out=root)
        term *= weight / (2 * math.pi)
        total += term
    return (ndtr(h) * ndtr(k) + total * correlation).clip(0, 1)


@cache
def unit_rule(count: int) -> tuple[FloatArray, FloatArray]:
    """Gauss-Legendre nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _by_owens_t(h: FloatArray, k: FloatArray, correlation: FloatArray) -> FloatArray:
    # Owen's formula divides by h and k; it is continuous there, so zeros move a hair aside.
    h, k = (np.where(np.abs(x) < 1e-100, 1e-100, np.clip(x, -FAR, FAR)) for x in (h, k))
    r = np.clip(correlation, -1 + 1e-15, 1 - 1e-15)
    root = np.sqrt((1 - r) * (1 + r))
    value = (
        (ndtr(h) + ndtr(k)) / 2
        - owens_t(h, (k - r * h) / (h * root))
        - owens_t(k, (h - r * k) / (k * root))
        - 0.5 * (h * k < 0)
    )
    return np.clip(value, 0, 1)


def expectation_rule(step: float, dimensions: int, reach: float = 6.0) -> tuple[FloatArray, FloatArray]:
    """Nodes (m, dimensions) and weights for an expectation over independent standard normals.

    The trapezoid rule converges as fast as Gauss-Hermite here, and twice the nodes gives half the
    spacing (not 0.7 of it), which counts when one arm is far more spread out than the other.
    """
    axis = step * np.arange(-int(reach / step), int(reach / step) + 1)
    nodes = np.stack(np.meshgrid(*[axis] * dimensions, indexing="ij"), axis=-1).reshape(-1, dimensions)
    nodes = nodes[(nodes**2).sum(axis=1) <= reach**2]
    weights = np.exp(-(nodes**2).sum(axis=1) / 2)
    return nodes, weights / weights.sum()
