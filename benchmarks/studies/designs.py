"""INB where the design is awkward; 2,000 replications. Sites have 30 patients, each allocated by a coin toss, and an
intraclass correlation of 0.5. Clusters have 20 patients and 0.2. With few clusters in one arm, the multilevel
model's interval is wider than its own assumptions need, which protects it when that arm's clusters vary more.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import holds, replicated
from tests.centre_trials import WTP, centre_trial, cluster_frame, coin_toss_frame

CLUSTER_LEVEL = ["beds", "deprivation"]
DESIGNS = {
    "coin toss at 4 sites": (lambda rng: coin_toss_frame(rng, 4), []),
    "coin toss at 12 sites": (lambda rng: coin_toss_frame(rng, 12), []),
    "2 clusters against 10": (lambda rng: cluster_frame(rng, 2, 10), []),
    "3 clusters against 12": (lambda rng: cluster_frame(rng, 3, 12), []),
    "3 clusters with twice the spread against 12": (lambda rng: cluster_frame(rng, 3, 12, new_spread=2), []),
    "8 clusters, two cluster-level covariates": (lambda rng: cluster_frame(rng, 4, 4), CLUSTER_LEVEL),
}


def replicate(seed, design):
    make, covariates = DESIGNS[design]
    trial, options = (
        centre_trial(make(np.random.default_rng([11, seed])), covariates=covariates),
        {"draws": 999, "seed": seed},
    )
    results = {
        "bootstrap": cea.bootstrap(trial, **options),
        "multilevel model": cea.fit_centres(trial, **options).compare(),
    }
    if covariates:
        results["bootstrap, common slopes"] = cea.bootstrap(trial, slopes="common", **options)
    return {name: holds(means.inb(WTP), 0) for name, means in results.items()}


def study():
    return pd.DataFrame({design: replicated(replicate, 2000, design).mean() for design in DESIGNS}).T
