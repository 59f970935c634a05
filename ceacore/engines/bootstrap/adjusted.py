"""Regression-adjusted means, refitted in every resample."""

import numpy as np

from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.linear import LinearResamples, Regression
from ceacore.numerics import FloatArray
from ceacore.numerics.least_squares import Refits, deletion_changes, refit, residual_products
from ceacore.numerics.threads import single_threaded
from ceacore.results.resampled import Resampled

SLOPES = ("by-arm", "common")
ARM_SIGNS = (1, -1)


def fit_arms(basis: Basis, products: list[FloatArray]) -> tuple[list[FloatArray], list[Refits], Regression]:
    """From each arm's cross-products: the map from its terms to its fit's, its fit, and the two together."""
    terms = len(basis.rotation)
    grams, crosses = [p[:, :terms, :terms] for p in products], [p[:, :terms, terms:] for p in products]
    if basis.common_slopes:
        # The pooled model has an intercept for each arm, then the shared slopes.
        embed = [np.delete(np.eye(terms + 1), 1 - arm, axis=1) for arm in (0, 1)]
        fit = refit(
            np.add(*(e @ gram @ e.T for e, gram in zip(embed, grams, strict=True))),
            np.add(*(e @ cross for e, cross in zip(embed, crosses, strict=True))),
        )
        fits = [fit, fit]
    else:
        embed = [np.eye(terms)] * 2
        fits = [refit(gram, cross) for gram, cross in zip(grams, crosses, strict=True)]
    new, standard = (e.T @ fit.coefficients for e, fit in zip(embed, fits, strict=True))
    sums, arms = grams[0][:, 0] + grams[1][:, 0], np.array([new[0, :, :2], standard[0, :, :2]])
    return embed, fits, Regression(new - standard, sums / sums[:, :1], arms, fits[0].lost | fits[1].lost)


class AdjustedResamples(LinearResamples):
    """Patients resampled within arm."""

    def __init__(
        self, basis: Basis, products: list[FloatArray], notes: tuple[str, ...], noise: float = 0
    ) -> None:
        terms, sizes = len(basis.rotation), np.array([arm.size for arm in basis.arms])
        self._total = int(sizes.sum())
        self._grams = [p[:, :terms, :terms] for p in products]
        self._embed, self._fits, regression = fit_arms(basis, products)
        self._coefficients = [
            e.T @ fit.coefficients[:, :, :2] for e, fit in zip(self._embed, self._fits, strict=True)
        ]
        freedom = sizes - 1 - (terms - 1) * sizes / self._total if basis.common_slopes else sizes - terms
        self._spreads = [
            residual_products(p[:, : terms + 2, : terms + 2], b) / v
            for p, b, v in zip(products, self._coefficients, freedom, strict=True)
        ]
        super().__init__(basis, regression, len(products[0]) - 1, notes, noise)

    def _resampled(self, rows: FloatArray, averaged: bool) -> Resampled:
        return Resampled(
            lambda: self._covariances(rows, averaged),
            None if self._levers.size else lambda: self._influence(rows[0], averaged),
        )

    def _weights(self, rows: FloatArray) -> list[FloatArray]:
        """For each arm's fit, the weights on its coefficients that make the incremental outcome."""
        parts = [sign * rows @ embed.T for sign, embed in zip(ARM_SIGNS, self._embed, strict=True)]
        return [parts[0] + parts[1]] * 2 if self._basis.common_slopes else parts

    @single_threaded()
    def _covariances(self, rows: FloatArray, averaged: bool) -> FloatArray:
        """Each resample's own least-squares covariance, with a residual covariance for each arm."""
        total = np.zeros((len(rows), 2, 2))
        for arm, contrast in enumerate(self._weights(rows)):
            weights = contrast[:, None] @ self._fits[arm].inverses @ self._embed[arm]
            total += weights @ self._grams[arm] @ weights.mT * self._spreads[arm]
        if averaged:
            mix = (self._grams[0] + self._grams[1]) / self._total - rows[:, :, None] * rows[:, None, :]
            total += self._difference.mT @ mix @ self._difference / (self._total - 1)
        return total * np.outer(self._units, self._units)

    @single_threaded()
    def _influence(self, row: FloatArray, averaged: bool) -> FloatArray:
        """The exact leave-one-out jackknife, by the deletion formula."""
        blocks = []
        for arm, patients in enumerate(self._basis.arms):
            matrix, outcomes = np.hsplit(self._basis.columns(patients), [len(row)])
            rows = (self._total * row - matrix) / (self._total - 1) if averaged else row[None]
            left_out = rows @ self._difference[0] + deletion_changes(
                matrix @ self._embed[arm].T,
                outcomes - matrix @ self._coefficients[arm][0],
                self._fits[arm].inverses[0],
                self._weights(rows)[arm],
            )
            blocks.append((left_out.mean(axis=0) - left_out) * (patients.size - 1) / patients.size)
        return np.vstack(blocks) * self._units
