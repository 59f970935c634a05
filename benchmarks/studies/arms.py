"""How often all three 95% INB intervals against the standard hold the truth at once, in four-arm trials with gamma
costs; 2,000 replications of 999 draws.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import WTP, holds, replicated

SIZES, COSTS, EFFECTS = (
    (90, 70, 80, 60),
    np.array([2400, 3000, 3100, 5700]),
    np.array([0.58, 0.59, 0.66, 0.74]),
)
DESIGNS = {
    "unadjusted": {},
    "adjusted": {"covariates": ["risk"]},
    "a fifth imputed": {"covariates": ["risk"], "missing": "impute"},
    "10 centres": {"centre": "centre"},
    "10 clusters an arm": {"centre": "cluster"},
}


def replicate(seed, design):
    rng, arm, options = np.random.default_rng([19, seed]), np.repeat(range(4), SIZES), DESIGNS[design]
    risk, centre = rng.standard_normal(len(arm)), rng.integers(10, size=len(arm))
    frame = pd.DataFrame({"arm": arm, "risk": risk, "centre": centre, "cluster": 10 * arm + centre})
    local = rng.normal(0, 0.05, 40)[frame[options["centre"]]] if "centre" in options else 0
    frame["cost"] = COSTS[arm] - 2400 + rng.gamma(2.5, 960 * np.exp(0.2 * risk - 0.02))
    frame["qaly"] = EFFECTS[arm] - 0.07 * risk + local + rng.normal(0, 0.13, len(arm))
    if "missing" in options:
        frame.loc[rng.random(len(arm)) < 0.1 + 0.2 * (risk > 0), "qaly"] = np.nan
    arms = cea.compare_arms(
        frame, arm="arm", standard=0, cost="cost", effect="qaly", draws=999, seed=seed, **options
    )
    truth, found = (WTP * (EFFECTS - EFFECTS[0]) - (COSTS - COSTS[0]))[1:], arms.simultaneous(WTP)
    return {
        "simultaneous": ((found["lower"] <= truth) & (truth <= found["upper"])).all(),
        "each on its own": all(holds(arms.versus(k, 0).inb(WTP), x) for k, x in enumerate(truth, 1)),
    }


def study():
    return pd.DataFrame({design: replicated(replicate, 2000, design).mean() for design in DESIGNS}).T
