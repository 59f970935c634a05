"""One data set's multilevel estimates, and the mean outcomes that follow from them."""

from dataclasses import dataclass

import numpy as np

from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.families import Family


@dataclass(frozen=True, eq=False)
class Population:
    """The patients to average over: a design row, a centre and a share for each."""

    rows: FloatArray
    centres: IntArray
    shares: FloatArray


@dataclass(frozen=True, eq=False)
class Estimates:
    """On the model's scale. The last axis of each `_moves` array runs over independent standard errors."""

    families: tuple[Family, ...]
    coefficients: FloatArray  # (arm, term, outcome)
    centre_effects: FloatArray  # (centre, outcome); zero for random centres
    variances: FloatArray  # (groups + 1, 3): residual covariances, then the centres'
    groups: IntArray  # (centre, arm)
    coefficient_moves: FloatArray  # (arm, term, outcome, moves)
    centre_moves: (
        FloatArray  # (centre, outcome, the same moves): a fixed centre's effect follows the coefficients
    )
    centre_roots: FloatArray  # (centre, outcome, 2): and has an error of its own
    variance_moves: FloatArray  # (groups + 1, 3, moves)

    def means(self, who: Population, signs: tuple[int, int] = (1, -1)) -> tuple[FloatArray, FloatArray]:
        """Mean outcomes (arm, outcome), and the delta method's slopes (moves, outcome) of their signed sum."""
        means, slopes = np.empty((2, 2)), []
        for outcome, family in enumerate(self.families):
            variances = self.variances[:, 2 * outcome]
            by_coefficient, by_centre, by_variance = [], np.zeros(len(self.groups)), np.zeros(len(variances))
            for arm, sign in enumerate(signs):
                group = self.groups[who.centres, arm]
                centre = (
                    who.rows @ self.coefficients[arm, :, outcome] + self.centre_effects[who.centres, outcome]
                )
                spread = variances[group] + variances[-1]
                means[arm, outcome] = who.shares @ family.mean(centre, spread)
                in_centre, in_spread = (sign * who.shares * x for x in family.mean_slopes(centre, spread))
                by_coefficient.append(in_centre @ who.rows)
                by_centre += np.bincount(who.centres, in_centre, len(by_centre))
                by_variance += np.bincount(group, in_spread, len(variances))
                by_variance[-1] += in_spread.sum()
            linear = self.linear_slopes(outcome, np.array(by_coefficient), by_centre)
            slopes.append(np.concatenate([linear, by_variance @ self.variance_moves[:, 2 * outcome]]))
        return means, np.column_stack(slopes)

    def linear_slopes(self, outcome: int, by_coefficient: FloatArray, by_centre: FloatArray) -> FloatArray:
        """Slopes of a weighted sum of one outcome's coefficients (arm, term) and centre effects."""
        shared = np.tensordot(by_coefficient, self.coefficient_moves[:, :, outcome], 2)
        own = by_centre[:, None] * self.centre_roots[:, outcome]
        return np.concatenate([shared + by_centre @ self.centre_moves[:, outcome], own.ravel()])
