"""The bootstrap against vectorised scipy.stats.bootstrap, for intervals of cost, effect and INB."""

from functools import partial

import numpy as np
from scipy import stats

import ceacore as cea
from benchmarks._shared import WTP, fastest, heading, report_ratio, simulated_trial

DRAWS = 5000


def ours(trial, interval):
    means = cea.bootstrap(trial, draws=DRAWS)
    return (
        means.delta_cost(interval=interval),
        means.delta_effect(interval=interval),
        means.inb(WTP, interval=interval),
    )


def with_scipy(trial, interval, batch):
    (c1, e1), (c2, e2) = (arm.outcomes.T.copy() for arm in trial.arms)

    def statistic(i, j, axis):
        cost, effect = c1[i].mean(axis) - c2[j].mean(axis), e1[i].mean(axis) - e2[j].mean(axis)
        return np.stack([cost, effect, WTP * effect - cost])

    rows = np.arange(len(c1)), np.arange(len(c2))
    return stats.bootstrap(
        rows, statistic, vectorized=True, n_resamples=DRAWS, method=interval, batch=batch, rng=1
    )


if __name__ == "__main__":
    heading("Bootstrap, 5,000 resamples; scipy at the best of four batch sizes")
    for patients in (500, 10_000):
        trial = simulated_trial(patients)
        for interval in ("percentile", "bca"):
            repeats = 15 if patients < 1000 else 3
            baseline = min(
                fastest(partial(with_scipy, trial, interval, b), repeats) for b in (None, 500, 100, 20)
            )
            report_ratio(
                f"{patients:,} patients, {interval}",
                fastest(partial(ours, trial, interval), repeats),
                baseline,
                5,
            )
