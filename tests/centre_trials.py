"""Simulated trials at several centres, with a known INB. The benchmarks use them too."""

import numpy as np
import pandas as pd

import ceacore as cea

WTP = 20_000
TRUE_INB = WTP * 0.05 - (np.exp(0.3) - 1) * np.exp(7.5 + (0.6**2 + 0.25**2 + 0.1**2) / 2)


def centre_frame(rng, centres=12, patients=360, clustered=False, spread=1.0, varying=0.0):
    centre = rng.permutation(
        np.concatenate(
            [np.arange(centres), rng.choice(centres, patients - centres, p=rng.dirichlet([6] * centres))]
        )
    )
    new = centre % 2 if clustered else np.arange(patients) % 2
    risk, noise = (
        rng.standard_normal(patients),
        rng.multivariate_normal([0, 0], [[1, -0.3], [-0.3, 1]], patients, method="cholesky"),
    )
    local = spread * rng.normal(0, [0.25, 0.05], (centres, 2))[centre]
    gain = 0.05 + varying * rng.standard_normal(centres)[centre]
    cost = np.exp(7.5 + 0.3 * new + 0.1 * risk + local[:, 0] + 0.6 * noise[:, 0])
    qaly = 0.7 + gain * new - 0.05 * risk + local[:, 1] + 0.15 * noise[:, 1]
    return pd.DataFrame({"centre": centre, "arm": new, "risk": risk, "cost": cost, "qaly": qaly})


def centre_trial(frame, **options):
    return cea.Trial(
        frame, **({"arm": "arm", "new": 1, "cost": "cost", "effect": "qaly", "centre": "centre"} | options)
    )
