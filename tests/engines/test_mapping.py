"""Mapped utilities against closed forms confirmed in R, and against simulated truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, special

import ceacore as cea
from ceacore.analysis.study import Study
from ceacore.data import simulated
from ceacore.data.export import to_csv
from ceacore.data.sample import read_sample
from ceacore.engines.mapping.mappers import TwoPart
from ceacore.topics import mapping
from ceacore.topics.mapping import equations
from tests.dashboard import Dashboard
from tests.mapping_designs import ROLES, siani, unequal_variance
from tests.support import CASES, REFERENCE, command, command_json, reference, share_error, simulated_frame

KNOWN = reference("mapping")
TRIAL, SAMPLE = (pd.read_csv(REFERENCE / f"mapping_{name}.csv") for name in ("trial", "reference"))


def compare(trial=TRIAL, sample=SAMPLE, **options):
    return cea.compare_mapped(trial, sample, **(ROLES | {"new": "new", "mapping": "shared"} | options))


@pytest.mark.parametrize("method", ["naive", "analytic"])
@pytest.mark.parametrize(("by", "block"), [("shared", "shared"), ("by-arm", "per_arm")])
def test_reference_values(method, by, block):
    known, means = KNOWN[f"{method}_{block}"], compare(mapping=by, method=method)
    assert list(means.point) == pytest.approx([known["delta_cost"], known["delta_utility"]])
    assert list(means.covariance.ravel()[[0, 1, 3]]) == pytest.approx(
        [known[x] for x in ("var_delta_cost", "cov", "var_delta_utility")]
    )
    assert means.icer().pieces[0] == pytest.approx((known["lower"], known["upper"]))
    assert compare(mapping=by, method=method, horizon=2).icer().pieces[0] == pytest.approx(
        (known["lower"] / 2, known["upper"] / 2)
    )


def test_a_published_mapping_with_and_without_its_covariance():
    known, order = KNOWN["mappings"]["shared"], [2, 0, 1]
    coefficients = {["intercept", "x1", "x2"][place]: known["beta"][place] for place in order}
    full = compare(
        sample=None, coefficients=coefficients, covariance=np.array(known["cov_beta"])[np.ix_(order, order)]
    )
    assert full.covariance[1, 1] == pytest.approx(KNOWN["analytic_shared"]["var_delta_utility"])
    bare = compare(sample=None, coefficients=coefficients)
    assert bare.covariance[1, 1] == pytest.approx(KNOWN["naive_shared"]["var_delta_utility"])
    assert any("understated" in note for note in bare.notes)


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("by", ["shared", "by-arm"])
def test_the_bootstrap_agrees_with_the_analytic_method_in_large_samples(own, by):
    trial, sample, _ = siani(np.random.default_rng(0), "linear", 400, 1000)
    trial = trial.assign(utility=trial.utility.where(trial.index % 3 == 0))
    analytic, resampled = (
        compare(trial, None if own else sample, new=1, mapping=by, method=x, draws=4000)
        for x in ("analytic", "bootstrap")
    )
    for wtp in (0.5, 5):
        assert resampled.inb(wtp).se == pytest.approx(analytic.inb(wtp).se, rel=4 * np.sqrt(0.5 / 4000))


def test_with_every_utility_observed_the_overlap_gives_the_plain_analysis():
    trial = siani(np.random.default_rng(0), "linear", 0, 2000)[0]
    plain = cea.bootstrap(cea.Trial(trial, arm="arm", new=1, cost="cost", effect="utility"))
    means = compare(trial, trial, new=1, mapping="by-arm")
    assert means.point == pytest.approx(plain.point)
    assert means.covariance == pytest.approx(plain.covariance, rel=3 / 2000)  # degrees of freedom differ


@pytest.mark.parametrize(("link", "curve"), [("probit", special.ndtr), ("logit", special.expit)])
def test_a_curved_link_averages_over_the_residuals(link, curve):
    trial, sample, _ = siani(np.random.default_rng(0), "non-linear", 600, 100)
    values = (special.ndtri if link == "probit" else special.logit)(sample.utility.to_numpy())
    matrix, rows = (np.column_stack([np.ones(len(x)), x.x1, x.x2]) for x in (sample, trial[trial.arm == 1]))
    fit = np.linalg.lstsq(matrix, values)[0]
    exact = curve((rows @ fit)[:, None] + values - matrix @ fit).mean()
    means = compare(trial, sample, new=1, link=link, method="bootstrap", draws=400)
    assert means.arm_means[0, 1] == pytest.approx(exact, abs=1e-4)
    assert means.draws[:, 1].mean() == pytest.approx(means.point[1], abs=4 * means.delta_effect().se / 20)


@pytest.mark.parametrize(("link", "curve"), [("probit", special.ndtr), ("logit", special.expit)])
def test_a_curved_link_takes_utilities_of_one_and_below_zero(link, curve):
    sample = simulated.health_survey()[:400]
    fit = optimize.least_squares(
        lambda b: curve(b[0] + b[1] * sample.age) - sample.utility, [1, 0], xtol=1e-14, ftol=1e-14
    ).x
    trial = TRIAL.assign(age=40 + 20 * TRIAL.x1)
    means = compare(trial, sample, predictors=["age"], link=link, method="bootstrap", draws=200)
    assert means.arm_means[0, 1] == pytest.approx(
        curve(fit[0] + fit[1] * trial.age[trial.arm == "new"]).mean()
    )


def test_missing_codes_reach_the_reference_and_an_unknown_share_is_said(capsys, tmp_path):
    pd.concat([SAMPLE, SAMPLE[:2].assign(utility=-99)]).to_csv(tmp_path / "r.csv", index=False)
    flags = [
        "mapped",
        REFERENCE / "mapping_trial.csv",
        "--arm",
        "arm",
        "--new",
        "new",
        "--cost",
        "cost",
        "--predictors",
        "x1,x2",
        "--wtp",
        1,
    ]
    record = command_json(capsys, *flags, "--reference", tmp_path / "r.csv", "--missing-codes=-99")
    assert record["delta_effect"]["value"] == pytest.approx(KNOWN["analytic_shared"]["delta_utility"])
    assert command_json(capsys, *flags, "--coefficients", "0.2,0.3,0.1")["mapping_share"] is None
    assert command(capsys, *flags, "--coefficients", "0.2,0.3,0.1", "--link", "logit")[0] == 2


def test_two_part_refits_match_statsmodels():
    sample = read_sample(simulated.health_survey(), "utility", ["age", "weight"], [])
    rows = np.random.default_rng(0).integers(3000, size=3000)
    ours = TwoPart(sample).refit(np.bincount(rows, minlength=3000)[None].astype(float))
    assert np.array(ours) == pytest.approx(np.array(TwoPart(sample.take(rows)).fitted), abs=1e-5)


def test_the_check_shows_the_naive_method_failing():
    analysis = Study.of_example("hip-score").analysis
    table = mapping.resampling_check(analysis, 20_000, 0.95)[1].set_index("method")
    assert table.loc[["analytic", "bootstrap"], "coverage"].min() > 0.95 - 3 * share_error(0.95, 200)
    assert table.loc["naive", "coverage"] < table.loc["analytic", "coverage"]
    assert table.loc["naive", "mean_angle"] < table.loc["analytic", "mean_angle"]
    errors = mapping.predictions(analysis)
    assert mapping.prediction_errors(analysis)["rmse"] > (errors.observed - errors.fitted).std(ddof=0)


def test_warnings():
    notes = " ".join(
        compare(TRIAL.assign(x1=TRIAL.x1 + 2), SAMPLE.assign(utility=3 * SAMPLE.utility - 1)).notes
    )
    assert "outside the reference's range" in notes
    assert "above 1, used as given" in notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample": SAMPLE.drop(columns="x2")}, 'reference sample: There is no column "x2"'),
        ({"trial": TRIAL.drop(columns="x2")}, 'no column "x2"'),
        ({"sample": SAMPLE.drop(columns="arm"), "mapping": "by-arm"}, "mapping by arm needs"),
        ({"sample": SAMPLE.assign(arm="new"), "mapping": "by-arm"}, "Too few patients in the reference"),
        ({"link": "probit"}, "Use the bootstrap"),
        ({"horizon": 0}, "above zero"),
        ({"coefficients": {"intercept": 1, "x1": 2}}, "one coefficient for each"),
        ({"coefficients": {"intercept": 1, "x1": 2, "x2": 0}, "covariance": -np.eye(3)}, "semi-definite"),
    ],
)
def test_errors(options, message):
    with pytest.raises(cea.InputError, match=message):
        compare(**options)


def test_the_command_line(capsys):
    flags = [
        "mapped",
        REFERENCE / "mapping_trial.csv",
        "--reference",
        REFERENCE / "mapping_reference.csv",
        "--arm",
        "arm",
    ]
    flags += ["--new", "new", "--cost", "cost", "--predictors", "x1,x2", "--wtp", 5000]
    record, known = command_json(capsys, *flags), KNOWN["analytic_shared"]
    assert record["icer"]["pieces"] == [pytest.approx([known["lower"], known["upper"]])]
    assert record["mapping_share"] == pytest.approx(known["mapping_variance"] / known["var_delta_utility"])
    assert "Naive (too narrow)" in command(capsys, *flags)[1]


def test_the_robust_form_is_hc3_and_resamples_whole_rows():
    trial, sample, _ = unequal_variance(np.random.default_rng(0), 400, 300)
    roles = {"arm": "arm", "new": 1, "cost": "cost", "predictors": ["score"]}
    fit, arms = smf.ols("utility ~ score", sample).fit(cov_type="HC3"), trial.groupby("arm").score
    known = np.sqrt(
        (fit.params.score * arms.sem()) ** 2 @ [1, 1] + (arms.mean().diff()[1] * fit.bse.score) ** 2
    )
    robust, plain = (cea.compare_mapped(trial, sample, robust=x, **roles) for x in (True, False))
    assert robust.delta_effect().se == pytest.approx(known)
    assert plain.delta_effect().se < 0.85 * known
    assert ["scatter more" in " ".join(x.notes) for x in (robust, plain)] == [False, True]
    resampled = cea.compare_mapped(trial, sample, robust=True, method="bootstrap", **roles).delta_effect().se
    assert resampled == pytest.approx(
        known, rel=4 * np.sqrt(0.5 / 5000) + 10 / 400
    )  # HC3 exceeds HC0 by order 1/n


def test_the_dashboard_starts_robust_and_shows_the_fitted_equation():
    dashboard = Dashboard("mapping", data="hip-score", draws="200")
    fit = smf.ols("utility ~ hip_score", cea.example("hip-score-reference")).fit(cov_type="HC3")
    table = equations(dashboard.study.analysis)
    assert table[["value", "se", "r_squared"]].to_numpy() == pytest.approx(
        np.column_stack([fit.params, fit.bse, [fit.rsquared] * 2])
    )
    assert f"× [hip_score] (R² {fit.rsquared:.2f})" in dashboard.text
    assert "The mapping is: probit of utility = " in dashboard.choose("Form", "Probit").text
    assert (
        Dashboard()
        .upload(to_csv(simulated_frame()))
        .visit("mapping")
        .set("This trial has", True)
        .study.plan.mapping.robust
    )


def test_named_categories_may_have_any_reference():
    frame = simulated_frame().assign(level=np.arange(120) % 7 // 3 + 1)
    given = {"level = 3": -0.4, "intercept": 0.9, "age": 0.001, "level = 1": 0.1, "level = 5": -0.9}
    root = np.random.default_rng(0).normal(0, 0.02, (5, 5))
    means = cea.compare_mapped(
        frame, arm="arm", new="new", cost="cost", coefficients=given, covariance=root @ root.T
    )
    terms = pd.DataFrame(
        {"3": frame.level == 3, "one": 1, "age": frame.age, "1": frame.level == 1, "5": 0}
    ).astype(float)
    gap, utility = -terms.groupby(frame.arm).mean().diff().loc["old"], terms @ list(given.values())
    assert means.arm_means[:, 1] == pytest.approx(utility.groupby(frame.arm).mean())
    assert means.covariance[1, 1] == pytest.approx(
        (utility.groupby(frame.arm).sem() ** 2).sum() + gap @ root @ root.T @ gap
    )
    assert any('No patient has "level = 5"' in note for note in means.notes)
    for wrong, message in (
        ({"intercept": 1, "level = 1": 0.1}, "have no coefficient"),
        ({"level = 1": 0, "level = 2": 0}, '"intercept" has none'),
    ):
        with pytest.raises(cea.InputError, match=message):
            cea.compare_mapped(frame, arm="arm", new="new", cost="cost", coefficients=wrong)


@pytest.mark.parametrize("source", ["reference has arms", "trial has utilities", "published"])
def test_a_missed_effect_is_found_wherever_utilities_were_measured_by_arm(source):
    frame = pd.read_csv(CASES / "mapping_misses_harm.csv")
    arguments = {
        "reference has arms": (frame.drop(columns="utility"), frame.dropna()),
        "trial has utilities": (frame, frame.dropna().drop(columns="arm")),
        "published": (frame,),
    }[source]
    options = {"coefficients": {"intercept": 0.24, "score": 0.012}} if source == "published" else {}
    means = cea.compare_mapped(*arguments, arm="arm", new="N", cost="cost", predictors=["score"], **options)
    assert "misses an effect" in " ".join(means.inb(1).notes)
