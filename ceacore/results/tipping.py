"""How the result moves if missing outcomes were worse than imputed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.numerics import FloatArray
from ceacore.results.estimate import Confidence


@dataclass(frozen=True, eq=False)
class Departures:
    """Row 0 of each array is the estimate, and the rest are draws."""

    increments: FloatArray  # (1 + draws, 2)
    # (1 + draws, arm, 2): the change in the increments if that arm's imputed costs double,
    # and if its imputed effects improve by one unit
    levers: FloatArray

    def _line(self, wtp: float, arms: tuple[int, ...], outcome: int) -> tuple[FloatArray, FloatArray]:
        """INB, and its change for each unit of worsening."""
        lever = self.levers[:, arms, outcome].sum(axis=1)
        return self.increments @ np.array([-1, wtp]), -lever * (wtp if outcome else 1)

    def tipping_point(self, wtp: float, arms: tuple[int, ...], outcome: int) -> float | None:
        """The worsening at which the estimated INB is zero. Negative if it would take an improvement."""
        benefit, slope = (float(x[0]) for x in self._line(wtp, arms, outcome))
        return -benefit / slope if abs(slope) > 1e-9 * abs(benefit) else None

    def curve(
        self, wtp: float, arms: tuple[int, ...], outcome: int, steps: FloatArray, level: float
    ) -> pd.DataFrame:
        """A step lowers imputed effects by that amount, or raises imputed costs by that share."""
        benefit, slope = self._line(wtp, arms, outcome)
        shifted = benefit + steps[:, None] * slope
        lower, upper = np.quantile(shifted[:, 1:], Confidence(level).shares, axis=1)
        return pd.DataFrame({"worsening": steps, "inb": shifted[:, 0], "lower": lower, "upper": upper})
