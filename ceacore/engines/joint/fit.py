"""The joint model's estimates, and their directions of uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ceacore.data.covariates import Design
from ceacore.engines.joint.arm_fit import ArmFit, Stack
from ceacore.engines.joint.parameters import Parameters
from ceacore.numerics import FloatArray
from ceacore.numerics.families import Family
from ceacore.results.uncertainty import STEP


@dataclass(frozen=True, eq=False)
class JointFit:
    fits: tuple[Sequence[ArmFit], Sequence[ArmFit]]  # by arm: one, or one for each imputed data set
    families: tuple[Family, ...]
    matrices: dict[str, FloatArray]  # design matrices by label, the new arm first
    design: Design
    signs: FloatArray
    outcomes: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # the notes that doubt the model's means
    point_noise: float = 0.0
    # From a summary: for each arm, the map that gives its means the covariance of the reported ones.
    widening: FloatArray | None = None

    @cached_property
    def estimate(self) -> Parameters:
        coefficients = [np.mean([fit.coefficients for fit in fits], axis=0) for fits in self.fits]
        covariances = [np.mean([fit.covariance for fit in fits], axis=0) for fits in self.fits]
        return Parameters(np.array([coefficients]), np.array([covariances]), self.families)

    @cached_property
    def directions(self) -> list[Stack]:
        """Each arm's directions of uncertainty. Imputations add theirs by Rubin's rules."""
        arms = []
        for arm, fits in enumerate(self.fits):
            coefficients, covariance = self.estimate.coefficients[0, arm], self.estimate.covariances[0, arm]
            parts = [ArmFit(coefficients, covariance, fits[0].design_root, fits[0].size).directions()]
            if (count := len(fits)) > 1:
                weight = np.sqrt((1 + 1 / count) / (count - 1))
                slopes = np.array([fit.coefficients - coefficients for fit in fits])
                spreads = np.array([fit.covariance - covariance for fit in fits])
                parts.append((weight * slopes, weight * spreads))
            arms.append(joined(parts))
        return arms

    @cached_property
    def steps(self) -> Parameters:
        """The estimate, then a small step forward along each direction of each arm, then back."""
        arms = []
        for arm, (slopes, spreads) in enumerate(self.directions):
            moves = STEP * np.concatenate([np.eye(2)[arm], -np.eye(2)[arm]])
            arms.append(
                (
                    self.estimate.coefficients[0, arm] + np.concatenate([move * slopes for move in moves]),
                    self.estimate.covariances[0, arm] + np.concatenate([move * spreads for move in moves]),
                )
            )
        return self.estimate.followed_by(arms)

    @cached_property
    def population(self) -> tuple[FloatArray, FloatArray]:
        """The distinct design rows among all patients, and the share of patients at each."""
        rows = np.vstack(list(self.matrices.values())) if self.design.covariates else np.ones((1, 1))
        if len(rows) < 2000:  # finding the repeats would cost more than it saves
            return rows, np.full(len(rows), 1 / len(rows))
        counts = pd.DataFrame(rows).value_counts(sort=False)
        return counts.index.to_frame().to_numpy(dtype=float), counts.to_numpy() / counts.sum()

    def mean_outcomes(self, parameters: Parameters, row: FloatArray | None) -> FloatArray:
        """(stack, arm, 2) at a design row, or over the whole trial."""
        means = (
            parameters.average_means(*self.population)
            if row is None
            else parameters.means(row[None])[:, :, 0]
        )
        if self.widening is None:
            return means
        return means[0] + np.einsum("sao,aop->sap", means - means[0], self.widening)


def joined(stacks: Sequence[Stack]) -> Stack:
    if len(stacks) == 1:
        return stacks[0]
    coefficients, covariances = zip(*stacks, strict=True)
    return np.concatenate(coefficients), np.concatenate(covariances)
