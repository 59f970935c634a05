"""How often net benefit is said to vary with a covariate: age, sex or one of four regions. Costs are skewed,
and the treatment adds the same to everyone's, except in the last row; 1,000 replications of 999 draws.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import WTP, replicated
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.interactions import covariate_tests, that_matter
from ceacore.methods import Settings

DESIGNS = {
    "40 patients an arm": {"size": 40},
    "150 patients an arm": {},
    "150 an arm, a fifth imputed": {"missing": 0.2},
    "150 an arm at 10 sites": {"centres": 10},
    "150 an arm in 20 clusters": {"centres": 20, "clustered": True},
    "150 an arm, and men lose 0.1 QALYs": {"harm": 0.1},
}


def drawn(rng, size=150, missing=0.0, centres=1, clustered=False, harm=0.0):
    centre = rng.permutation(2 * size) % centres
    arm, male = centre % 2 if clustered else np.arange(2 * size) % 2, rng.integers(2, size=2 * size)
    age, local = rng.normal(60, 10, 2 * size), rng.normal(0, 0.04, centres)[centre]
    cost = 500 * arm + np.exp(7.5 + 0.01 * (age - 60) + rng.normal(0, 0.7, 2 * size))
    qaly = 0.7 + arm * (0.06 - harm * male) - 0.003 * (age - 60) + local + rng.normal(0, 0.12, 2 * size)
    covariates = {
        "age": age,
        "sex": np.where(male, "male", "female"),
        "region": rng.choice(list("NESW"), 2 * size),
    }
    frame = pd.DataFrame({"arm": arm, "centre": centre, "cost": cost, "qaly": qaly} | covariates)
    frame.loc[rng.random(2 * size) < missing, "qaly"] = np.nan
    roles = {"covariates": list(covariates), "centre": "centre" if centres > 1 else None}
    return cea.Trial(frame, arm="arm", new=1, cost="cost", effect="qaly", **roles)


def replicate(seed, design):
    trial = drawn(np.random.default_rng([12, seed]), **DESIGNS[design])
    methods = {"bootstrap": "bootstrap", "normal model": "multilevel" if trial.centre else "delta"}
    options = {
        "cost_family": "normal",
        "effect_family": "normal",
        "missing": "impute",
        "draws": 999,
        "seed": seed,
    }
    return {
        name: bool(that_matter(covariate_tests(Analysis(trial, Settings(method, **options)), WTP)))
        for name, method in methods.items()
    }


def study():
    return pd.DataFrame({design: replicated(replicate, 1000, design).mean() for design in DESIGNS}).T
