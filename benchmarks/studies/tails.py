"""How often the lower tolerance limit for 95% of patients holds, with Beta(3, 1) effects, which no family
describes; 600 replications. The last column is how often the model's limit comes with a caution.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import replicated
from ceacore.analysis import benefits
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.methods import Settings

WTP, CONTENT = 30_000, 0.95


def drawn(rng, size):
    return pd.DataFrame(
        {"arm": np.arange(size) % 2, "cost": rng.lognormal(7, 0.5, size), "qaly": rng.beta(3, 1, size)}
    )


def replicate(seed, size, truth):
    trial = cea.Trial(
        drawn(np.random.default_rng([13, seed]), 2 * size), arm="arm", new=1, cost="cost", effect="qaly"
    )
    analysis = Analysis(trial, Settings(draws=399, seed=seed))
    found = benefits.sources(analysis, WHOLE_TRIAL)
    held = {
        name: benefits.tolerance(analysis, WHOLE_TRIAL, source, WTP, CONTENT, 0.95).new.lower <= truth
        for name, source in (("headline", found.names[0]), ("model", benefits.MODEL))
        if source in found.names
    }
    return held | {"cautioned": bool(benefits.tolerance_cautions(analysis, found, WTP, CONTENT))}


def study():
    everyone = drawn(np.random.default_rng(0), 4_000_000)
    truth = (WTP * everyone.qaly - everyone.cost).quantile(1 - CONTENT)
    return pd.DataFrame(
        {
            f"{size} patients an arm": replicated(replicate, 600, size, truth).mean()
            for size in (100, 300, 1000)
        }
    ).T
