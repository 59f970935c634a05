"""Fiducial INB and CEP for 16 profiles, against a loop that draws and integrates with scipy."""

import itertools
from functools import partial

import numpy as np
from scipy import stats

import ceacore as cea
from benchmarks._shared import heading, report_ratio, side_by_side
from ceacore.data.examples import EXAMPLES

DRAWS, WTP, SLICES = 5000, 50, 100
EXAMPLE = EXAMPLES["schizophrenia"]
TRIAL = EXAMPLE.roles.trial(EXAMPLE.simulate())
VALUES = np.array(list(itertools.product((40, 60), (0, 5), (0, 1), (0, 0.25))))
LIMITS = {}


def ours():
    sims = cea.fit_joint(TRIAL, cost="lognormal", effect="lognormal").simulate(draws=DRAWS)
    profiles = [dict(zip(TRIAL.covariates, row, strict=True)) for row in VALUES]
    LIMITS["ceacore"] = [
        (sims.compare(x).inb(WTP, side="lower").lower, sims.patient(x).cep(side="lower").lower)
        for x in profiles
    ]


def fitted(arm):
    logs = np.log(arm.outcomes)
    coefficients = np.linalg.lstsq(arm.matrix, logs)[0]
    residuals = logs - arm.matrix @ coefficients
    law = stats.invwishart(arm.size - 5, residuals.T @ residuals)
    return coefficients, law, np.linalg.inv(arm.matrix.T @ arm.matrix)


def loop(rng, fits, results):
    """A slice of the draws, each with all 16 profiles in one call. That and the untimed fit favour the baseline."""
    rows = np.column_stack([np.ones(16), VALUES])
    for _ in range(DRAWS // SLICES):
        spreads = [law.rvs(random_state=rng) for _, law, _ in fits]
        m1, m2 = (
            rows @ stats.matrix_normal.rvs(b, g, s, random_state=rng)
            for (b, _, g), s in zip(fits, spreads, strict=True)
        )
        gain = np.exp(m1 + np.diag(spreads[0]) / 2) - np.exp(m2 + np.diag(spreads[1]) / 2)
        cep = stats.multivariate_normal.cdf(
            (m2 - m1) * [1, -1], cov=(spreads[0] + spreads[1]) * [[1, -1], [-1, 1]]
        )
        results.append((gain @ [-1, WTP], cep))


if __name__ == "__main__":
    heading("Fiducial lower limits of INB and CEP: 16 profiles, 5,000 draws")
    # A whole loop lasts longer than a machine's quiet spells, so it takes turns with ceacore in slices.
    baseline = partial(loop, np.random.default_rng(1), list(map(fitted, TRIAL.arms)), results := [])
    taken, one_slice = side_by_side(ours, baseline, rounds=SLICES)
    report_ratio("Fit, draws and limits", taken, SLICES * one_slice, 150)
    gaps = np.abs(np.quantile(results, 0.05, axis=0).T - LIMITS["ceacore"])
    print(f"Largest gap between the two sets of CEP limits: {gaps[:, 1].max():.4f}")
