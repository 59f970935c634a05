"""ICER sets with 100 patients an arm, lognormal costs (means 7,000 and 5,000, log SD 0.8), normal effects
(SD 0.3) and correlation 0.3; 2,000 replications of 999 resamples.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import replicated
from ceacore.results.icer_sets import ICER_INTERVALS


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


def study():
    return pd.DataFrame({f"effect {x} SE from zero": replicated(icer, 2000, x).mean() for x in (5, 1)})
