"""The imputing bootstrap against a loop over statsmodels' MICEData, with the same donors and cycles."""

import time
import warnings

import numpy as np
import pandas as pd
from statsmodels.imputation.mice import MICEData

import ceacore as cea
from benchmarks._shared import fastest, heading, report_ratio
from ceacore.numerics.matching import CYCLES, DONORS
from tests.missing_at_random import WTP, dropout_frame, dropout_trial

DRAWS = 500


def mice_draw(frame, rng):
    arms = []
    for arm in (1, 0):
        rows = frame[frame.arm == arm].drop(columns="arm").sample(frac=1, replace=True, random_state=rng)
        chain = MICEData(rows.reset_index(drop=True), k_pmm=DONORS, rng=rng)
        chain.update_all(CYCLES)
        data = chain.data
        arms.append(data.assign(benefit=WTP * (data.u0 + 2 * data.u6 + data.u12) / 4 - data.c6 - data.c12))
    average = pd.concat(arms).u0.mean()
    return np.subtract(*(np.polyval(np.polyfit(arm.u0, arm.benefit, 1), average) for arm in arms))


if __name__ == "__main__":
    heading(f"Imputing bootstrap: 100 patients an arm, three incomplete visits, {DRAWS} resamples")
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(1)
    frame = dropout_frame(rng, 100)
    trial, start = dropout_trial(frame), time.perf_counter()
    theirs = np.array([mice_draw(frame, rng) for _ in range(DRAWS)])
    baseline = time.perf_counter() - start
    report_ratio(
        "Draws and estimate",
        fastest(lambda: cea.bootstrap(trial, draws=DRAWS, missing="impute"), 3),
        baseline,
        20,
    )
    ours = cea.bootstrap(trial, draws=20_000, missing="impute").inb_draws(WTP)
    error = theirs.std() / np.sqrt(DRAWS)
    print(f"Mean INB: {ours.mean():.0f} against {theirs.mean():.0f} (Monte Carlo error {error:.0f})")
    print(
        f"SD of INB: {ours.std():.0f} against {theirs.std():.0f} (Monte Carlo error {error / np.sqrt(2):.0f})"
    )
