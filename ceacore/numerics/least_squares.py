"""Least squares for a data set and all its resamples at once, from cross-products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ceacore.numerics import BoolArray, FloatArray

LOST = 1e-7  # a direction with less than this share of its usual information is missing from a resample


@dataclass(frozen=True, eq=False)
class Refits:
    coefficients: FloatArray  # (1 + resamples, terms, outcomes)
    inverses: tuple[FloatArray, ...]  # of the Gram matrices, for cost and for effect
    lost: BoolArray


def refit(grams: FloatArray, crosses: FloatArray) -> Refits:
    """Row 0 is the data. A resample that cannot estimate some direction keeps the data's value for it.

    Among all fits to such a resample, that one changes the fitted values least, so it does not
    depend on which category is the reference.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(grams[0]))
    relative = whiten @ grams @ whiten.T
    inverses = np.linalg.inv(relative + 1e-12 * np.eye(len(whiten)))
    lost = np.abs(np.trace(inverses, axis1=1, axis2=2)) > 1 / LOST
    inverses[lost] = np.linalg.pinv(relative[lost], rtol=LOST / 10, hermitian=True)
    inverses = whiten.T @ inverses @ whiten
    fitted = np.linalg.solve(grams[0], crosses[0])
    return Refits(fitted + inverses @ (crosses - grams @ fitted), (inverses, inverses), lost)


def refit_each(grams: FloatArray, crosses: FloatArray, spaces: Sequence[FloatArray] | None) -> Refits:
    """With cost's coefficients kept to one space, and effect's to another. Outcomes alternate between the two."""
    if spaces is None:
        return refit(grams, crosses)
    coefficients, inverses, lost = np.empty_like(crosses), [], np.zeros(len(grams), dtype=bool)
    for outcome, space in enumerate(spaces):
        fit = refit(space.T @ grams @ space, space.T @ crosses[:, :, outcome::2])
        coefficients[:, :, outcome::2] = space @ fit.coefficients
        inverses.append(space @ fit.inverses[0] @ space.T)
        lost |= fit.lost
    return Refits(coefficients, tuple(inverses), lost)


def residual_products(products: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Residual sums of squares and products, from the cross-products of [design, outcomes]."""
    count, _, outcomes = coefficients.shape
    combine = np.concatenate(
        [-coefficients, np.broadcast_to(np.eye(outcomes), (count, outcomes, outcomes))], 1
    )
    return combine.mT @ products @ combine


def deletion_changes(
    matrix: FloatArray, residuals: FloatArray, inverse: FloatArray, at: FloatArray
) -> FloatArray:
    """How the prediction at `at` (one row, or one for each row) moves when each row is left out."""
    pull = matrix @ inverse
    room = 1 - (pull * matrix).sum(axis=1)
    # A row alone in its category has no residual, and its coefficient is kept.
    weight = np.divide((pull * at).sum(axis=1), room, out=np.zeros(len(room)), where=room > LOST)
    return -weight[:, None] * residuals
