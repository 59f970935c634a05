"""The four designs of Siani et al. (2011), with 40 reference and 400 trial patients an arm and a mapping for
each arm: Fieller sets for cost per QALY, 1,000 replications. The bootstrap uses a probit link in the last.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import replicated
from tests.mapping_designs import DESIGNS, ROLES, siani


def replicate(seed, design):
    trial, sample, truth = siani(np.random.default_rng([9, seed]), design, 40, 400)
    covered = {}
    for method in ("analytic", "bootstrap", "naive"):
        link = "probit" if (design, method) == ("non-linear", "bootstrap") else "linear"
        means = cea.compare_mapped(trial, sample, method=method, link=link, draws=299, seed=seed, **ROLES)
        covered[method] = truth in means.icer()
    return covered


def study():
    return pd.DataFrame({design: replicated(replicate, 1000, design).mean() for design in DESIGNS}).T
