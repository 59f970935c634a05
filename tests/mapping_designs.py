"""The four simulation designs of Siani et al. (2011), section 4.1. The benchmarks use them too."""

import numpy as np
import pandas as pd
from scipy import special, stats

DESIGNS = ("linear", "random linear", "non-Gaussian", "non-linear")
ROLES = {
    "arm": "arm",
    "new": 1,
    "cost": "cost",
    "utility": "utility",
    "predictors": ["x1", "x2"],
    "mapping": "by-arm",
}


def siani(rng, design, reference_size, trial_size):
    """A trial with its utilities, a reference sample, and the true cost per QALY."""
    frames, means, size = [], [], reference_size + trial_size
    for arm in (1, 0):
        x = np.column_stack([np.ones(size), rng.random(size), rng.binomial(3, 0.5, size)])
        if design == "non-linear":
            beta = np.array([[-0.7, 0.5, 0.1], [-0.5, 0.7, 0.3]][arm])
            utility = special.ndtr(x @ beta + rng.normal(0, 0.3, size))
            cost = (0.25 + 0.5 * utility) * rng.chisquare(1, size)
            grid = beta[0] + beta[1] * np.linspace(0.005, 0.995, 100)[:, None] + beta[2] * np.arange(4)
            mean = special.ndtr(grid / np.sqrt(1.09)).mean(axis=0) @ stats.binom.pmf(range(4), 3, 0.5)
            means.append((0.25 + 0.5 * mean, mean))
        else:
            beta, theta, sd = (
                np.array([[0, 0.5, 0.1], [0.2, 0.7, 0.3]][arm]),
                np.array([0.35, 0.5]),
                np.full(2, 0.15),
            )
            if design != "linear":
                beta, theta, sd = (
                    rng.normal(beta, beta),
                    rng.normal(theta, theta),
                    sd * rng.uniform(0.5, 1.5, 2),
                )
            errors = sd * (
                rng.uniform(-2, 2, (size, 2)) if design == "non-Gaussian" else rng.standard_normal((size, 2))
            )
            utility = x @ beta + errors[:, 0]
            cost = theta[0] + theta[1] * utility + errors[:, 1]
            means.append((theta @ [1, beta @ [1, 0.5, 1.5]], beta @ [1, 0.5, 1.5]))
        frames.append(
            pd.DataFrame({"arm": arm, "x1": x[:, 1], "x2": x[:, 2], "utility": utility, "cost": cost})
        )
    frame, (cost, utility) = pd.concat(frames), np.subtract(*means)
    return frame[frame.index >= reference_size], frame[frame.index < reference_size], cost / utility


def unequal_variance(rng, reference_size, trial_size):
    """Utilities scatter most at the few low scores. A trial, a reference sample, and the true gain in utility."""
    score = 48 * rng.beta(4, 1.3, reference_size)
    utility = 0.1 + 0.018 * score + rng.normal(0, 0.02 + 0.5 * (1 - score / 48))
    arm = np.arange(2 * trial_size) % 2
    scores = rng.normal(25 + 10 * arm, 5)
    trial = pd.DataFrame({"arm": arm, "cost": rng.gamma(4, 500, len(arm)), "score": scores})
    return trial, pd.DataFrame({"score": score, "utility": utility}), 0.18
