"""The distribution of one patient's net monetary benefit, NMB = wtp * effect - cost.

With r the correlation, p = sqrt((1 + r) / 2), q = sqrt((1 - r) / 2) and independent standard normals
a and b, the standardised effect is p b + q a and the standardised cost is p b - q a. NMB rises with a,
so P(NMB >= t) is the mean over b of Phi(-a*), where a* solves NMB = t. Unlike conditioning on either
outcome, this stays smooth whichever outcome dominates.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ceacore.numerics import FloatArray
from ceacore.numerics.families import Family
from ceacore.numerics.normal import expectation_rule

FAR = 8.0  # a standard normal beyond this has no weight


@dataclass(frozen=True, eq=False)
class NetBenefit:
    """One arm's NMB under a stack of parameters, ordered (cost, effect) on the model's scale."""

    means: FloatArray  # (stack, 2)
    covariances: FloatArray  # (stack, 2, 2)
    families: tuple[Family, ...]
    wtp: float
    effect_sign: float = 1.0

    def tail(self, thresholds: FloatArray) -> FloatArray:
        """P(NMB >= t): (stack, thresholds)."""
        cost_family, effect_family = self.families[:2]
        sd = np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2)) * [1, self.effect_sign]
        r = self.covariances[:, 0, 1] / sd.prod(axis=1)
        p, q = (np.sqrt((1 + sign * r) / 2)[:, None, None] for sign in (1, -1))
        nodes, weights = expectation_rule(min(0.25, float(q.min())), 1)
        (cost_mean, effect_mean), (cost_sd, effect_sd) = (x.T[:, :, None, None] for x in (self.means, sd))
        shape = len(r), len(thresholds), len(weights)
        low, high = np.full(shape, -FAR), np.full(shape, FAR)
        for _ in range(30):
            a = (low + high) / 2
            effect = effect_family.restore(effect_mean + effect_sd * (p * nodes[:, 0] + q * a))
            cost = cost_family.restore(cost_mean + cost_sd * (p * nodes[:, 0] - q * a))
            above = self.effect_sign * self.wtp * effect - cost >= thresholds[:, None]
            low, high = np.where(above, low, a), np.where(above, a, high)
        return ndtr(-(low + high) / 2) @ weights
