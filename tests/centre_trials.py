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


def coin_toss_frame(rng, sites, patients=30):
    """No treatment effect. Half the variance lies between sites, and chance unbalances the arms at each."""
    site = np.repeat(np.arange(sites), patients)
    noise = rng.standard_normal((sites, 2))[site] + rng.standard_normal((len(site), 2))
    outcomes = {"cost": 5000 + 1000 * noise[:, 0], "qaly": 0.7 + 0.1 * noise[:, 1]}
    return pd.DataFrame({"centre": site, "arm": rng.integers(2, size=len(site))} | outcomes)


def cluster_frame(rng, new, standard, patients=20, new_spread=1.0):
    """No treatment effect, an intraclass correlation of 0.2, and two covariates that describe the cluster."""
    cluster = np.repeat(np.arange(new + standard), patients)
    arm, (beds, deprivation) = 1 * (cluster < new), rng.standard_normal((2, new + standard))[:, cluster]
    local = rng.normal(0, 0.5, (new + standard, 2))[cluster] * np.where(arm, new_spread, 1)[:, None]
    noise = local + rng.standard_normal((len(cluster), 2))
    outcomes = {"cost": 5000 + 1000 * noise[:, 0], "qaly": 0.7 + 0.1 * noise[:, 1]}
    return pd.DataFrame({"centre": cluster, "arm": arm, "beds": beds, "deprivation": deprivation} | outcomes)
