"""Dominance, tolerance limits and CEP1 against the nested simulations of Arsham (2019)."""

import numpy as np
from scipy import special, stats

import ceacore as cea
from benchmarks._shared import fastest, heading, peak_megabytes, report_ratio
from ceacore.data.examples import EXAMPLES

RNG = np.random.default_rng(1)
U_STATISTICS = """
import numpy as np, pandas as pd, ceacore as cea
frame = pd.DataFrame(np.random.default_rng(0).standard_normal((100_000, 6)), columns=list("cdefgh"))
trial = cea.Trial(frame.assign(arm=frame.index % 2), arm="arm", new=1, cost="c", effect="d", other_effects=list("efgh"))
cea.pairs(trial).cep_given_cheaper(), cea.pairs(trial).cep_given_better()
"""


def patient_of(name, draws):
    """The baselines get these parameter draws for free."""
    example = EXAMPLES[name]
    model = cea.fit_joint(
        example.roles.trial(example.simulate()), cost="lognormal", effect=example.settings["effect_family"]
    )
    return model.simulate(draws=draws).patient(next(iter(example.profiles.values()), None))


def algorithm_10(patient, wtp, grid, samples=5000):
    """Vectorised over samples and the grid, with one set of samples for all grid points."""
    gaps = []
    for means, covariances in zip(patient._model.means[1:], patient._model.covariances[1:], strict=True):
        below = []
        for (cost, effect), ((vc, cov), (_, ve)) in zip(means, covariances, strict=True):
            logs, spread = RNG.normal(cost, np.sqrt(vc), samples), np.sqrt(ve - cov * cov / vc)
            offsets = (np.exp(logs) / wtp - effect - cov / vc * (logs - cost)) / spread
            below.append(special.ndtr(grid[:, None] / (wtp * spread) + offsets).mean(axis=1))
        gaps.append((below[1] - below[0]).min())
    return np.quantile(gaps, 0.05)


def algorithm_7(patient, wtp, samples=2000):
    means, roots = patient._model.means[1:, 0], np.linalg.cholesky(patient._model.covariances[1:, 0])
    outcomes = np.exp(means[:, :, None] + roots @ RNG.standard_normal((len(means), 2, samples)))
    return np.quantile(np.quantile(wtp * outcomes[:, 1] - outcomes[:, 0], 0.1, axis=1), 0.05)


def cep1_loop(patient):
    signs, values = np.array([1, -1, -1]), []
    for means, covariances in zip(patient._model.means[1:], patient._model.covariances[1:], strict=True):
        limits, covariance = signs * (means[1] - means[0]), covariances.sum(axis=0) * np.outer(signs, signs)
        joint = stats.multivariate_normal.cdf(limits, cov=covariance)
        values.append(joint / special.ndtr(limits[0] / np.sqrt(covariance[0, 0])))
    return np.quantile(values, 0.05)


def compare(name, ours, baseline, target, repeats):
    found = []
    report_ratio(name, fastest(ours), fastest(lambda: found.append(baseline()), repeats), target)
    print(f"    lower limit {ours().lower:.5g} against {found[0]:.5g}")


if __name__ == "__main__":
    heading("Results about single patients")
    one, two, three = (
        patient_of("malnutrition", 2500),
        patient_of("schizophrenia", 1000),
        patient_of("irritable-bowel", 5000),
    )
    grid = np.linspace(2500, 5000, 50)
    compare(
        "Dominance",
        lambda: one.dominance(500, (2500, 5000), side="lower"),
        lambda: algorithm_10(one, 500, grid),
        50,
        1,
    )
    compare(
        "Tolerance limit",
        lambda: two.nmb_percentile(50, 0.1, side="lower"),
        lambda: algorithm_7(two, 50),
        5,
        5,
    )
    compare("CEP1", lambda: three.cep_given_cheaper(side="lower"), lambda: cep1_loop(three), 200, 1)
    print(f"U-statistics, five effects, 50,000 patients an arm: {peak_megabytes(U_STATISTICS):,.0f} MB")
