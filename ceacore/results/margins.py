"""What it takes for a patient on the new treatment to count as cheaper, or as more effective."""

from dataclasses import dataclass, replace

import numpy as np

from ceacore.errors import InputError, require_finite
from ceacore.numerics import FloatArray

NEW, STANDARD = 0, 1


@dataclass(frozen=True, eq=False)
class Rule:
    """One arm's outcome is at most (cost) or at least (effects) ratio * the other arm's + amount.

    The subject is the new arm. For an effect where lower is better it is the standard arm, so that
    a larger effect margin is always harder to meet. A margin may differ from draw to draw.
    """

    outcome: int
    subject: int = NEW
    amount: float | FloatArray = 0.0
    ratio: float | FloatArray = 1.0

    @property
    def sign(self) -> float:
        """1 where the subject must stay at or below the bound, and -1 where at or above it."""
        return 1.0 if self.outcome == 0 else -1.0

    @property
    def has_amount(self) -> bool:
        return bool(np.count_nonzero(self.amount))

    def with_margin(self, amount: float | None, ratio: float | None) -> "Rule":
        name = "cost" if self.outcome == 0 else "effect"
        if amount is not None and ratio is not None:
            raise InputError(f"Give the {name} margin as an amount or as a ratio, not both.")
        if ratio is None:
            return (
                self if amount is None else replace(self, amount=require_finite(f"The {name} margin", amount))
            )
        if require_finite(f"The {name} ratio", ratio) <= 0:
            raise InputError(
                f"The {name} ratio must be above zero, not {ratio:g}. A ratio of 1 is no margin."
            )
        return replace(self, ratio=float(ratio))

    def at(self, margin: float | FloatArray, as_ratio: bool) -> "Rule":
        return replace(self, ratio=margin) if as_ratio else replace(self, amount=margin)

    def for_rows(self, rows: slice | np.ndarray) -> "Rule":
        amount, ratio = (x[rows] if isinstance(x, np.ndarray) else x for x in (self.amount, self.ratio))
        return replace(self, amount=amount, ratio=ratio)
