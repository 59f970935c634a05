"""Simulated data that the model in question fits, with 100 patients an arm or 500 people in a survey; 1,000
replications of 999 draws.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import WTP, holds, replicated
from ceacore.engines.two_part import mean_of_parts
from ceacore.numerics.quantiles import simultaneous_band

AGES = np.linspace(-2, 2, 15)
METHODS = ("fiducial", "parametric-bootstrap", "delta")


def replicate(seed):
    rng = np.random.default_rng([2, seed])
    new, age = np.repeat([1, 0], 100), rng.standard_normal(200)
    cost, qaly = rng.gamma(4, 500 + 150 * new), rng.normal(0.6 + new * (0.1 - 0.03 * age), 0.12)
    frame = pd.DataFrame({"arm": new, "age": age, "cost": cost, "qaly": qaly})
    trial, truth = (
        cea.Trial(frame, arm="arm", new=1, cost="cost", effect="qaly", covariates=["age"]),
        WTP * (0.1 - 0.03 * AGES) - 600,
    )
    model, covered, options = cea.fit_joint(trial, cost="gamma"), {}, {"draws": 999, "seed": seed}
    for method in METHODS:
        covered[f"gamma model, {method}: INB at a profile"] = holds(
            model.simulate(method, **options).compare({"age": 2}).inb(WTP), truth[-1]
        )
    sims = model.simulate(**options)
    lower, upper = simultaneous_band(
        np.column_stack([sims.compare({"age": x}).inb_draws(WTP) for x in AGES]), 0.95
    )
    covered["fiducial simultaneous band for INB"] = ((lower <= truth) & (truth <= upper)).all()
    covered["fiducial ICER interval"] = 6000 in sims.compare({"age": 0}).icer(interval="fiducial")
    for slopes, profile, value in (
        ("common", None, truth[7]),
        ("by-arm", None, truth[7]),
        ("by-arm", {"age": 2}, truth[-1]),
    ):
        means = cea.bootstrap(trial, slopes=slopes, profile=profile, **options)
        for interval in ("percentile", "symmetric-t"):
            covered[f"bootstrap, {slopes} slopes, {interval}: INB{' at a profile' * bool(profile)}"] = holds(
                means.inb(WTP, interval=interval), value
            )

    age = rng.standard_normal(500)
    utility = np.where(rng.logistic(0.5 - 0.8 * age) > 0, 1, 1 - rng.gamma(2, np.exp(-1.8 + 0.3 * age) / 2))
    survey = cea.fit_two_part(
        pd.DataFrame({"age": age, "u": utility}), utility="u", covariates=["age"], **options
    )
    return covered | {
        "two-part mean utility": holds(survey.mean_utility({"age": 1}), mean_of_parts(-0.3, -1.5))
    }


def study():
    return replicated(replicate, 1000).mean().to_frame("coverage")
