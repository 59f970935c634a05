"""Incremental utility when the reference sample scatters most at its few low scores, with 400 trial patients an
arm; 1,000 replications of 499 draws.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import holds, replicated
from tests.mapping_designs import unequal_variance


def replicate(seed, size):
    trial, sample, truth = unequal_variance(np.random.default_rng([14, seed]), size, 400)
    roles = {"arm": "arm", "new": 1, "cost": "cost", "predictors": ["score"], "draws": 499, "seed": seed}
    return {
        f"{method}, {'robust' if robust else 'constant variance'}": holds(
            cea.compare_mapped(trial, sample, method=method, robust=robust, **roles).delta_effect(), truth
        )
        for robust in (True, False)
        for method in ("analytic", "bootstrap")
    }


def study():
    return pd.DataFrame(
        {f"{size} reference patients": replicated(replicate, 1000, size).mean() for size in (100, 400)}
    ).T
