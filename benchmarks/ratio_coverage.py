"""Two-sided 95% coverage of every ICER set, and of cost per unit of effect in Chen's design."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import gamma

import ceacore as cea
from benchmarks._shared import heading, report_coverage
from ceacore.data.simulated import weibull_pairs
from ceacore.engines.copula.per_effect import METHODS
from ceacore.results.icer_sets import ICER_INTERVALS

TRUE_RATIO = 2819.8 * 2 / (11.6 * gamma(1 + 1 / 1.9))


def icer(seed, distance):
    """100 patients an arm, lognormal costs, and an effect `distance` standard errors from zero."""
    gain, new = distance * 0.3 * np.sqrt(2 / 100), np.repeat([1, 0], 100)
    noise = np.random.default_rng([6, seed]).multivariate_normal(
        [0, 0], [[1, 0.3], [0.3, 1]], 200, method="cholesky"
    )
    cost, effect = (5000 + 2000 * new) * np.exp(0.8 * noise[:, 0] - 0.32), gain * new + 0.3 * noise[:, 1]
    trial = cea.Trial(
        pd.DataFrame({"arm": new, "c": cost, "e": effect}), arm="arm", new=1, cost="c", effect="e"
    )
    means = cea.bootstrap(trial, draws=999, seed=seed)
    return {name: 2000 / gain in means.icer(interval=name) for name in ICER_INTERVALS}


def per_effect(seed):
    values, covered = weibull_pairs(np.random.default_rng([8, seed]), 200), {}
    for method in METHODS:
        try:
            covered[method] = TRUE_RATIO in cea.cost_per_effect(
                *values.T, method=method, copula="frank", draws=299, seed=seed
            )
        except cea.InputError:
            covered[method] = False
    return covered


def study(title, replicate, count, *arguments):
    results = pd.DataFrame(Parallel(n_jobs=-1)(delayed(replicate)(seed, *arguments) for seed in range(count)))
    for name, covered in results.items():
        report_coverage(f"{title}, {name}", covered)


if __name__ == "__main__":
    heading("Coverage of ratios: 2,000 replications for the ICER, 600 for cost per effect")
    for distance in (5, 1):
        study(f"ICER with the effect {distance} SE from zero", icer, 2000, distance)
    study("Cost per effect, n = 200, tau = 0.5", per_effect, 600)
