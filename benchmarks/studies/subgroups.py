"""How often the test of interaction rejects at 5% when there is none; 2,000 replications. The levels differ in their
outcomes, but not in the treatment's effect. Gaps affect about 30% of patients, and clusters have 20.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import replicated
from tests.centre_trials import WTP, centre_frame, cluster_frame
from tests.missing_at_random import VISITS, dropout_frame
from tests.support import trial_of


def plain(rng):
    return centre_frame(rng, patients=240, spread=0)


DESIGNS = {
    "240 patients, two levels": (plain, 2, {}, {}),
    "240 patients, three levels, adjusted": (plain, 3, {"covariates": ["risk"]}, {}),
    "240 patients, imputed": (
        lambda rng: dropout_frame(rng, 120),
        2,
        {"visits": VISITS, "covariates": ["u0"]},
        {"missing": "impute"},
    ),
    "12 centres": (lambda rng: centre_frame(rng, varying=0.05), 2, {"centre": "centre"}, {}),
    "20 clusters": (lambda rng: cluster_frame(rng, 10, 10), 2, {"centre": "centre"}, {}),
    "20 clusters, divided by cluster": (lambda rng: cluster_frame(rng, 10, 10), 0, {"centre": "centre"}, {}),
}


def replicate(seed, design):
    (make, levels, roles, options), rng = DESIGNS[design], np.random.default_rng([18, seed])
    frame = make(rng)
    frame["level"] = rng.integers(levels, size=len(frame)) if levels else frame["centre"] % 2
    for name in frame.filter(regex="^(qaly|u6|u12)$"):
        frame[name] -= 0.1 * frame["level"]
    groups = cea.subgroups(trial_of(frame, new=1, **roles), "level", draws=499, seed=seed, **options)
    return {"rejects": groups.interaction(WTP).p_value < 0.05}


def study():
    return pd.DataFrame({design: replicated(replicate, 2000, design).mean() for design in DESIGNS}).T
