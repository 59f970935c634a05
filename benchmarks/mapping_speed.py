"""The linear mapping bootstrap against a loop over statsmodels' OLS."""

import numpy as np
import statsmodels.api as sm

import ceacore as cea
from benchmarks._shared import fastest, heading, report_ratio
from tests.mapping_designs import ROLES, siani

DRAWS = 5000


def loop(rng, trial, sample):
    for arm in (1, 0):
        rows = sm.add_constant(trial[trial.arm == arm][["x1", "x2", "cost"]].to_numpy())
        own = sample[sample.arm == arm]
        matrix = sm.add_constant(own[["x1", "x2"]].to_numpy())
        fit = sm.OLS(own.utility.to_numpy(), matrix).fit()
        residuals = fit.resid / np.sqrt(1 - fit.get_influence().hat_matrix_diag)
        for _ in range(DRAWS):
            drawn = matrix[rng.integers(len(matrix), size=len(matrix))]
            refit = sm.OLS(drawn @ fit.params + rng.choice(residuals, len(matrix)), drawn).fit()
            means = rows[rng.integers(len(rows), size=len(rows))].mean(axis=0)
            yield means[3], means[:3] @ refit.params


if __name__ == "__main__":
    heading("Mapped utilities: 40 reference and 400 trial patients an arm, one mapping an arm")
    rng = np.random.default_rng(1)
    trial, sample, _ = siani(rng, "linear", 40, 400)
    ours = fastest(lambda: cea.compare_mapped(trial, sample, method="bootstrap", draws=DRAWS, **ROLES))
    report_ratio(
        f"Linear bootstrap, {DRAWS:,} draws", ours, fastest(lambda: list(loop(rng, trial, sample)), 2), 20
    )
