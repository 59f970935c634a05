"""Confidence sets for a ratio, which need not be intervals."""

import math
from dataclasses import dataclass

from scipy.special import stdtrit

from ceacore.errors import require_probability
from ceacore.numerics import FloatArray

Pieces = tuple[tuple[float, float], ...]
WHOLE_LINE: Pieces = ((-math.inf, math.inf),)


@dataclass(frozen=True)
class RatioSet:
    """`pieces` are ascending (low, high) pairs, infinite where open. `x in ratio_set` tests a value."""

    value: float
    pieces: Pieces
    level: float
    method: str

    @property
    def shape(self) -> str:
        if len(self.pieces) == 2:
            return "two_rays"
        return ("bounded", "ray", "whole_line")[sum(map(math.isinf, self.pieces[0]))]

    def __contains__(self, ratio: float) -> bool:
        return any(low <= ratio <= high for low, high in self.pieces)


def ratio_of(numerator: float, denominator: float) -> float:
    if denominator:
        return numerator / denominator
    return math.copysign(math.inf, numerator) if numerator else math.nan


def fieller(point: FloatArray, covariance: FloatArray, level: float, freedom: float = math.inf) -> RatioSet:
    """Every R for which the normal interval of numerator - R * denominator holds zero."""
    z2 = float(stdtrit(freedom, (1 + require_probability("The confidence level", level)) / 2)) ** 2
    top, bottom = map(float, point)
    margin = bottom**2 - z2 * float(covariance[1, 1])
    pieces = _where_not_positive(
        a=margin if abs(margin) > 1e-14 * bottom**2 else 0.0,
        b=top * bottom - z2 * float(covariance[0, 1]),
        c=top**2 - z2 * float(covariance[0, 0]),
    )
    return RatioSet(ratio_of(top, bottom), pieces, level, "Fieller")


def _where_not_positive(a: float, b: float, c: float) -> Pieces:
    """Solve a R^2 - 2 b R + c <= 0."""
    if a == 0:
        if b == 0:
            return WHOLE_LINE
        return ((c / (2 * b), math.inf),) if b > 0 else ((-math.inf, c / (2 * b)),)
    discriminant = b * b - a * c
    if a < 0 and discriminant <= 0:
        return WHOLE_LINE
    # This form of the roots keeps its digits when a is nearly zero.
    far = b + math.copysign(math.sqrt(max(discriminant, 0)), b)
    low, high = sorted((far / a, c / far if far else 0.0))
    return ((low, high),) if a > 0 else ((-math.inf, low), (high, math.inf))


def joint_radius(level: float, freedom: float) -> float:
    """Of the confidence ellipse for two means, in standard errors."""
    if math.isinf(freedom):
        return math.sqrt(-2 * math.log1p(-level))
    return math.sqrt(freedom * ((1 - level) ** (-2 / freedom) - 1))
