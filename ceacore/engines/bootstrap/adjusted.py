"""Regression-adjusted means, refitted in every resample."""

from functools import reduce

import numpy as np
import scipy

from ceacore.data.covariates import Profile
from ceacore.engines.bootstrap.basis import Basis, Stacks
from ceacore.engines.bootstrap.linear import LinearResamples, Regression, stacked
from ceacore.numerics import FloatArray
from ceacore.numerics.least_squares import Refits, deletion_changes, refit_each, residual_products
from ceacore.numerics.threads import single_threaded
from ceacore.results.resampled import Resampled

SLOPES = ("by-arm", "common")
ARM_SIGNS = (1, -1)


def _pooled(grams: FloatArray, crosses: FloatArray) -> tuple[FloatArray, FloatArray]:
    """From (stack, arm, term, term or outcome) to the cross-products of the model with common slopes."""
    sizes, sums = grams[:, :, :1, 0] * np.eye(grams.shape[1]), grams[:, :, 0, 1:]
    gram = np.block([[sizes, sums], [sums.mT, grams[:, :, 1:, 1:].sum(axis=1)]])
    return gram, np.concatenate([crosses[:, :, 0], crosses[:, :, 1:].sum(axis=1)], axis=1)


def fit_arms(basis: Basis, products: list[FloatArray]) -> tuple[list[FloatArray], list[Refits], Regression]:
    """From each arm's cross-products: the map from its terms to its fit's, its fit, and all of them together."""
    terms, count = len(basis.rotation), len(products)
    grams, crosses = [p[:, :terms, :terms] for p in products], [p[:, :terms, terms:] for p in products]
    if basis.common_slopes:
        # The pooled model has an intercept for each arm, then the shared slopes.
        embed = [scipy.linalg.block_diag(np.eye(count)[:, [arm]], np.eye(terms - 1)) for arm in range(count)]
        fit = refit_each(
            *_pooled(np.stack(grams, axis=1), np.stack(crosses, axis=1)),
            basis.spaces and [scipy.linalg.block_diag(np.eye(count - 1), space) for space in basis.spaces],
        )
        fits = [fit] * count
    else:
        embed = [np.eye(terms)] * count
        fits = [refit_each(gram, cross, basis.spaces) for gram, cross in zip(grams, crosses, strict=True)]
    coefficients = np.stack([e.T @ fit.coefficients for e, fit in zip(embed, fits, strict=True)], axis=1)
    sums = reduce(np.add, (gram[:, 0] for gram in grams))
    return (
        embed,
        fits,
        Regression(coefficients, sums / sums[:, :1], np.any([fit.lost for fit in fits], axis=0)),
    )


