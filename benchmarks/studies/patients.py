"""Lognormal cost and two normal effects, 100 patients an arm; 600 replications of 399 draws. Tolerance and
dominance limits are one-sided. The minimum of a gap is biased downwards, so its limit is conservative.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from benchmarks._shared import holds, replicated
from tests.support import model_from

WTP = 5000
COVARIANCE = np.outer([0.7, 0.25, 1], [0.7, 0.25, 1]) * np.array(
    [[1, -0.3, 0.1], [-0.3, 1, 0.3], [0.1, 0.3, 1]]
)
NEW, OLD = ({"n": 100, "mean": mean, "cov": COVARIANCE} for mean in ([7.2, 0.9, 0.4], [7, 0.7, 0]))
ONE_EFFECT = {
    "CEP": lambda x: x.cep(),
    "CEP with a margin in money": lambda x: x.cep(extra_cost=500),
    "maximum CEP": lambda x: x.max_cep(),
    "cost margin for a CEP of 0.5": lambda x: x.extra_cost_for(0.5),
    "cost ratio for a CEP of 0.5": lambda x: x.cost_ratio_for(0.5),
    "effect margin for a CEP of 0.25": lambda x: x.extra_effect_for(0.25),
    "tolerance limit, 90% content": lambda x: x.nmb_percentile(WTP, 0.1, side="lower"),
    "difference in 10th percentiles": lambda x: x.nmb_percentile(WTP, 0.1, arm="difference"),
    "dominance": lambda x: x.dominance(WTP, (1000, 4000), side="lower"),
    "P(higher NMB)": lambda x: x.probability_higher_nmb(WTP),
}
TWO_EFFECTS = {"CEP1": lambda x: x.cep_given_cheaper(), "CEP2": lambda x: x.cep_given_better()}


def true_patient(size):
    arms = ({"n": 100, "mean": arm["mean"][:size], "cov": COVARIANCE[:size, :size]} for arm in (NEW, OLD))
    return model_from(*arms).simulate("delta", draws=10).patient()


def replicate(seed, truths):
    rng = np.random.default_rng([4, seed])
    values = np.vstack([rng.multivariate_normal(arm["mean"], COVARIANCE, 100) for arm in (NEW, OLD)])
    frame = pd.DataFrame(values, columns=["c", "e", "f"]).assign(
        arm=np.repeat([1, 0], 100), c=lambda x: np.exp(x.c)
    )
    covered = {}
    for others, questions in (([], ONE_EFFECT), (["f"], TWO_EFFECTS)):
        trial = cea.Trial(frame, arm="arm", new=1, cost="c", effect="e", other_effects=others)
        model = cea.fit_joint(trial, cost="lognormal")
        sources = {
            x: model.simulate(x, draws=399, seed=seed).patient()
            for x in ("fiducial", "parametric-bootstrap", "delta")
        }
        for method, source in (sources | {"distribution-free": cea.pairs(trial)}).items():
            covered |= {(name, method): holds(ask(source), truths[name]) for name, ask in questions.items()}
            if not others:
                band = source._gap_band(WTP, 0.95)
                new, old = (arm.cdf(band["nmb"].to_numpy())[0] for arm in truths["arms"])
                covered["band for the gap", method] = (
                    (band["lower"] <= old - new) & (old - new <= band["upper"])
                ).all()
    return covered


def study():
    truths = {
        name: ask(true_patient(size)).value
        for size, questions in ((2, ONE_EFFECT), (3, TWO_EFFECTS))
        for name, ask in questions.items()
    }
    coverage = replicated(replicate, 600, truths | {"arms": true_patient(2)._arms(WTP, slice(1))}).mean()
    return coverage.set_axis(pd.MultiIndex.from_tuples(coverage.index)).unstack(sort=False)
