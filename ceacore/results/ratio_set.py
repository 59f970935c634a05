"""Confidence sets for a ratio, which need not be intervals."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ceacore.formatting import level_text, number
from ceacore.numerics import FloatArray
from ceacore.results.notebook import as_html

Pieces = tuple[tuple[float, float], ...]
WHOLE_LINE: Pieces = ((-math.inf, math.inf),)


@dataclass(frozen=True)
class RatioSet:
    """A confidence set for a ratio, which need not be an interval. `x in ratio_set` tests a value.

    Attributes
    ----------
    value : float
        The estimate from the data.
    pieces : tuple of (float, float)
        Ascending (low, high) pairs, infinite where open.
    shape : {"bounded", "two_rays", "ray", "whole_line"}
        What the pieces amount to.
    level : float
        The confidence level.
    method : str
        How the set was made.
    notes : tuple of str
        What to bear in mind.
    mc_errors : tuple of (float, float)
        How much each piece's ends vary with the seed.
    """

    value: float
    pieces: Pieces
    level: float
    method: str
    notes: tuple[str, ...] = ()
    mc_errors: Pieces = ()  # of the pieces' ends, where they are read from draws

    @property
    def shape(self) -> str:
        if len(self.pieces) == 2:
            return "two_rays"
        return ("bounded", "ray", "whole_line")[sum(map(math.isinf, self.pieces[0]))]

    def __contains__(self, ratio: float) -> bool:
        return any(low <= ratio <= high for low, high in self.pieces)

    def __str__(self) -> str:
        pieces = " or ".join(f"{number(low)} to {number(high)}" for low, high in self.pieces)
        return f"{number(self.value)} ({level_text(self.level)} set {pieces}; {self.method})"

    def _repr_html_(self) -> str:
        table = pd.DataFrame([(self.value, *piece) for piece in self.pieces], columns=["Ratio", "From", "To"])
        return as_html(table, f"{100 * self.level:g}% set: {self.method}.", notes=self.notes)

    def minus(self, other: "RatioSet") -> "RatioSet":
        """The difference from an independent ratio, by adding the squared distances to their limits.

        Parameters
        ----------
        other : RatioSet
            At the same level.

        Returns
        -------
        RatioSet
        """
        (low, high), (other_low, other_high) = ((x.pieces[0][0], x.pieces[-1][1]) for x in (self, other))
        value = self.value - other.value
        below, above = (
            math.hypot(self.value - low, other_high - other.value),
            math.hypot(high - self.value, other.value - other_low),
        )
        return RatioSet(
            value,
            ((value - below, value + above),),
            self.level,
            f"{self.method}; square-and-add",
            tuple(dict.fromkeys(self.notes + other.notes)),
        )


def ratio_of(numerator: float, denominator: float) -> float:
    if denominator:
        return numerator / denominator
    return math.copysign(math.inf, numerator) if numerator else math.nan


def within_radius(point: FloatArray, covariance: FloatArray, radius: float) -> Pieces:
    """Fieller's set: every R for which numerator - R * denominator is within `radius` SEs of zero."""
    top, bottom = map(float, point)
    margin = bottom**2 - radius**2 * float(covariance[1, 1])
    return _where_not_positive(
        a=margin if abs(margin) > 1e-14 * bottom**2 else 0.0,
        b=top * bottom - radius**2 * float(covariance[0, 1]),
        c=top**2 - radius**2 * float(covariance[0, 0]),
    )


def pivot_set(point: FloatArray, covariance: FloatArray, low: float, high: float) -> Pieces:
    """Every R for which numerator - R * denominator, in SEs and with its sign, lies from low to high."""

    def inside(ratio: float) -> bool:
        weights = np.array([1, -ratio])
        gap, se = point @ weights, math.sqrt(max(weights @ covariance @ weights, 1e-300))
        return bool(low * se <= gap <= high * se)

    radii = [abs(x) for x in (low, high) if abs(x) < 1e50]
    ends = sorted(
        {x for r in radii for piece in within_radius(point, covariance, r) for x in piece if math.isfinite(x)}
    )
    if not ends:
        return WHOLE_LINE
    far = 1 + 2 * max(map(abs, ends))
    spans = list(pairwise([-math.inf, *ends, math.inf]))
    kept = [(a, b) for a, b in spans if inside((max(a, -far) + min(b, far)) / 2)] or [(ends[0], ends[-1])]
    gaps = [(a[1], b[0]) for a, b in pairwise(kept) if a[1] < b[0]]
    # Stray extra pieces are filled in, which only adds coverage.
    if gaps and math.isinf(kept[0][0]) and math.isinf(kept[-1][1]):
        start, stop = max(gaps, key=lambda gap: gap[1] - gap[0])
        return (-math.inf, start), (stop, math.inf)
    return ((kept[0][0], kept[-1][1]),)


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
