"""Copula log densities, each with its derivatives: (L, Lu, Lv, Luu, Lvv, Luv)."""

from collections.abc import Callable

import numpy as np

from ceacore.numerics import FloatArray

Copula = Callable[[FloatArray, FloatArray, FloatArray], tuple[FloatArray, ...]]


def frank(u: FloatArray, v: FloatArray, kappa: FloatArray) -> tuple[FloatArray, ...]:
    kappa = np.where(np.abs(kappa) < 1e-8, 1e-8, kappa)
    a, b = np.exp(-kappa * u), np.exp(-kappa * v)
    first, second = -a * np.expm1(-kappa * v), -b * np.expm1(-kappa * u)
    root = first - b * np.expm1(-kappa * (1 - v))  # both terms have one sign, so nothing cancels
    value = np.log(-kappa * np.expm1(-kappa) / root**2) - kappa * (u + v)
    p, q, twice = first / root, second / root, 2 * kappa * kappa
    return (
        value,
        kappa * (2 * p - 1),
        kappa * (2 * q - 1),
        twice * p * (p - 1),
        twice * q * (q - 1),
        twice * (p * q + a * b / root),
    )


def clayton(u: FloatArray, v: FloatArray, kappa: FloatArray) -> tuple[FloatArray, ...]:
    """It extends a little below zero, so that a resample with no dependence still has a maximum."""
    kappa = np.where(np.abs(kappa) < 1e-8, 1e-8, kappa)
    log_u, log_v = np.log(u), np.log(v)
    a, b = np.expm1(-kappa * log_u), np.expm1(-kappa * log_v)
    value = np.log1p(kappa) - (1 + kappa) * (log_u + log_v) - (2 + 1 / kappa) * np.log1p(a + b)
    p, q, power = (1 + a) / (1 + a + b), (1 + b) / (1 + a + b), 2 * kappa + 1
    in_u, in_v, bend = (power * p - 1 - kappa) / u, (power * q - 1 - kappa) / v, power * kappa
    return (
        value,
        in_u,
        in_v,
        -in_u / u - bend * p * (1 - p) / u**2,
        -in_v / v - bend * q * (1 - q) / v**2,
        bend * p * q / (u * v),
    )


COPULAS: dict[str, Copula] = {"frank": frank, "clayton": clayton}


def conditional_quantile(name: str, u: FloatArray, share: FloatArray, kappa: float) -> FloatArray:
    """The v below which `share` of patients with this u lie."""
    if name == "frank":
        return -np.log1p(share * np.expm1(-kappa) / (share + (1 - share) * np.exp(-kappa * u))) / kappa
    return (1 + u**-kappa * (share ** (-kappa / (1 + kappa)) - 1)) ** (-1 / kappa)
