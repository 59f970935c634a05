"""Simulation noise is not shown as precision, and a probability agrees with the verdict beside it."""

import numpy as np
import pytest

import ceacore as cea
from ceacore.analysis import wording
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.formatting import Units, chance, number, simulated
from ceacore.numerics.quantiles import quantiles, quantiles_with_errors
from tests.support import simulated_frame, trial_of

TRIAL = trial_of(simulated_frame(), covariates=["age"])


@pytest.mark.parametrize("interval", ["percentile", "normal", "bca", "symmetric-t"])
def test_the_stated_error_is_how_much_limits_vary_with_the_seed(interval):
    found = [
        cea.bootstrap(TRIAL, draws=1000, seed=seed).inb(20_000, interval=interval) for seed in range(100)
    ]
    spread = np.std([(x.lower, x.upper) for x in found], axis=0)
    assert np.mean([x.mc_errors[1:] for x in found], axis=0) == pytest.approx(
        spread, rel=4 * np.sqrt(0.5 / 100)
    )


def test_an_imputed_estimate_has_an_error_too():
    frame = simulated_frame()
    trial = trial_of(frame.assign(qaly=frame.qaly.mask(frame.index % 3 == 0)))
    found = [cea.bootstrap(trial, draws=50, seed=seed, missing="impute").delta_effect() for seed in range(40)]
    assert 0.5 < np.mean([x.mc_errors[0] for x in found]) / np.std([x.value for x in found]) < 2


def test_limits_are_rounded_to_their_error():
    noisy = cea.Estimate(1000, 500, -0.13, 1987.6, 0.95, "m", mc_errors=(0, 20, 22))
    assert wording.with_limits(noisy, Units("£").money) == "£1,000 (£0 to £1,990)"
    assert str(noisy) == "1,000 (95% interval 0 to 1,990; m)"
    assert wording.limits(cea.Estimate(1000, 500, -0.13, 1987.6, 0.95, "m")) == "−0.1 to 1,988"
    assert (
        wording.limits(
            cea.Estimate(0.3, 0.1, 0.1234, 0.5678, 0.95, "m", mc_errors=(0, 0.02, 0.02)), wording.share
        )
        == "12% to 57%"
    )
    assert [chance(0.6543, 5000), chance(0.6543, 1_000_000), chance(0.9984, 5000)] == [
        "65%",
        "65.4%",
        "99.8%",
    ]


def test_a_verdict_that_another_seed_could_change_says_so():
    means = cea.bootstrap(trial_of(simulated_frame(300)))
    edge = means.wtp_for_probability(0.975)[0][0]
    for wtp, said in ((edge, True), (3 * edge, False)):
        detail = wording.verdict(means, means.inb(wtp), wtp, WHOLE_TRIAL, Units()).detail
        assert ("within Monte Carlo error of zero" in detail) == said


@pytest.mark.parametrize("interval", ["percentile", "normal", "bca", "symmetric-t"])
def test_an_intervals_probability_is_the_level_at_which_its_limit_is_zero(interval):
    means = cea.bootstrap(TRIAL, draws=20_000)
    for wtp in (5000, 20_000):
        inb = means.inb(wtp, interval=interval, side="lower", level=means.probability(wtp, interval=interval))
        assert inb.lower == pytest.approx(0, abs=0.01 * inb.se)


def test_uncertain_never_stands_beside_over_99_percent():
    frame = simulated_frame(20).assign(cost=np.where(np.arange(40) < 34, 10.0 + np.arange(40) % 3, 0))
    frame.loc[34:, "cost"] = [100, 200, 300, 500, 900, 9000]
    means = cea.bootstrap(trial_of(frame))
    found = wording.verdict(
        means, means.inb(0, interval="symmetric-t"), 0, WHOLE_TRIAL, Units(), "symmetric-t"
    )
    assert (found.kind, means.ceac(0) > 0.995) == ("uncertain", True)
    assert ("over 99%" in found.detail, "by the symmetric-t interval" in found.detail) == (False, True)


def test_a_curve_that_is_flat_because_cost_rules_is_explained():
    means = cea.bootstrap(trial_of(simulated_frame().assign(cost=lambda x: x.cost + 1e6 * (x.arm == "new"))))
    assert "flat at 0%, because up to 100,000 per QALY" in wording.flat_curve(means, 1e5, Units("", "QALY"))


@pytest.mark.parametrize("shape", ["smooth", "ties", "constant", "ordered", "periodic", "infinite"])
def test_limits_from_the_tails_alone_are_those_of_all_draws_in_order(shape):
    rng = np.random.default_rng(5)
    for _ in range(200):
        smooth, tail = rng.standard_normal(rng.integers(900, 6000)), rng.uniform(0, 0.2)
        draws = {
            "smooth": smooth,
            "ties": smooth.round(),
            "constant": 0 * smooth,
            "ordered": np.sort(smooth),
            "periodic": smooth * np.where(np.arange(len(smooth)) % 16, 1, rng.uniform(1, 3)),
            "infinite": np.where(smooth > 1.7, np.inf, smooth),
        }[shape]
        shares = np.array([tail, 1 - tail])
        limits, errors = quantiles_with_errors(draws, shares)
        step = 2 * np.sqrt(shares * (1 - shares) / len(draws))
        above, below = (quantiles(draws, (shares + move).clip(0, 1)) for move in (step, -step))
        assert limits.tolist() == quantiles(draws, shares).tolist()
        with np.errstate(invalid="ignore"):
            assert errors == pytest.approx(np.nan_to_num((above - below) / 4, posinf=0), rel=1e-12)


def test_a_simulated_number_is_rounded_once():
    shown = [simulated(number, x, 3e-4, 0.01) for x in (0.654501, 0.654499, 0.655501, 0.655499)]
    assert shown == ["0.655", "0.654", "0.656", "0.655"]
