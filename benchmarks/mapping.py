"""Coverage in the four designs of Siani et al. (2011), and the linear bootstrap against statsmodels."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from joblib import Parallel, delayed

import ceacore as cea
from benchmarks._shared import fastest, heading, report_coverage, report_ratio
from tests.mapping_designs import DESIGNS, ROLES, siani

REPLICATIONS, DRAWS = 1000, 5000


def replicate(seed, design):
    trial, sample, truth = siani(np.random.default_rng([9, seed]), design, 40, 400)
    covered = {}
    for method in ("analytic", "bootstrap", "naive"):
        link = "probit" if (design, method) == ("non-linear", "bootstrap") else "linear"
        means = cea.compare_mapped(trial, sample, method=method, link=link, draws=299, seed=seed, **ROLES)
        covered[method] = truth in means.icer()
    return covered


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
    for design in DESIGNS:
        results = pd.DataFrame(
            Parallel(n_jobs=-1)(delayed(replicate)(seed, design) for seed in range(REPLICATIONS))
        )
        for method, covered in results.items():
            report_coverage(f"{design.capitalize()}, {method}", covered)
