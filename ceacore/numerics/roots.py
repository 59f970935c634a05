"""Roots of rising functions."""

from collections.abc import Callable

import numpy as np

from ceacore.numerics import FloatArray, IntArray


def rising_roots(
    function: Callable[[FloatArray, IntArray], FloatArray], count: int, start: float, reach: float
) -> FloatArray:
    """Solve function(x, rows) = 0 for each of `count` rows, within ±reach.

    A row that stays below zero gives +inf, and one that stays above gives -inf.
    """
    from scipy.optimize.elementwise import find_root

    rows = np.arange(count)
    near = np.full(count, np.clip(start, -reach, reach))
    direction = np.where(function(near, rows) < 0, 1.0, -1.0)
    far, roots = near.copy(), direction * np.inf
    searching, bracketed, stride = rows, np.zeros(count, dtype=bool), 0.25
    while len(searching):
        near[searching] = far[searching]
        far[searching] = np.clip(far[searching] + stride * direction[searching], -reach, reach)
        bracketed[searching] = direction[searching] * function(far[searching], searching) >= 0
        searching = searching[~bracketed[searching] & (far[searching] * direction[searching] < reach)]
        stride *= 3
    if bracketed.any():
        ends = np.minimum(near, far)[bracketed], np.maximum(near, far)[bracketed]
        found = find_root(function, ends, args=(rows[bracketed],), tolerances={"xatol": 1e-9, "fatol": 1e-11})
        # A root on the bracket's very end can look unbracketed after rounding.
        at_end = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
        roots[bracketed] = np.where(found.success, found.x, at_end)
    return roots


def first_true(holds: Callable[[float], bool], low: float, high: float, tolerance: float) -> float:
    """Bisect for the point where `holds` turns true, given that it is false at low and true at high."""
    while high - low > tolerance and low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
