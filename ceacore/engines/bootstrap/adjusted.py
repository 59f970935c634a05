"""Regression-adjusted means, refitted in every resample."""

import numpy as np

from ceacore.data.covariates import Profile
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.unadjusted import snap_to_zero
from ceacore.numerics import FloatArray
from ceacore.numerics.least_squares import deletion_changes, refit, residual_products
from ceacore.numerics.threads import single_threaded
from ceacore.results.comparison import Comparison
from ceacore.results.resampled import Resampled
from ceacore.results.tipping import Departures

SLOPES = ("by-arm", "common")
ARM_SIGNS = (1, -1)


class AdjustedResamples:
    """Each resample's coefficients are kept, so that one set of draws serves every profile."""

    def __init__(
        self,
        basis: Basis,
        products: list[FloatArray],
        slopes: str,
        notes: tuple[str, ...],
        draws: int | None = None,
    ) -> None:
        self.design = basis.design
        self._basis, self._common = basis, slopes == "common"
        terms = len(basis.rotation)
        self._imputed = products[0].shape[1] > terms + 2  # imputation appends its levers to the outcomes
        sizes = np.array([arm.size for arm in basis.arms])
        self._total = int(sizes.sum())
        self._grams = [p[:, :terms, :terms] for p in products]
        crosses = [p[:, :terms, terms:] for p in products]
        if self._common:
            # The pooled model has an intercept for each arm, then the shared slopes.
            self._embed = [np.delete(np.eye(terms + 1), 1 - arm, axis=1) for arm in (0, 1)]
            fit = refit(
                np.add(*(e @ gram @ e.T for e, gram in zip(self._embed, self._grams, strict=True))),
                np.add(*(e @ cross for e, cross in zip(self._embed, crosses, strict=True))),
            )
            self._fits = [fit, fit]
            freedom = sizes - 1 - (terms - 1) * sizes / self._total
        else:
            self._embed = [np.eye(terms)] * 2
            self._fits = [refit(gram, cross) for gram, cross in zip(self._grams, crosses, strict=True)]
            freedom = sizes - terms
        every = [e.T @ fit.coefficients for e, fit in zip(self._embed, self._fits, strict=True)]
        self._coefficients = [b[:, :, :2] for b in every]
        self._spreads = [
            residual_products(p[:, : terms + 2, : terms + 2], b) / v
            for p, b, v in zip(products, self._coefficients, freedom, strict=True)
        ]
        self._difference, self._levers = np.split(every[0] - every[1], [2], axis=2)
        self._units = basis.scale * basis.signs
        self._notes = notes + self._lost_notes(draws or len(self._difference))

    def increments(self, rows: FloatArray, *, with_draws: bool = True) -> FloatArray:
        return rows @ self._basis.rotation @ self._difference[: None if with_draws else 1] * self._units

    @single_threaded()
    def compare(self, profile: Profile | None = None) -> Comparison:
        basis, notes = self._basis, self._notes
        averaged = profile is None
        rows = self._rows(profile)
        if profile is not None:
            notes += tuple(self.design.outside_range(profile))
            if self._common:
                notes += ("With common slopes, the difference between arms is the same for every profile.",)
            else:
                notes += tuple(self.design.rare_categories(profile, {a.label: a.matrix for a in basis.arms}))
        increments = snap_to_zero((rows[:, None] @ self._difference)[:, 0] * self._units, basis.scale)
        slopes = "common" if self._common else "by-arm"
        method = f"bootstrap with {slopes} slopes" if self.design.covariates else "bootstrap of means"
        return Comparison(
            increments[0],
            increments[1:],
            np.cov(increments[1:].T),
            method + (", missing outcomes imputed" if self._imputed else ""),
            basis.arms[0].label,
            basis.arms[1].label,
            np.array([rows[0] @ b[0] for b in self._coefficients]) * basis.scale + basis.centre,
            notes,
            _resampled=Resampled(
                lambda: self._covariances(rows, averaged),
                None if self._imputed else lambda: self._influence(rows[0], averaged),
            ),
        )

    def departures(self, profile: Profile | None = None) -> Departures:
        rows = self._rows(profile)[:, None]
        return Departures(
            (rows @ self._difference)[:, 0] * self._units, (rows @ self._levers).reshape(-1, 2, 2)
        )

    def _rows(self, profile: Profile | None) -> FloatArray:
        """The design row for the data and each resample: the profile's, or the patients' average."""
        if profile is None:
            sums = self._grams[0][:, 0] + self._grams[1][:, 0]
            return sums / sums[:, :1]
        return np.tile(self.design.row(profile) @ self._basis.rotation, (len(self._difference), 1))

    def _contrasts(self, rows: FloatArray) -> list[FloatArray]:
        """For each arm's fit, the weights on its coefficients that make the incremental outcome."""
        parts = [sign * rows @ embed.T for sign, embed in zip(ARM_SIGNS, self._embed, strict=True)]
        return [parts[0] + parts[1]] * 2 if self._common else parts

    @single_threaded()
    def _covariances(self, rows: FloatArray, averaged: bool) -> FloatArray:
        """Each resample's own least-squares covariance, with a residual covariance for each arm."""
        total = np.zeros((len(rows), 2, 2))
        for arm, contrast in enumerate(self._contrasts(rows)):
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
                self._contrasts(rows)[arm],
            )
            blocks.append((left_out.mean(axis=0) - left_out) * (patients.size - 1) / patients.size)
        return np.vstack(blocks) * self._units

    def _lost_notes(self, draws: int) -> tuple[str, ...]:
        lost = (self._fits[0].lost | self._fits[1].lost)[1 : 1 + draws]
        if not lost.any():
            return ()
        return (
            f"{lost.sum():,} of {len(lost):,} resamples ({lost.mean():.1%}) lost a rare category or value of a "
            "covariate, and kept the full data's estimate for it. Merging rare categories avoids this.",
        )
