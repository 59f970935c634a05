"""The joint model against closed forms, statsmodels and scipy's distributions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import ceacore as cea
from ceacore.engines.joint.diagnostics import check_outcome
from ceacore.numerics.quantiles import simultaneous_band
from ceacore.numerics.wishart import inverse_wishart_roots, wishart_roots
from tests.support import simulated_frame, trial_of

FAMILIES = ["normal", "lognormal", "gamma"]
PROFILE = {"age": 70, "group": "mid"}


@pytest.fixture(scope="module")
def frame():
    return simulated_frame(40)


@pytest.mark.parametrize(
    ("draw", "law"), [(wishart_roots, stats.wishart), (inverse_wishart_roots, stats.invwishart)]
)
def test_wishart_draws_match_scipy(draw, law):
    scale = np.array([[2, 0.9], [0.9, 1]])
    roots = draw(np.random.default_rng(0), 6, scale, 20_000)
    ours, theirs = roots @ roots.mT, law(6, scale).rvs(20_000, random_state=1)
    for row, column in ((0, 0), (0, 1), (1, 1)):
        assert stats.ks_2samp(ours[:, row, column], theirs[:, row, column]).pvalue > 0.001


def test_coefficients_and_delta_method_match_statsmodels(frame):
    model = cea.fit_joint(trial_of(frame, covariates=["age", "group"]), cost="lognormal")
    table, variance, value = model.coefficients(), 0, 0
    for sign, arm in ((1, "new"), (-1, "old")):
        fit = smf.ols("np.log(cost) ~ group + age", frame[frame.arm == arm]).fit()
        ours = table[(table.arm == arm) & (table.outcome == "cost")].iloc[[0, 2, 3, 1]]
        assert ours[["value", "se", "lower", "upper"]].to_numpy() == pytest.approx(
            np.column_stack([fit.params, fit.bse, fit.conf_int()])
        )
        at = fit.get_prediction(pd.DataFrame([PROFILE]))
        mean = np.exp(at.predicted_mean[0] + fit.scale / 2)
        value += sign * mean
        variance += mean**2 * (at.se_mean[0] ** 2 + fit.scale**2 / (2 * fit.df_resid))
    cost = model.simulate("delta").compare(PROFILE).delta_cost(side="lower")
    assert (cost.value, cost.se) == pytest.approx((value, np.sqrt(variance)), rel=1e-6)
    assert cost.lower == pytest.approx(value - stats.norm.ppf(0.95) * np.sqrt(variance), rel=1e-6)


def test_normal_families_give_the_textbook_covariance(frame):
    trial = trial_of(frame)
    model, plain = cea.fit_joint(trial).simulate().compare(), cea.bootstrap(trial)
    assert model.point == pytest.approx(plain.point)
    assert model.covariance == pytest.approx(plain.covariance)


def test_fiducial_means_follow_students_t():
    frame = simulated_frame(7)
    draws = cea.fit_joint(trial_of(frame)).simulate(draws=40_000).compare().draws[:, 1]
    new, old = (
        stats.t(5, arm.qaly.mean(), arm.qaly.std() * np.sqrt(6 / 5 / 7)).rvs(40_000, random_state=seed)
        for seed, (_, arm) in enumerate(frame.groupby("arm"))
    )
    assert stats.ks_2samp(draws, new - old).pvalue > 0.001


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("profile", [None, PROFILE])
def test_all_three_methods_agree_in_a_large_trial(family, profile):
    model = cea.fit_joint(
        trial_of(simulated_frame(800), covariates=["age", "group"]), cost=family, effect=family
    )
    for method in ("fiducial", "parametric-bootstrap", "delta"):
        means = model.simulate(method, draws=4000).compare(profile)
        assert means.inb_draws(5000).std() == pytest.approx(means.inb(5000).se, rel=4 * np.sqrt(0.5 / 4000))


def test_the_whole_trial_is_the_average_over_its_patients(frame):
    sims = cea.fit_joint(
        trial_of(frame, covariates=["age", "group"]), cost="lognormal", effect="gamma"
    ).simulate(draws=50)
    each = [sims.compare(row).draws for row in frame[["age", "group"]].to_dict("records")]
    assert sims.compare().draws == pytest.approx(np.mean(each, axis=0))


@pytest.mark.parametrize("cost", FAMILIES)
@pytest.mark.parametrize("effect", FAMILIES)
def test_a_summary_model_has_the_reported_moments(cost, effect):
    arm = cea.Summary(n=100, cost_mean=900, cost_se=50, effect_mean=0.7, effect_sd=0.2, correlation=-0.35)
    model = cea.fit_summary(arm, arm, cost=cost, effect=effect)
    assert model.simulate(draws=20).compare().arm_means[0] == pytest.approx([900, 0.7])
    means, count = model.coefficients()["value"][:2], 400_000
    normal = np.random.default_rng(0).multivariate_normal(means, model.covariances["new"], count)
    restore = {"normal": lambda x: x, "lognormal": np.exp, "gamma": lambda x: x**3}
    costs, effects = restore[cost](normal[:, 0]), restore[effect](normal[:, 1])
    assert [costs.std(), effects.std()] == pytest.approx([500, 0.2], rel=4 * np.sqrt(2.5 / count))
    assert np.corrcoef(costs, effects)[0, 1] == pytest.approx(-0.35, abs=4 / np.sqrt(count))


def test_aic_includes_the_jacobian(frame):
    fits = {fit.family: fit.aic for fit in check_outcome(trial_of(frame), 0).fits}
    costs = [arm.cost for _, arm in frame.groupby("arm")]
    lognormal = sum(stats.lognorm(*stats.lognorm.fit(x, floc=0)).logpdf(x).sum() for x in costs)
    normal = sum(stats.norm(*stats.norm.fit(x)).logpdf(x).sum() for x in costs)
    assert [fits["lognormal"], fits["normal"]] == pytest.approx([8 - 2 * lognormal, 8 - 2 * normal])


@pytest.mark.parametrize(
    ("family", "law"),
    [("normal", stats.norm(50, 10)), ("lognormal", stats.lognorm(1)), ("gamma", stats.gamma(2))],
)
def test_the_true_family_is_suggested(family, law):
    check = check_outcome(trial_of(simulated_frame(500).assign(cost=law.rvs(1000, random_state=1))), 0)
    assert (check.suggested, check.misfit) == (family, "")


def test_a_model_far_from_the_bootstrap_is_flagged():
    frame = simulated_frame(200)
    assert cea.fit_joint(trial_of(frame), cost="lognormal").notes == ()
    frame.loc[:15, "cost"] = 0.5  # tiny costs inflate the variance of the logs
    assert "standard errors from the bootstrap" in cea.fit_joint(trial_of(frame), cost="lognormal").notes[0]


def test_draws_ruled_by_a_few_are_flagged():
    def notes(size):
        frame = simulated_frame(size)
        return " ".join(
            cea.fit_joint(trial_of(frame.assign(cost=frame.cost**2)), cost="lognormal")
            .simulate()
            .compare()
            .notes
        )

    assert "EVPI" in notes(7)
    assert "EVPI" not in notes(300)


def test_a_simultaneous_band_matches_sidak_for_independent_quantities():
    draws = np.random.default_rng(0).standard_normal((40_000, 8))
    lower, upper = simultaneous_band(draws, 0.95)
    rank = 16 / 40_000  # the draws on the band's edges, which lie one rank beyond the level
    assert np.all((draws >= lower) & (draws <= upper), axis=1).mean() == pytest.approx(0.95 + rank, abs=rank)
    tail = (1 - 0.95 ** (1 / 8)) / 2
    error = np.sqrt(tail / 40_000) / stats.norm.pdf(stats.norm.isf(tail))
    assert upper == pytest.approx(stats.norm.isf(tail), abs=4 * error)


def test_a_band_from_few_draws_still_holds_new_ones():
    rng = np.random.default_rng(0)
    bands = [simultaneous_band(rng.uniform(size=(399, 4)), 0.95) for _ in range(200)]
    held = [np.prod(upper - lower) for lower, upper in bands]
    assert np.mean(held) > 0.95 - 3 * stats.sem(held)


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
@pytest.mark.parametrize("method", ["delta", "fiducial"])
def test_a_skewed_family_keeps_a_summarys_standard_errors(family, method):
    arms = [
        cea.Summary(n=100, cost_mean=mean, cost_sd=sd, effect_mean=0.7, effect_sd=0.2, correlation=-0.2)
        for mean, sd in ((6000, 12_000), (5000, 9500))
    ]
    means = cea.fit_summary(*arms, cost=family).simulate(method).compare()
    cross = -0.2 * 0.2 * (12_000 + 9500)
    assert means.covariance == pytest.approx(
        np.array([[12_000**2 + 9500**2, cross], [cross, 0.08]]) / 100, rel=1e-5
    )
    assert means.point == pytest.approx([1000, 0], abs=1e-6)
    cost = means.delta_cost()
    assert cost.upper - cost.lower > 2 * 1.96 * cost.se * (1 - 4 * np.sqrt(1 / 5000))
