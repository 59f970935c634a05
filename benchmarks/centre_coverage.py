"""Two-sided 95% coverage of INB with 12 centres and 360 patients."""

import numpy as np
from joblib import Parallel, delayed

import ceacore as cea
from benchmarks._shared import heading, report_coverage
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
    return {name: means.inb(WTP).lower <= TRUE_INB <= means.inb(WTP).upper for name, means in results.items()}


if __name__ == "__main__":
    heading(f"Coverage with centres: {REPLICATIONS:,} replications, half as many with imputation")
    for design, clustered in (("Multi-centre", False), ("Cluster-randomised", True)):
        results = Parallel(n_jobs=-1)(delayed(replicate)(seed, clustered) for seed in range(REPLICATIONS))
        for name in results[1]:
            report_coverage(f"{design}, {name}", [row[name] for row in results if name in row])
