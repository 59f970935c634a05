"""Chen's design with n = 200 and Kendall's tau = 0.5; 600 replications of 299 resamples. The last two rows
compare two such arms.
"""

import numpy as np
import pandas as pd
from scipy.special import gamma

import ceacore as cea
from benchmarks._shared import holds, replicated
from ceacore.data.simulated import weibull_pairs
from ceacore.engines.copula.per_effect import METHODS

TRUE_RATIO = 2819.8 * 2 / (11.6 * gamma(1 + 1 / 1.9))


def per_effect(seed):
    values, covered = weibull_pairs(np.random.default_rng([8, seed]), 200), {}
    for method in METHODS:
        try:
            covered[method] = TRUE_RATIO in cea.cost_per_effect(
                *values.T, method=method, copula="frank", draws=299, seed=seed
            )
        except cea.InputError:
            covered[method] = False
    other = weibull_pairs(np.random.default_rng([80, seed]), 200)
    contrast = cea.cost_per_effect(*values.T).minus(cea.cost_per_effect(*other.T))
    frame = pd.DataFrame(np.vstack([values, other]), columns=["c", "e"]).assign(arm=np.repeat([1, 0], 200))
    means = cea.fit_copula(cea.Trial(frame, arm="arm", new=1, cost="c", effect="e"), copula="frank").compare()
    return covered | {
        "difference of Fieller sets": 0 in contrast,
        "copula engine, INB": holds(means.inb(1000), 0),
    }


def study():
    return replicated(per_effect, 600).mean().to_frame("coverage")
