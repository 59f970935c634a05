"""Least squares with an intercept for each centre, from cross-products that add up over centres."""

from collections.abc import Sequence

import numpy as np

from ceacore.data.centres import Centres
from ceacore.data.trial import MIN_PATIENTS
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.linear import Regression
from ceacore.errors import InputError
from ceacore.formatting import counted, quote
from ceacore.numerics import FloatArray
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
    """Each arm's design, then the terms that only the new arm has, then the outcomes."""
    terms = len(basis.rotation)
    own = 1 if basis.common_slopes else terms
    return [
        np.hstack([x[:, :terms], own_terms, x[:, terms:]])
        for x, own_terms in zip(arms, (arms[0][:, :own], np.zeros((len(arms[1]), own))), strict=True)
    ]


def about_centre_means(products: FloatArray) -> FloatArray:
    """One centre's cross-products about its own means. Row 0 keeps the plain sums."""
    sums = products[..., :1, 1:]
    centred = products.copy()
    centred[..., 1:, 1:] -= sums.mT @ sums / products[..., :1, :1]
    return centred


def fit_within(basis: Basis, products: FloatArray, columns: FloatArray) -> Regression:
    """`products` is a stack of sums of `about_centre_means`, and `columns` the data's pooled columns."""
    terms, size = len(basis.rotation), products[0, 0, 0]
    own = 1 if basis.common_slopes else terms
    # A covariate that describes the centre has no slope within it, though its effect on the difference may.
    shares, directions = np.linalg.eigh(products[0, 1:terms, 1:terms] / size)
    kept = shares > ABSORBED
    keep = np.zeros((terms + own, kept.sum() + own))
    keep[1:terms, :-own], keep[terms:, -own:] = directions[:, kept], np.eye(own)
    grams = keep.T @ products[:, : terms + own, : terms + own] @ keep
    if np.linalg.eigvalsh(grams[0])[0] < ABSORBED * size:
        raise InputError(
            "With these covariates the arms cannot be compared within centre, because centre and arm fix one of "
            f"them. Remove it, use common slopes, or {INSTEAD}."
        )
    fit = refit(grams, keep.T @ products[:, : terms + own, terms + own :])
    difference = np.zeros((len(products), terms, fit.coefficients.shape[2]))
    difference[:, :own] = fit.coefficients[:, -own:]

    # What the fit leaves is the centres' level, shared by both arms.
    slopes = keep @ fit.coefficients[0, :, :2]
    between = np.hstack([np.eye(terms)[:, :1], np.eye(terms)[:, 1:] @ directions[:, ~kept]])
    rest = columns[:, terms + own : terms + own + 2] - columns[:, : terms + own] @ slopes
    standard = slopes[:terms] + between @ np.linalg.lstsq(columns[:, :terms] @ between, rest)[0]
    arms = np.array([standard + difference[0, :, :2], standard])
    return Regression(difference, products[:, 0, :terms] / products[:, 0, :1], arms, fit.lost)
