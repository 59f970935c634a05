"""Least squares with an intercept for each centre, from cross-products that add up over centres."""

from collections.abc import Sequence

import numpy as np
import scipy

from ceacore.data.centres import Centres
from ceacore.data.trial import MIN_PATIENTS
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.linear import Regression
from ceacore.errors import InputError
from ceacore.formatting import counted, quote
from ceacore.numerics import BoolArray, FloatArray
from ceacore.numerics.least_squares import refit

ABSORBED = 1e-9  # of a direction's variance that lies within centres
INSTEAD = "use the multilevel model with random centres"


def require_comparable(centres: Centres, basis: Basis) -> None:
    for arm, count in zip(basis.arms, centres.sizes[centres.mixed].sum(axis=0), strict=True):
        if count < MIN_PATIENTS:
            raise InputError(
                f"Arm {quote(arm.label)} has only {counted(count, 'patient')} at centres with both arms, too few "
                f"to compare within centre. If centres were randomised whole, correct those rows; or {INSTEAD}."
            )


def pooled_columns(basis: Basis, arms: Sequence[FloatArray]) -> list[FloatArray]:
    """Each arm's design, then the terms of its own that each arm but the standard has, then the outcomes."""
    terms = len(basis.rotation)
    own = 1 if basis.common_slopes else terms
    return [
        np.hstack([x[:, :terms], np.kron(unit[:-1], x[:, :own]), x[:, terms:]])
        for x, unit in zip(arms, np.eye(len(arms)), strict=True)
    ]


def about_centre_means(products: FloatArray) -> FloatArray:
    """One centre's cross-products about its own means. Row 0 keeps the plain sums."""
    sums = products[..., :1, 1:]
    centred = products.copy()
    centred[..., 1:, 1:] -= sums.mT @ sums / products[..., :1, :1]
    return centred


def fit_within(basis: Basis, products: FloatArray, columns: FloatArray) -> Regression:
    """`products` is a stack of sums of `about_centre_means`, and `columns` the data's pooled columns."""
    terms, others = len(basis.rotation), len(basis.arms) - 1
    start = terms + others * (1 if basis.common_slopes else terms)  # of the outcomes
    coefficients = np.zeros((len(products), others + 1, terms, products.shape[1] - start))
    lost, spaces = np.zeros(len(products), dtype=bool), basis.spaces or [np.eye(terms)]
    for first, space in enumerate(spaces):
        outcomes = slice(start + first, None, len(spaces))
        coefficients[..., first :: len(spaces)], own = _fit(basis, space, products, columns, start, outcomes)
        lost |= own
    return Regression(coefficients, products[:, 0, :terms] / products[:, 0, :1], lost)


def _fit(
    basis: Basis, space: FloatArray, products: FloatArray, columns: FloatArray, start: int, outcomes: slice
) -> tuple[FloatArray, BoolArray]:
    terms, others, size, covariates = len(space), len(basis.arms) - 1, products[0, 0, 0], space[:, 1:]
    # A covariate that describes the centre has no slope within it, though its effect on the difference may.
    shares, directions = np.linalg.eigh(covariates.T @ products[0, :terms, :terms] @ covariates / size)
    kept, own = shares > ABSORBED, np.ones((1, 1)) if basis.common_slopes else space
    keep = scipy.linalg.block_diag(covariates @ directions[:, kept], *[own] * others)
    grams = keep.T @ products[:, :start, :start] @ keep
    if np.linalg.eigvalsh(grams[0])[0] < ABSORBED * size:
        raise InputError(
            "With these covariates the arms cannot be compared within centre, because centre and arm fix one of "
            f"them. Remove it, use common slopes, or {INSTEAD}."
            if basis.design.covariates
            else "Some arms share no centre with the rest, so they cannot be compared within centre."
        )
    fit = refit(grams, keep.T @ products[:, :start, outcomes])
    slopes = keep @ fit.coefficients
    # What the fit leaves is the centres' level, shared by all arms.
    between = np.hstack([space[:, :1], covariates @ directions[:, ~kept]])
    rest = columns[:, outcomes] - columns[:, :start] @ slopes[0]
    slopes[:, :terms] += between[:, 1:] @ np.linalg.lstsq(columns[:, :terms] @ between, rest)[0][1:]
    sums = products[:, :1]
    slopes[:, :1] = (sums[:, :, outcomes] - sums[:, :, :start] @ slopes) / sums[:, :, :1]
    arms = slopes[:, None, :terms].repeat(others + 1, axis=1)
    arms[:, :-1, : len(own)] += slopes[:, terms:].reshape(len(products), others, len(own), -1)
    return arms, fit.lost
