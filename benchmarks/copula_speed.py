"""Bootstrap refits of the copula model against a loop over scipy.optimize.minimize."""

import numpy as np
from scipy import optimize

from benchmarks._shared import fastest, heading, report_ratio
from ceacore.data.simulated import weibull_pairs
from ceacore.engines.copula.fit import fit_arm
from tests.copula_oracle import negative_log_likelihood

REFITS = 1000

if __name__ == "__main__":
    heading(f"{REFITS:,} refits of the Frank copula model at n = 200; both start from the data's fit")
    rng = np.random.default_rng(1)
    values = weibull_pairs(rng, 200)
    fit = fit_arm(values, "frank")

    @np.errstate(all="ignore")
    def loop():
        for _ in range(REFITS):
            optimize.minimize(
                negative_log_likelihood, fit.parameters, args=(values[rng.integers(200, size=200)],)
            )

    report_ratio(
        "Refits (only ceacore's include each one's covariance)",
        fastest(lambda: fit.refits(rng, REFITS), 3),
        fastest(loop, 1),
        20,
    )
