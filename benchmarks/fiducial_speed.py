"""Fiducial INB and CEP for 16 profiles, against a loop that draws and integrates with scipy."""

import itertools

import numpy as np
from scipy import stats

import ceacore as cea
from benchmarks._shared import heading, report_ratio, side_by_side
from ceacore.data.examples import EXAMPLES

DRAWS, WTP = 5000, 50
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


def loop():
    """One pass for each draw, with all 16 profiles in each call, which favours the baseline."""
    rng, rows, fits = np.random.default_rng(1), np.column_stack([np.ones(16), VALUES]), []
    for arm in TRIAL.arms:
        logs = np.log(arm.outcomes)
        coefficients = np.linalg.lstsq(arm.matrix, logs)[0]
        residuals = logs - arm.matrix @ coefficients
        law = stats.invwishart(arm.size - 5, residuals.T @ residuals)
        fits.append((coefficients, law, np.linalg.inv(arm.matrix.T @ arm.matrix)))
    results = []
    for _ in range(DRAWS):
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
    LIMITS["loop"] = np.quantile(results, 0.05, axis=0).T


if __name__ == "__main__":
    heading("Fiducial lower limits of INB and CEP: 16 profiles, 5,000 draws")
    report_ratio("Fit, draws and limits", *side_by_side(ours, loop), 150)
    print(
        "Largest gap between the two sets of CEP limits:",
        f"{np.abs(LIMITS['loop'] - LIMITS['ceacore'])[:, 1].max():.4f}",
    )
