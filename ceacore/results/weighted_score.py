"""The weighted-score method for several criteria, and the weights at which its ranking flips."""

from dataclasses import dataclass

import numpy as np

from ceacore.errors import InputError
from ceacore.numerics import FloatArray


@dataclass(frozen=True, eq=False)
class WeightedScore:
    """The new arm's score less the standard's."""

    names: tuple[str, ...]
    advantages: FloatArray  # positive where the new arm is cheaper or better
    weights: FloatArray  # they sum to one

    @classmethod
    def of(cls, names: tuple[str, ...], advantages: FloatArray, weights: FloatArray) -> "WeightedScore":
        if (
            len(weights) != len(names)
            or not np.isfinite(weights).all()
            or weights.min() < 0
            or not weights.any()
        ):
            raise InputError(
                f"Give {len(names)} weights, cost first. None may be negative, and one must be above zero."
            )
        return cls(names, advantages, weights / weights.sum())

    @property
    def value(self) -> float:
        return float(self.weights @ self.advantages)

    def without(self, place: int) -> float:
        """The score if this criterion had no weight, and the others kept their proportions."""
        rest = np.delete(self.weights, place)
        return float(np.average(np.delete(self.advantages, place), weights=rest if rest.any() else None))

    def flip(self, place: int) -> float | None:
        """The share of the weight at which this criterion reverses the ranking, if any does."""
        start, end = self.without(place), float(self.advantages[place])
        return start / (start - end) if start * end < 0 else None
