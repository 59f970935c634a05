"""Results from a regression that has been refitted to every resample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceacore.data.covariates import Profile
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.unadjusted import snap_to_zero
from ceacore.formatting import quote
from ceacore.messages import Note, advised
from ceacore.numerics import BoolArray, FloatArray, IntArray
from ceacore.numerics.threads import single_threaded
from ceacore.results.arms import Arms
from ceacore.results.comparison import Comparison, Details
from ceacore.results.contrasts import Contrasts
from ceacore.results.frontier import identical_arms
from ceacore.results.resampled import Resampled
from ceacore.results.tipping import Departures

SAME_FOR_ALL = Note("With common slopes, the difference between arms is the same for every profile.")


@dataclass(frozen=True, eq=False)
class Regression:
    """On the basis's scale. Row 0 of each stack is the data's. Imputation adds its levers as outcomes."""

    coefficients: FloatArray  # (stack, arm, term, outcome), with the standard last
    average: FloatArray  # (stack, term): the patients' mean design row
    lost: BoolArray  # the fits that could not estimate some term

    @classmethod
    def joined(cls, blocks: Sequence["Regression"]) -> "Regression":
        """Each block starts with the data's fit, which is kept once."""
        return cls(
            stacked([x.coefficients for x in blocks]),
            stacked([x.average for x in blocks]),
            stacked([x.lost for x in blocks]),
        )

    def in_order(self, places: IntArray) -> "Regression":
        return Regression(self.coefficients[places], self.average[places], self.lost[places])


def stacked(blocks: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return np.concatenate([blocks[0][:1], *(block[1:] for block in blocks)])


class LinearResamples:
    """Each resample's coefficients are kept, so that one set of draws serves every profile."""

    _freedom = math.inf
    _scheme = ""

    def __init__(
        self, basis: Basis, fit: Regression, draws: int, notes: tuple[str, ...], noise: float
    ) -> None:
        self.design = basis.design
        self._basis, self._fit, self._draws, self._noise = basis, fit, draws, noise
        self._coefficients, self._levers = np.split(fit.coefficients, [2], axis=3)
        self._units = basis.scale * basis.signs
        self._notes = notes + _lost_notes(fit.lost[1 : 1 + draws])

    def increments(self, rows: FloatArray, *, with_draws: bool = True) -> FloatArray:
        coefficients = self._coefficients[: None if with_draws else 1]
        stack = rows @ self._basis.rotation @ (coefficients[:, 0] - coefficients[:, -1]) * self._units
        return np.stack([self._drawn(x) for x in stack.swapaxes(0, 1)], axis=1) if with_draws else stack

    def _means(self, profile: Profile | None) -> FloatArray:
        """(stack, arm, 2), as the outcomes were recorded, but about the basis's centre."""
        return np.einsum("st,sato->sao", self._rows(profile), self._coefficients) * self._basis.scale

    def _notes_for(self, profile: Profile | None) -> tuple[str, ...]:
        if profile is None:
            return self._notes
        own = (SAME_FOR_ALL,) if self._basis.common_slopes else self._profile_notes(profile)
        return *self._notes, *self.design.outside_range(profile), *own

    def _method(self) -> str:
        slopes = "common" if self._basis.common_slopes else "by-arm"
        method = f"bootstrap with {slopes} slopes" if self.design.covariates else "bootstrap of means"
        return method + (", missing outcomes imputed" if self._noise else "") + self._scheme

    def _details(self) -> Details:
        return Details(
            freedom=self._freedom, simulated_covariance=math.isinf(self._freedom), point_noise=self._noise
        )

    @single_threaded()
    def compare(self, profile: Profile | None = None) -> Comparison:
        basis, notes, means = self._basis, self._notes_for(profile), self._means(profile)
        stack = snap_to_zero((means[:, 0] - means[:, 1]) * basis.signs, basis.scale)
        return Comparison(
            stack[0],
            self._drawn(stack)[1:],
            self._covariance(stack),
            self._method(),
            basis.arms[0].label,
            basis.arms[1].label,
            means[0] + basis.centre,
            notes,
            replace(
                self._details(),
                resampled=self._resampled(self._rows(profile), profile is None),
                arm_draws=lambda: self._arm_draws(self._means(profile))[1:] + basis.centre,
                by_centre=self._by_centre(stack),
            ),
        )

    @single_threaded()
    def all_arms(self, profile: Profile | None = None) -> Arms:
        basis, notes = self._basis, self._notes_for(profile)
        arms, means = (basis.arms[-1], *basis.arms[:-1]), np.roll(self._means(profile), 1, axis=1)
        stack, labels = means.reshape(len(means), -1), tuple(arm.label for arm in arms)
        drawn = self._drawn(stack).reshape(-1, len(arms), 2) + basis.centre
        notes += tuple(
            f"{quote(labels[a])} and {quote(labels[b])} have the same mean cost and effect, so only the first can be "
            "on the frontier. If one is a copy of the other, leave it out."
            for a, b in identical_arms(*drawn[0].T)
        )
        sizes, covariance = tuple(arm.size for arm in arms), self._covariance(stack)
        return Arms(
            labels,
            sizes,
            drawn[0],
            drawn[1:],
            self._method(),
            notes,
            covariance,
            basis.signs,
            self._details(),
        )

    @single_threaded()
    def contrasts(self, rows: FloatArray) -> Contrasts:
        changes, scale = (rows[1:] - rows[0]) @ self._basis.rotation, self._basis.scale
        stack = snap_to_zero(
            changes @ (self._coefficients[:, 0] - self._coefficients[:, 1]) * self._units, scale
        )
        freedom = min(self._freedom, self._basis.freedom_of(changes))
        return Contrasts(stack[0], self._covariance(stack.reshape(len(stack), -1)), freedom)

    def departures(self, profile: Profile | None = None) -> Departures:
        means, levers = self._means(profile), self._levers[:, 0] - self._levers[:, 1]
        return Departures(
            self._drawn((means[:, 0] - means[:, 1]) * self._basis.signs),
            (self._rows(profile)[:, None] @ levers).reshape(-1, 2, 2)[: 1 + self._draws],
        )

    def _arm_draws(self, means: FloatArray) -> FloatArray:
        """For each arm's own interval."""
        return np.stack([self._drawn(own) for own in means.swapaxes(0, 1)], axis=1)

    def _by_centre(self, stack: FloatArray) -> dict[str, FloatArray]:
        return {}

    def _profile_notes(self, profile: Profile) -> tuple[str, ...]:
        return tuple(
            self.design.rare_categories(profile, {arm.label: arm.matrix for arm in self._basis.arms})
        )

    def _rows(self, profile: Profile | None) -> FloatArray:
        """The design row for the data and each resample: the profile's, or the patients' average."""
        if profile is None:
            return self._fit.average
        return np.broadcast_to(self.design.row(profile) @ self._basis.rotation, self._fit.average.shape)

    def _drawn(self, stack: FloatArray) -> FloatArray:
        """The estimate and its draws, from the increments of every fit."""
        return stack

    def _covariance(self, stack: FloatArray) -> FloatArray:
        return np.cov(stack[1:].T)

    def _resampled(self, rows: FloatArray, averaged: bool) -> Resampled | None:
        return None


def _lost_notes(lost: BoolArray) -> tuple[str, ...]:
    if not lost.any():
        return ()
    return (
        advised(
            f"{lost.sum():,} of {len(lost):,} resamples ({lost.mean():.1%}) lost a rare category or value of a "
            "covariate, and kept the full data's estimate for it.",
            "Merging rare categories avoids this.",
        ),
    )
