"""INB with 100 patients an arm, about 30% incomplete and missing at random; 1,000 replications. Bias is in
standard deviations of the estimate. A little remains, because matching cannot impute beyond its donors.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import holds, replicated
from tests.missing_at_random import TRUE_INB, WTP, dropout_frame, dropout_trial

REPLICATIONS = 1000


def replicate(seed):
    trial = dropout_trial(dropout_frame(np.random.default_rng([7, seed]), 100))
    found = {
        "Complete cases": cea.bootstrap(trial, draws=499, seed=seed).inb(WTP),
        "Imputing bootstrap": cea.bootstrap(trial, draws=499, seed=seed, missing="impute").inb(WTP),
        "Fiducial, pooled": cea.fit_joint(trial, missing="impute", seed=seed)
        .simulate(seed=seed)
        .compare()
        .inb(WTP),
    }
    return {("covered", name): holds(x, TRUE_INB) for name, x in found.items()} | {
        ("error", name): x.value - TRUE_INB for name, x in found.items()
    }


def study():
    results = replicated(replicate, REPLICATIONS)
    results.columns = pd.MultiIndex.from_tuples(results.columns)
    return pd.DataFrame(
        {"coverage": results["covered"].mean(), "bias": results["error"].mean() / results["error"].std()}
    )
