"""A stack of both arms' parameters, and the mean outcomes that they imply."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ceacore.engines.joint.arm_fit import Stack
from ceacore.numerics import FloatArray
from ceacore.numerics.families import NORMAL, Family
from ceacore.numerics.progress import chunks
from ceacore.numerics.threads import single_threaded
from ceacore.results.outcome_model import OutcomeModel

CACHE_CELLS = 60_000


@dataclass(frozen=True, eq=False)
class Parameters:
    """Row 0 of the stack is the estimate. Fortran order keeps each parameter's draws side by side."""

    coefficients: FloatArray  # (stack, arm, term, outcome)
    covariances: FloatArray  # (stack, arm, outcome, outcome)
    families: tuple[Family, ...]

    def followed_by(self, arms: Sequence[Stack]) -> "Parameters":
        stacks = []
        for part, first in enumerate((self.coefficients, self.covariances)):
            stacks.append(stack := np.empty((1 + len(arms[0][part]), *first.shape[1:]), order="F"))
            stack[0], stack[1:, 0], stack[1:, 1] = first[0], arms[0][part], arms[1][part]
        return Parameters(stacks[0], stacks[1], self.families)

    def at(self, row: FloatArray) -> OutcomeModel:
        return OutcomeModel(self._linear(row[None])[:, :, 0], self.covariances, self.families)

    def means(self, rows: FloatArray) -> FloatArray:
        """(stack, arm, row, 2): mean cost and effect on their original scales."""
        means = self._linear(rows)[..., :2]
        for outcome, family in enumerate(self.families[:2]):
            means[..., outcome] = family.mean(
                means[..., outcome], self.covariances[:, :, outcome, outcome, None]
            )
        return means

    def _linear(self, rows: FloatArray) -> FloatArray:
        """(stack, arm, row, outcome) on the model's scale."""
        stack, arms, terms, outcomes = self.coefficients.shape
        return (rows @ self.coefficients.T.reshape(outcomes, terms, -1)).reshape(outcomes, -1, arms, stack).T

    @single_threaded()
    def average_means(self, rows: FloatArray, shares: FloatArray) -> FloatArray:
        """(stack, arm, 2): the same, averaged over patients without ever holding all their means."""
        averages = np.zeros((len(self.coefficients), 2, 2))
        for outcome, family in enumerate(self.families[:2]):
            if family is NORMAL:
                averages[..., outcome] = self.coefficients[..., outcome] @ (shares @ rows)
                continue
            width = min(len(rows), 2000)
            for part in chunks(len(averages), CACHE_CELLS // (2 * width), "Averaging over patients"):
                for start in range(0, len(rows), width):
                    block = slice(start, start + width)
                    averages[part, :, outcome] += self._means(outcome, rows[block], part) @ shares[block]
        return averages

    def _means(self, outcome: int, rows: FloatArray, part: slice) -> FloatArray:
        coefficients = self.coefficients[part, :, :, outcome]
        linear = (coefficients.reshape(-1, rows.shape[1]) @ rows.T).reshape(-1, 2, len(rows))
        return self.families[outcome].mean(linear, self.covariances[part, :, outcome, outcome, None])
