"""The test of each covariate's effect on INB, against least squares and Holm's rule in statsmodels."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats import multivariate
from statsmodels.stats.multitest import multipletests

from ceacore.analysis.analysis import Analysis
from ceacore.analysis.interactions import covariate_tests, variation_text
from ceacore.methods import Settings
from ceacore.reports.live import live_answers, live_data
from ceacore.results.contrasts import Contrasts, holm
from tests.centre_trials import centre_frame, centre_trial
from tests.support import share_error, simulated_frame, study_of, trial_of

WTP = 20_000


def test_holm():
    raw = np.array([0.04, np.nan, 0.001, 0.03, 0.6])
    assert np.delete(holm(raw), 1) == pytest.approx(multipletests(np.delete(raw, 1), method="holm")[1])
    assert np.isnan(holm(raw)[1])


@pytest.mark.parametrize("method", ["bootstrap", "delta", "multilevel"])
def test_walds_statistic(method):
    frame = simulated_frame(400, seed=3).assign(site=np.arange(800) % 4, cost=lambda x: np.log(x.cost) * 1000)
    frame["qaly"] += 0.03 * (frame.group == "top") * (frame.arm == "new") + 0.0022 * (frame.age - 60) * (
        frame.arm == "new"
    )
    trial = trial_of(frame, covariates=["age", "group"], centre="site" if method == "multilevel" else None)
    settings = Settings(method, cost_family="normal", effect_family="normal", draws=20_000, centres="fixed")
    formula = "I(20_000 * qaly - cost) ~ arm * (age + group)" + (" + C(site)" if trial.centre else "")
    fit = smf.ols(formula, frame).fit(cov_type="HC1")
    if method != "bootstrap":  # a model has one variance for each arm
        fit = smf.wls(formula, frame, weights=1 / fit.resid.groupby(frame.arm).transform("var")).fit()
    known = fit.wald_test_terms(scalar=True).table["pvalue"][["arm:age", "arm:group"]].astype(float)
    found = covariate_tests(Analysis(trial, settings), WTP)
    # The log of a p-value is near half the statistic: simulation moves it by 1%, and t tails by a few more.
    assert np.log(list(found.values())) == pytest.approx(
        np.log(multipletests(known, method="holm")[1]), rel=0.08 if method == "bootstrap" else 0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize("clustered", [None, False, True])
def test_with_no_interaction_it_is_seldom_claimed(clustered):
    rng, claims = np.random.default_rng(0), []
    for _ in range(150):
        frame = centre_frame(rng, patients=200, clustered=bool(clustered))
        frame = frame.assign(cost=np.log(frame.cost) * 1000, group=rng.choice(list("abc"), 200))
        trial = centre_trial(
            frame, covariates=["risk", "group"], centre=None if clustered is None else "centre"
        )
        claims.append("Net benefit varies" in variation_text(Analysis(trial, Settings(draws=400)), WTP))
    assert np.mean(claims) < 0.05 + 3 * share_error(0.05, 150)


def adjusted(frame, covariates, **settings):
    study = study_of(frame, wtp=WTP, settings=Settings(**settings))
    return study.with_plan(roles=replace(study.plan.roles, covariates=covariates))


def test_different_verdicts_alone_claim_nothing():
    frame = simulated_frame().assign(noise=np.random.default_rng(2).normal(size=120))
    sentences = {answer["profiles"] for answer in live_answers(adjusted(frame, ("noise",)))}
    assert sentences == {"There is no clear evidence that net benefit varies with noise."}
    assert "were not tested" in live_data(adjusted(frame, ("age",), slopes="common"))["current"]["profiles"]


def test_a_category_of_a_few_patients_is_left_out_of_the_test():
    frame = simulated_frame().assign(rare=np.where(np.arange(120) % 30 == 0, "yes", "no"))
    assert "too few patients or centres to test rare" in variation_text(
        adjusted(frame, ("age", "rare")).analysis, WTP
    )


def test_suggested_profiles_vary_what_matters_and_a_chosen_one_stays():
    frame = simulated_frame(300).rename(columns={"age": "age_at_entry"}).assign(coin=np.arange(600) % 2)
    study = adjusted(frame, ("coin", "age_at_entry"))
    low, high = frame.age_at_entry.quantile([0.25, 0.75]).round()
    names = [
        "Whole trial",
        "Typical patient",
        f"Age at entry: lower ({low:g})",
        f"Age at entry: higher ({high:g})",
    ]
    assert [who.name for who in study.profiles] == names
    for name in ("Coin: 0", "coin 0"):
        study = study.with_plan(profile=name)
        assert (study.who.profile["coin"], study.profiles[-1]) == (0, study.who)


def test_few_degrees_of_freedom_give_hotellings_test():
    values = np.random.default_rng(0).normal(0.6, 1, (8, 3))
    point, covariance = (
        np.column_stack([np.zeros(3), values.mean(axis=0)]),
        np.kron(np.cov(values.T) / 8, [[0, 0], [0, 1]]),
    )
    assert Contrasts(point, covariance, 7).p_value(1) == pytest.approx(
        multivariate.test_mvmean(values).pvalue
    )


def test_the_group_that_loses_gets_a_profile_among_many_levels_or_tied_quartiles():
    frame = simulated_frame(600).assign(
        region=lambda x: [f"r{n % 12:02}" for n in x.index],
        illnesses=lambda x: (x.index % 7 == 0) * (1 + x.index % 3),
    )
    frame["qaly"] -= 0.3 * (frame.arm == "new") * ((frame.region == "r11") + frame.illnesses / 3)
    names = [who.name for who in adjusted(frame, ("region", "illnesses"), draws=500).profiles]
    assert {"Region: r11", "Illnesses: higher (3)"} <= set(names)
