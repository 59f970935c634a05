"""The coverage check against a loop over scipy.stats.bootstrap that gives the same bootstrap intervals."""

import numpy as np
from scipy import stats

import ceacore as cea
from benchmarks._shared import WTP, fastest, heading, report_ratio, simulated_trial

REPLICATIONS, DRAWS = 1000, 999
TRIAL = simulated_trial(500)


def with_scipy():
    """One vectorised call a trial gives BCa and the draws, from which the other three intervals follow."""
    rng = np.random.default_rng(1)
    for _ in range(REPLICATIONS):
        arms = [arm.outcomes[rng.integers(arm.size, size=arm.size)] for arm in TRIAL.arms]
        new, old = (np.array([x[:, 0], WTP * x[:, 1] - x[:, 0]]) for x in arms)

        def statistic(i, j, axis, new=new, old=old):
            a, b = new.take(i, axis=1), old.take(j, axis=1)
            errors = np.sqrt(a.var(axis, ddof=1) / a.shape[-1] + b.var(axis, ddof=1) / b.shape[-1])
            return np.concatenate([a.mean(axis) - b.mean(axis), errors])

        rows = np.arange(new.shape[1]), np.arange(old.shape[1])
        found = stats.bootstrap(rows, statistic, vectorized=True, n_resamples=DRAWS, batch=100, rng=rng)
        (values, _), (draws, errors) = (
            np.split(statistic(*rows, -1), 2),
            np.split(found.bootstrap_distribution, 2),
        )
        np.quantile(draws, [0.025, 0.975], axis=1)
        np.quantile(np.abs(draws - values[:, None]) / errors, 0.95, axis=1)


if __name__ == "__main__":
    heading(f"Coverage check: {REPLICATIONS:,} replications of {DRAWS} resamples, 500 patients")
    baseline = fastest(with_scipy, 2)
    for name, options in (
        ("The same intervals, one core each", {"methods": ["bootstrap"], "jobs": 1}),
        ("The same intervals, ceacore on all cores as by default", {"methods": ["bootstrap"]}),
    ):
        report_ratio(name, fastest(lambda o=options: cea.check_coverage(TRIAL, wtp=WTP, **o), 3), baseline, 8)
    everything = fastest(lambda: cea.check_coverage(TRIAL, wtp=WTP), 2)
    print(
        f"With the model's three methods and CEP as well, which scipy's loop lacks: {baseline / everything:.1f}x"
    )
