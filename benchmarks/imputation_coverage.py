"""Bias and coverage of INB when follow-up is missing at random and complete cases are biased."""

import numpy as np
from joblib import Parallel, delayed

import ceacore as cea
from benchmarks._shared import heading, report_coverage
from tests.missing_at_random import TRUE_INB, WTP, dropout_frame, dropout_trial

REPLICATIONS = 1000


def replicate(seed):
    trial = dropout_trial(dropout_frame(np.random.default_rng([7, seed]), 100))
    return {
        "Complete cases": cea.bootstrap(trial, draws=499, seed=seed).inb(WTP),
        "Imputing bootstrap": cea.bootstrap(trial, draws=499, seed=seed, missing="impute").inb(WTP),
        "Fiducial, pooled": cea.fit_joint(trial, missing="impute", seed=seed)
        .simulate(seed=seed)
        .compare()
        .inb(WTP),
    }


if __name__ == "__main__":
    heading(f"95% INB intervals: 100 patients an arm, about 30% incomplete, {REPLICATIONS:,} replications")
    results = Parallel(n_jobs=-1)(delayed(replicate)(seed) for seed in range(REPLICATIONS))
    for name in results[0]:
        errors = np.array([row[name].value for row in results]) - TRUE_INB
        spread = errors.std()
        bias = f"; bias {errors.mean():.0f} (error {spread / np.sqrt(REPLICATIONS):.0f}), SD {spread:.0f}"
        report_coverage(name, [row[name].lower <= TRUE_INB <= row[name].upper for row in results], bias)
