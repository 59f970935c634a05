"""Outcome families: a transform to the normal scale, its inverse, and the mean on the original scale."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ceacore.numerics import FloatArray


@dataclass(frozen=True)
class Family:
    name: str
    scale: str
    transform: Callable[[FloatArray], FloatArray]
    restore: Callable[[FloatArray], FloatArray]
    slope: Callable[[FloatArray, FloatArray], FloatArray | float]  # of restore, given x and restore(x)
    mean: Callable[[FloatArray, FloatArray], FloatArray]
    mean_slopes: Callable[[FloatArray, FloatArray], tuple[FloatArray | float, FloatArray | float]]
    log_jacobian: Callable[[FloatArray], FloatArray]
    # transform(ratio * y) = slope * transform(y) + shift, as (slope, shift)
    rescale: Callable[[FloatArray], tuple[FloatArray, FloatArray]]

    def __reduce__(self) -> tuple[Callable[[str], "Family"], tuple[str]]:
        return family_named, (self.name,)


def _log(values: FloatArray) -> FloatArray:
    """A bound at or below zero is below every lognormal value."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))


def _exp(values: FloatArray) -> FloatArray:
    """Capped so that one wild draw from a tiny sample stays finite, even when squared."""
    return np.exp(np.minimum(values, 300))


NORMAL = Family(
    "normal",
    "original scale",
    transform=lambda y: y,
    restore=lambda x: x,
    slope=lambda x, y: 1.0,
    mean=lambda m, variance: m,
    mean_slopes=lambda m, variance: (1.0, 0.0),
    log_jacobian=np.zeros_like,
    rescale=lambda ratio: (ratio, np.zeros_like(ratio)),
)
LOGNORMAL = Family(
    "lognormal",
    "log scale",
    transform=_log,
    restore=_exp,
    slope=lambda x, y: y,
    mean=lambda m, variance: _exp(m + 0.5 * variance),
    mean_slopes=lambda m, variance: (_exp(m + variance / 2), _exp(m + variance / 2) / 2),
    log_jacobian=lambda y: -np.log(y),
    rescale=lambda ratio: (np.ones_like(ratio), np.log(ratio)),
)
GAMMA = Family(  # Wilson and Hilferty (1931): the cube root of a gamma variable is nearly normal
    "gamma",
    "cube-root scale",
    transform=np.cbrt,
    restore=lambda x: x * x * x,
    slope=lambda x, y: 3 * x * x,
    mean=lambda m, variance: m * (m * m + 3 * variance),
    mean_slopes=lambda m, variance: (3 * (m * m + variance), 3 * m),
    log_jacobian=lambda y: -np.log(3) - 2 / 3 * np.log(y),
    rescale=lambda ratio: (np.cbrt(ratio), np.zeros_like(ratio)),
)
FAMILIES = {family.name: family for family in (NORMAL, LOGNORMAL, GAMMA)}


def family_named(name: str) -> Family:
    return FAMILIES[name]
