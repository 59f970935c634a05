"""Whether the joint model fits the part of net benefit's distribution that a question is about."""

import numpy as np
from scipy.special import ndtri

from ceacore.data.arms import Arm
from ceacore.engines.joint.arm_fit import ArmFit
from ceacore.engines.joint.fitting import transformed
from ceacore.numerics import FloatArray
from ceacore.numerics.families import Family
from ceacore.numerics.multivariate import sobol_points

MOST_PATIENTS = 2000
POINTS = 2048


def modelled_ranks(arm: Arm, families: tuple[Family, ...], price: float, adjusted: bool) -> FloatArray:
    """For each patient, the model's probability that someone like them has a lower net benefit.

    `price` is the willingness to pay, negative if a lower effect is better.
    """
    kept = np.unique(np.linspace(0, arm.size - 1, MOST_PATIENTS).round().astype(int))
    matrix, outcomes = arm.matrix[kept, : None if adjusted else 1], arm.outcomes[kept, :2]
    values = transformed(outcomes, families)
    centres = matrix @ ArmFit.least_squares(matrix, values).coefficients
    noise = ndtri(sobol_points(POINTS, 2)) @ np.linalg.cholesky(np.cov((values - centres).T, ddof=0)).T
    cost, effect = (family.restore(centres[:, k, None] + noise[:, k]) for k, family in enumerate(families))
    return (price * effect - cost < (outcomes @ [-1, price])[:, None]).mean(axis=1)


def tail_score(ranks: FloatArray, share: float) -> float:
    """How many standard errors the count below the model's percentile lies from what the model expects.

    Fitting the mean and spread to these same patients takes most of the binomial variance away.
    """
    z = ndtri(share)
    variance = share * (1 - share) - np.exp(-z * z) / (2 * np.pi) * (1 + z * z / 2)
    gap = abs(np.count_nonzero(ranks < share) - share * len(ranks))
    return float(max(gap - 0.5, 0) / np.sqrt(variance * len(ranks)))


def skew_score(ranks: FloatArray) -> float:
    """The same for skew that the model lacks, which moves both tails and shows sooner in a small trial."""
    scores, count = ndtri(ranks.clip(0.5 / POINTS, 1 - 0.5 / POINTS)), len(ranks)
    skew = np.mean((scores - scores.mean()) ** 3) / max(scores.std() ** 3, 1e-300)
    return float(abs(skew) / np.sqrt(6 * (count - 2) / ((count + 1) * (count + 3))))
