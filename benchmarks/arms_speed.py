"""How the time of `compare_arms` grows with the number of arms, at 200 patients an arm."""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import WTP, fastest, heading

CASES = {
    "Unadjusted": {},
    "Slopes for each arm": {"covariates": ["x", "y", "z"]},
    "Common slopes": {"covariates": ["x", "y", "z"], "slopes": "common"},
    "Imputed": {"covariates": ["x"], "missing": "impute", "draws": 1000},
}


def seconds(count, options):
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(200 * count, 5)), columns=["x", "y", "z", "cost", "qaly"]
    )
    frame = frame.assign(arm=frame.index % count, qaly=frame.qaly.mask(frame.z > 1))

    def work():
        arms = cea.compare_arms(frame, arm="arm", standard=0, cost="cost", effect="qaly", **options)
        return arms.frontier(), arms.probability_best(WTP), arms.simultaneous(WTP)

    return fastest(work, 7)


if __name__ == "__main__":
    heading("12 arms against 3, where growth in proportion is 4")
    for name, options in CASES.items():
        print(f"{name}: {seconds(12, options) / seconds(3, options):.1f}")
