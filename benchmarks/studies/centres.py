"""INB with 12 centres and 360 patients; 2,000 replications, and 1,000 with imputation, which is
conservative in a multi-centre trial.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import holds, replicated
from tests.centre_trials import TRUE_INB, WTP, centre_frame, centre_trial

REPLICATIONS = 2000


def replicate(seed, clustered):
    rng = np.random.default_rng([5, seed])
    frame, options = centre_frame(rng, clustered=clustered), {"draws": 999, "seed": seed}
    trial = centre_trial(frame, covariates=["risk"])
    results = {
        "multilevel model": cea.fit_centres(trial, cost="lognormal", **options).compare(),
        "bootstrap": cea.bootstrap(trial, **options),
        "bootstrap ignoring centres": cea.bootstrap(trial.without_centres(), **options),
    }
    if seed % 2:
        frame.loc[rng.random(len(frame)) < 1 / (1 + np.exp(1.2 - frame.risk)), ["cost", "qaly"]] = np.nan
        results["bootstrap, a quarter imputed"] = cea.bootstrap(
            centre_trial(frame, covariates=["risk"]), missing="impute", **options
        )
    return {name: holds(means.inb(WTP), TRUE_INB) for name, means in results.items()}


def study():
    designs = {"multi-centre": False, "cluster-randomised": True}
    return pd.DataFrame({name: replicated(replicate, REPLICATIONS, x).mean() for name, x in designs.items()})
