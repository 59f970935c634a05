"""The generalized gamma distribution, as a function of w = (ln t - beta) / sigma and its shape.

The formulas are arranged to stay accurate as the shape passes through zero, where it is lognormal.
"""

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, ndtr

from ceacore.numerics import FloatArray

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def _stirling_error(inverse: FloatArray) -> FloatArray:
    """ln Gamma(k) less Stirling's approximation, given 1/k."""
    k = 1 / np.maximum(inverse, 0.02)
    exact = gammaln(k) - (k - 0.5) * np.log(k) + k - LOG_ROOT_TWO_PI
    return np.where(inverse < 0.02, inverse / 12 - inverse**3 / 360 + inverse**5 / 1260, exact)


def _away_from_zero(shape: FloatArray) -> FloatArray:
    return np.where(np.abs(shape) < 1e-7, 1e-7, shape)


def log_density(w: FloatArray, shape: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The log density of w, and its derivative in w."""
    shape = _away_from_zero(shape)
    slope = -np.expm1(np.minimum(shape * w, 200)) / shape
    return (slope + w) / shape - LOG_ROOT_TWO_PI - _stirling_error(shape * shape), slope


def cdf(w: FloatArray, shape: FloatArray) -> FloatArray:
    w, shape = np.broadcast_arrays(w, _away_from_zero(shape))
    values = np.empty(w.shape)
    for where, incomplete in ((shape >= 1e-3, gammainc), (shape <= -1e-3, gammaincc)):
        k = shape[where] ** -2
        values[where] = incomplete(k, k * np.exp(np.minimum(shape[where] * w[where], 200)))
    near = ~(np.abs(shape) >= 1e-3)  # Wilson and Hilferty's approximation is good to 1e-8 here
    values[near] = ndtr(
        3 * np.expm1(np.minimum(shape[near] * w[near] / 3, 200)) / shape[near] + shape[near] / 3
    )
    return values


def log_mean(beta: FloatArray, sigma: FloatArray, shape: FloatArray) -> FloatArray:
    """Infinite where sigma * shape <= -1."""
    product = sigma * _away_from_zero(shape)
    x = np.maximum(product, -1 + 1e-12)
    main = sigma**2 * ((1 + x) * np.log1p(x) - x) / x**2 - np.log1p(x) / 2
    return np.where(
        product > -1, beta + main + _stirling_error(shape**2 / (1 + x)) - _stirling_error(shape**2), np.inf
    )