class _Block:
    """The fits to the data and to one block of resamples. Its standard errors are for two arms."""

    def __init__(self, basis: Basis, products: list[FloatArray]) -> None:
        self._basis, self._products = basis, products
        self._embed, self._fits, self.regression = fit_arms(basis, products)
        self._coefficients = self.regression.coefficients[..., :2].swapaxes(0, 1)
        self._sizes = np.array([arm.size for arm in basis.arms])

    def _weights(self, rows: FloatArray) -> list[FloatArray]:
        """For each arm's fit, the weights on its coefficients that make the incremental outcome."""
        parts = [sign * rows @ embed.T for sign, embed in zip(ARM_SIGNS, self._embed, strict=True)]
        return [parts[0] + parts[1]] * 2 if self._basis.common_slopes else parts

    def covariances(self, row: FloatArray | None) -> FloatArray:
        """Each resample's own least-squares covariance, with a residual covariance for each arm."""
        basis, average, everyone = self._basis, self.regression.average, self._sizes.sum()
        rows, terms = average if row is None else np.broadcast_to(row, average.shape), average.shape[1]
        used = np.array([space.shape[1] for space in basis.spaces] if basis.spaces else [terms, terms])
        grams, total = [p[:, :terms, :terms] for p in self._products], np.zeros((len(rows), 2, 2))
        for arm, (contrast, size) in enumerate(zip(self._weights(rows), self._sizes, strict=True)):
            freedom = size - 1 - (used - 1) * size / everyone if basis.common_slopes else size - used
            spread = residual_products(
                self._products[arm][:, : terms + 2, : terms + 2], self._coefficients[arm]
            )
            weights = np.hstack([contrast[:, None] @ x for x in self._fits[arm].inverses]) @ self._embed[arm]
            total += weights @ grams[arm] @ weights.mT * spread / np.sqrt(np.outer(freedom, freedom))
        if row is None:
            mix = (grams[0] + grams[1]) / everyone - rows[:, :, None] * rows[:, None, :]
            difference = self._coefficients[0] - self._coefficients[1]
            total += difference.mT @ mix @ difference / (everyone - 1)
        return total

    def _residuals(self, arm: int) -> tuple[FloatArray, FloatArray]:
        """With the arm's design."""
        matrix, outcomes = np.hsplit(self._basis.columns(self._basis.arms[arm]), [len(self._basis.rotation)])
        return matrix, outcomes - matrix @ self._coefficients[arm][0]

    def influence(self, row: FloatArray | None) -> FloatArray:
        """The exact leave-one-out jackknife, by the deletion formula."""
        blocks, average, everyone = [], self.regression.average[0], self._sizes.sum()
        for arm, size in enumerate(self._sizes):
            matrix, residuals = self._residuals(arm)
            rows = (everyone * average - matrix) / (everyone - 1) if row is None else row[None]
            changes = [
                deletion_changes(
                    matrix @ self._embed[arm].T, own[:, None], inverses[0], self._weights(rows)[arm]
                )
                for own, inverses in zip(residuals.T, self._fits[arm].inverses, strict=True)
            ]
            left_out = rows @ (self._coefficients[0][0] - self._coefficients[1][0]) + np.hstack(changes)
            blocks.append((left_out.mean(axis=0) - left_out) * (size - 1) / size)
        return np.vstack(blocks)

    def own_influence(self, arm: int, row: FloatArray) -> FloatArray:
        """Each residual, times the patient's weight in their own arm's predicted mean."""
        (matrix, residuals), embed = self._residuals(arm), self._embed[arm]
        return residuals * (
            matrix @ np.column_stack([embed.T @ x[0] @ embed @ row for x in self._fits[arm].inverses])
        )


class AdjustedResamples(LinearResamples):
    """Patients resampled within arm. Only the symmetric-t and studentised intervals need a second pass."""

    def __init__(self, basis: Basis, stacks: Stacks, notes: tuple[str, ...], noise: float = 0) -> None:
        regressions = []
        for products in stacks():
            regressions.append((block := _Block(basis, products)).regression)
        self._stacks, self._is_whole = stacks, len(regressions) == 1
        self._kept = block if self._is_whole else _Block(basis, [x[:1].copy() for x in products])
        regression = block.regression if self._is_whole else Regression.joined(regressions)
        super().__init__(basis, regression, len(regression.lost) - 1, notes, noise)

    @single_threaded()
    def errors(self, profile: Profile | None) -> tuple[FloatArray, list[FloatArray]]:
        # Common slopes move both arms alike, so a profile has only the errors of the average patient.
        rows, coefficients = (
            self._rows(None if self._basis.common_slopes else profile),
            self._fit.coefficients,
        )
        deviations = (rows[1:, None, None] @ (coefficients[1:] - coefficients[0]))[
            :, :, 0
        ] * self._basis.scale
        return deviations, [self._kept.own_influence(arm, rows[0]) for arm in (0, 1)]

    def _resampled(self, rows: FloatArray, averaged: bool) -> Resampled:
        row = None if averaged else rows[0]
        return Resampled(
            lambda: self._covariances(row), None if self._levers.size else lambda: self._influence(row)
        )

    @single_threaded()
    def _covariances(self, row: FloatArray | None) -> FloatArray:
        blocks = [self._kept] if self._is_whole else (_Block(self._basis, x) for x in self._stacks())
        return stacked([block.covariances(row) for block in blocks]) * np.outer(self._units, self._units)

    @single_threaded()
    def _influence(self, row: FloatArray | None) -> FloatArray:
        return self._kept.influence(row) * self._units
