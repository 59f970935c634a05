"""Regression-adjusted means, refitted in every resample."""

import numpy as np

from ceacore.engines.bootstrap.basis import Basis, Stacks
from ceacore.engines.bootstrap.linear import LinearResamples, Regression, stacked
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


class _Block:
    """The fits to the data and to one block of resamples."""

    def __init__(self, basis: Basis, products: list[FloatArray]) -> None:
        self._basis, self._products = basis, products
        self._embed, self._fits, self.regression = fit_arms(basis, products)
        self._difference = self.regression.difference[:, :, :2]
        self._coefficients = [
            e.T @ fit.coefficients[:, :, :2] for e, fit in zip(self._embed, self._fits, strict=True)
        ]
        self._sizes = np.array([arm.size for arm in basis.arms])

    def _weights(self, rows: FloatArray) -> list[FloatArray]:
        """For each arm's fit, the weights on its coefficients that make the incremental outcome."""
        parts = [sign * rows @ embed.T for sign, embed in zip(ARM_SIGNS, self._embed, strict=True)]
        return [parts[0] + parts[1]] * 2 if self._basis.common_slopes else parts

    def covariances(self, row: FloatArray | None) -> FloatArray:
        """Each resample's own least-squares covariance, with a residual covariance for each arm."""
        average, sizes, everyone = self.regression.average, self._sizes, self._sizes.sum()
        rows, terms = average if row is None else np.broadcast_to(row, average.shape), average.shape[1]
        freedom = sizes - 1 - (terms - 1) * sizes / everyone if self._basis.common_slopes else sizes - terms
        grams, total = [p[:, :terms, :terms] for p in self._products], np.zeros((len(rows), 2, 2))
        for arm, contrast in enumerate(self._weights(rows)):
            spread = residual_products(
                self._products[arm][:, : terms + 2, : terms + 2], self._coefficients[arm]
            )
            weights = contrast[:, None] @ self._fits[arm].inverses @ self._embed[arm]
            total += weights @ grams[arm] @ weights.mT * (spread / freedom[arm])
        if row is None:
            mix = (grams[0] + grams[1]) / everyone - rows[:, :, None] * rows[:, None, :]
            total += self._difference.mT @ mix @ self._difference / (everyone - 1)
        return total

    def influence(self, row: FloatArray | None) -> FloatArray:
        """The exact leave-one-out jackknife, by the deletion formula."""
        blocks, average, everyone = [], self.regression.average[0], self._sizes.sum()
        for arm, patients in enumerate(self._basis.arms):
            matrix, outcomes = np.hsplit(self._basis.columns(patients), [len(average)])
            rows = (everyone * average - matrix) / (everyone - 1) if row is None else row[None]
            left_out = rows @ self._difference[0] + deletion_changes(
                matrix @ self._embed[arm].T,
                outcomes - matrix @ self._coefficients[arm][0],
                self._fits[arm].inverses[0],
                self._weights(rows)[arm],
            )
            blocks.append((left_out.mean(axis=0) - left_out) * (patients.size - 1) / patients.size)
        return np.vstack(blocks)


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
