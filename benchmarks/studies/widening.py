"""Two-sided 95% intervals, with each trial or model as the population; 4,000 replications of 999 draws, so the
error is about 0.004. Adjusted rows have slopes for each arm, and pbs ignores its sites. The width ratio is that of the
median widths for a trial, and the mean of the ratios for a model.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import holds, replicated
from tests.support import TRIALS, public_trial, trial_of

REPLICATIONS = 4000
METHODS = {"bootstrap": "percentile", "widened-bootstrap": "widened"}
COVARIATES = {"menss": ["u0", "age"], "pbs": ["u0", "c0", "age"], "glick": ["dissev", "blcost", "blqaly"]}
MODELS = {"Normal, 10 an arm": (10, None), "Lognormal, log SD 1.5 against 0.7, 100 an arm": (100, (1.5, 0.7))}


def public_row(name, covariates=()):
    trial = public_trial(name, covariates=covariates)
    table = cea.check_coverage(
        trial, wtp=TRIALS[name]["wtp"], replications=REPLICATIONS, methods=list(METHODS)
    )
    table = table.query("interval == 'percentile'").set_index(["quantity", "method"])
    row = {
        f"{title}, {METHODS[x]}": table.coverage[quantity, x]
        for quantity, title in (("delta_cost", "Cost"), ("inb", "INB"))
        for x in METHODS
    }
    return row | {
        "INB width ratio": table.width["inb", "widened-bootstrap"] / table.width["inb", "bootstrap"]
    }


def replicate(seed, size, spreads):
    """Both arms have the same means. At a willingness to pay of 1, effects vary as much as the standard's costs."""
    rng, new = np.random.default_rng([12, seed]), np.arange(2 * size) < size
    cost, effect = rng.standard_normal((2, 2 * size))
    if spreads:
        spread = np.where(new, *spreads)
        cost = np.exp(spread * cost - spread**2 / 2)
    trial = trial_of(pd.DataFrame({"arm": np.where(new, "new", "old"), "cost": cost, "qaly": effect}))
    both = {x: cea.bootstrap(trial, draws=999, seed=seed, widen=x == "widened") for x in METHODS.values()}
    plain, wide = (means.inb(1).upper - means.inb(1).lower for means in both.values())
    row = {f"Cost, {name}": holds(means.delta_cost(), 0) for name, means in both.items()}
    return (
        row
        | {f"INB, {name}": holds(means.inb(1), 0) for name, means in both.items()}
        | {"INB width ratio": wide / plain}
    )


def study():
    rows = {name: public_row(name) for name in ("menss", "pbs", "dulxparx", "fluoxpin", "glick")}
    rows |= {name: replicated(replicate, REPLICATIONS, *model).mean() for name, model in MODELS.items()}
    rows |= {
        f"{name}, adjusted for {', '.join(own)}": public_row(name, own) for name, own in COVARIATES.items()
    }
    return pd.DataFrame(rows).T
