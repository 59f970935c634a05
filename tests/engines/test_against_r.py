"""Six public trials against R's boot and lm."""

import numpy as np
import pytest

import ceacore as cea
from tests.support import TRIALS, public_trial, share_error

DRAWS = 100_000
every_trial = pytest.mark.parametrize("name", TRIALS)


def quantities(means, wtp, **options):
    return {
        "delta_cost": means.delta_cost(**options),
        "delta_effect": means.delta_effect(**options),
        "inb": means.inb(wtp, **options),
    }


@every_trial
def test_counts_means_and_fieller_set(name):
    known, trial = TRIALS[name], public_trial(name)
    assert [arm.size for arm in trial.arms] == [known["n"]["new"], known["n"]["standard"]]
    assert sum(arm.size for arm in trial.arms) + trial.excluded == known["n"]["rows_in_file"]

    means, plain = cea.bootstrap(trial, draws=100), known["unadjusted"]
    for key, estimate in quantities(means, known["wtp"]).items():
        assert (estimate.value, estimate.se) == pytest.approx((plain[key], plain[f"se_{key}"]), rel=1e-9)
    normal = means.inb(known["wtp"], interval="normal")
    assert [normal.lower, normal.upper] == pytest.approx(plain["inb_ci"], rel=1e-9)
    assert means.covariance[0, 1] == pytest.approx(plain["cov_delta"], rel=1e-9)

    icer = means.icer()
    assert icer.value == pytest.approx(plain["icer"], rel=1e-9)
    assert icer.shape == known["fieller"]["shape"]
    finite = [end for piece in icer.pieces for end in piece if np.isfinite(end)]
    assert finite == pytest.approx(known["fieller"]["limits"] or [], rel=1e-9)


@every_trial
def test_bootstrap_limits_probabilities_and_evpi(name):
    known = TRIALS[name]
    expected = known["bootstrap"]
    means = cea.bootstrap(public_trial(name), draws=DRAWS, seed=3)
    errors = 4 * np.sqrt(1 + expected["replicates"] / DRAWS)  # theirs and ours together
    for interval in ("percentile", "bca"):
        for key, estimate in quantities(means, known["wtp"], interval=interval).items():
            tolerance = errors * np.array(expected[key][f"{interval}_mc_se"])
            if (name, key) == ("fluoxpin", "delta_effect"):
                tolerance += 1 / 55 - 1 / 56  # a binary effect moves its quantiles in steps of this size
            assert np.all(
                np.abs(np.subtract([estimate.lower, estimate.upper], expected[key][interval])) < tolerance
            )
    for row in expected["by_wtp"]:
        assert means.ceac(row["wtp"]) == pytest.approx(
            row["prob_inb_positive"], abs=errors * row["prob_mc_se"]
        )
        assert means.evpi(row["wtp"]) == pytest.approx(row["evpi"], abs=errors * row["evpi_mc_se"])
    acceleration = means._details.resampled.acceleration(np.array([-1, known["wtp"]]))
    assert acceleration == pytest.approx(expected["inb"]["acceleration"], rel=1e-6)


@pytest.mark.parametrize("name", [name for name in TRIALS if "adjusted" in TRIALS[name]])
@pytest.mark.parametrize(
    ("slopes", "block"), [("common", "common_slopes"), ("by-arm", "arm_specific_slopes")]
)
def test_adjusted_estimates(name, slopes, block):
    known = TRIALS[name]
    means = cea.bootstrap(
        public_trial(name, covariates=known["columns"]["covariates"]), slopes=slopes, draws=100
    )
    for key, estimate in quantities(means, known["wtp"]).items():
        assert estimate.value == pytest.approx(known["adjusted"][block][key]["estimate"], rel=1e-8)


@every_trial
def test_pairs(name):
    share = cea.pairs(public_trial(name)).cep().value
    assert share * TRIALS[name]["pairs"]["total"] == pytest.approx(
        TRIALS[name]["pairs"]["count_cost_le_effect_ge"]
    )


@every_trial
def test_lognormal_cost_or_its_refusal(name):
    if "lognormal" in TRIALS[name]:
        means = cea.fit_joint(public_trial(name), cost="lognormal").simulate(draws=100).compare()
        assert means.delta_cost().value == pytest.approx(TRIALS[name]["lognormal"]["delta_cost"], rel=1e-9)
    else:
        with pytest.raises(cea.InputError, match=r'"cost" has \d+ zero or negative.*bootstrap'):
            cea.fit_joint(public_trial(name), cost="lognormal")


def test_zero_costs_limit_what_a_ratio_can_reach():
    pairs = cea.pairs(public_trial("dulxparx"))
    for target in (0.3, 0.45):
        with pytest.raises(cea.InputError, match=r"0\.362 to 0\.413.*money.*0\.523"):
            pairs.cost_ratio_for(target)
    assert pairs.cep(extra_cost=pairs.extra_cost_for(0.45).value).value >= 0.45


def test_exact_ties_in_a_binary_effect_are_not_called_gains():
    from scipy.stats import binom

    trial = public_trial("fluoxpin")
    balanced = trial.complete.groupby("arm").head(55)
    rates = balanced.groupby("arm")["respond"].mean()
    means = cea.bootstrap(
        cea.Trial(balanced, arm="arm", new="pindolol", cost="cost", effect="respond"), draws=DRAWS
    )
    counts = np.arange(56)
    exact = binom.pmf(counts, 55, rates["placebo"]) @ binom.sf(counts, 55, rates["pindolol"])
    shares = means.quadrants()
    assert shares["north_east"] + shares["south_east"] == pytest.approx(
        exact, abs=4 * share_error(exact, DRAWS)
    )
