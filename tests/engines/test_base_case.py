"""Separate covariates, predictors for imputation, scaled imputations and each arm's interval."""

import runpy

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import ceacore as cea
from ceacore.analysis.study import Study
from ceacore.engines import imputation
from ceacore.numerics.matching import impute_samples
from tests.centre_trials import cluster_frame
from tests.missing_at_random import VISITS, WTP, dropout_frame, patchy_trial
from tests.support import command, command_json, simulated_frame, trial_of

RNG = np.random.default_rng(3)
FRAME = simulated_frame().assign(
    c0=RNG.gamma(2, 300, 120), u0=RNG.uniform(size=120), site=RNG.integers(8, size=120)
)
FRAME = FRAME.assign(
    cost=FRAME.cost + FRAME.c0, qaly=FRAME.qaly + 0.3 * FRAME.u0, new=1 * (FRAME.arm == "new")
)
SEPARATE = {"covariates": ["age"], "cost_covariates": ["c0", "group"], "effect_covariates": ["u0"]}
EQUATIONS = {"cost": "(age + c0 + group)", "qaly": "(age + u0)"}


def least_squares(frame, slopes, centres="", at=None):
    """By arm and outcome, from statsmodels."""
    rows, sign = frame.assign(**at or {}), "*" if slopes == "by-arm" else "+"
    fits = [
        smf.ols(f"{name} ~ new {sign} {terms}{centres}", frame).fit() for name, terms in EQUATIONS.items()
    ]
    return np.array([[fit.predict(rows.assign(new=new)).mean() for fit in fits] for new in (1, 0)])


@pytest.mark.parametrize("slopes", ["by-arm", "common"])
@pytest.mark.parametrize("centre", [None, "site"])
@pytest.mark.parametrize("profile", [None, {"age": 70, "c0": 100, "group": "top", "u0": 0.2}])
def test_separate_covariates_match_statsmodels_equation_by_equation(slopes, centre, profile):
    trial = trial_of(FRAME, **SEPARATE, centre=centre, lower_is_better=["qaly"])
    means = cea.bootstrap(trial, slopes=slopes, profile=profile, draws=50)
    expected = least_squares(FRAME, slopes, " + C(site)" if centre else "", profile)
    np.testing.assert_allclose(means.arm_means, expected, rtol=1e-9)
    np.testing.assert_allclose(means.point, (expected[0] - expected[1]) * [1, -1], rtol=1e-8)


@pytest.mark.parametrize("slopes", ["by-arm", "common"])
def test_each_equation_has_the_intervals_that_it_has_alone(slopes):
    both = cea.bootstrap(trial_of(FRAME, **SEPARATE), slopes=slopes, draws=300)
    for name, own in (("delta_cost", ["age", "c0", "group"]), ("delta_effect", ["age", "u0"])):
        alone = cea.bootstrap(trial_of(FRAME, covariates=own), slopes=slopes, draws=300)
        for interval in ("percentile", "bca", "symmetric-t"):
            first, second = (getattr(x, name)(interval=interval) for x in (both, alone))
            assert (first.lower, first.upper) == pytest.approx((second.lower, second.upper), rel=1e-7)


def test_a_model_says_that_it_adjusts_both():
    assert "A model adjusts both outcomes" in " ".join(cea.fit_joint(trial_of(FRAME, **SEPARATE)).notes)


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_an_extra_predictor_removes_the_bias_that_only_it_explains(gaps):
    rng, errors = np.random.default_rng(5), []
    for seed in range(12):
        new, symptom = np.arange(300) % 2, rng.normal(size=300)
        qaly = 0.7 - 0.1 * symptom + rng.normal(0, 0.04, 300)
        frame = pd.DataFrame({"arm": new, "cost": rng.gamma(4, 100, 300), "qaly": qaly, "symptom": symptom})
        truth, left = (
            qaly[1::2].mean() - qaly[::2].mean(),
            rng.random(300) < new * (0.15 + 0.5 * (symptom > 0)),
        )
        frame = frame.assign(
            qaly=frame.qaly.mask(left), symptom=frame.symptom.mask((rng.random(300) < gaps) & (new == 0))
        )
        trials = [trial_of(frame, new=1, imputation_predictors=x) for x in ([], ["symptom"])]
        errors.append(
            [cea.bootstrap(x, missing="impute", draws=10, seed=seed).point[1] - truth for x in trials]
        )
    without, helped = np.mean(errors, axis=0) / (np.std(errors, axis=0, ddof=1) / np.sqrt(12))
    assert (without > 6, abs(helped) < 3) == (True, True)


@pytest.mark.parametrize("engine", ["bootstrap", "centres", "joint", "multilevel"])
def test_scaled_imputations_equal_scaling_by_hand(engine):
    """All donors hold one value, so the imputed data set is known."""
    frame = (
        dropout_frame(np.random.default_rng(0), 40)
        .assign(u12=0.8, c12=700.0, site=np.arange(80) % 8)
        .fillna(500)
    )
    gap, is_new = frame.index % 3 == 0, frame.arm == 1

    def point(table, **options):
        centre = "site" if engine in ("centres", "multilevel") else None
        trial = trial_of(table, new=1, visits=VISITS, covariates=["u0"], centre=centre)
        if engine == "joint":
            return cea.fit_joint(trial, **options).simulate(draws=10).compare().point
        return (
            cea.fit_centres(trial, **options).compare()
            if engine == "multilevel"
            else cea.bootstrap(trial, draws=10, **options)
        ).point

    by_hand = frame.assign(u12=frame.u12.mask(gap & is_new, 0.8 * 0.9), c12=frame.c12.mask(gap, 700 * 1.5))
    gapped = frame.assign(u12=frame.u12.mask(gap), c12=frame.c12.mask(gap))
    scales = {"imputed_cost_scale": 1.5, "imputed_effect_scale": (0.9, 1)}
    assert point(gapped, missing="impute", **scales) == pytest.approx(point(by_hand), rel=1e-6)
    with pytest.raises(cea.InputError, match="Only imputed values can be scaled"):
        point(gapped, **scales)


def test_other_scales_and_slopes_do_not_impute_again(monkeypatch):
    study = Study.of_example("depression").with_settings(draws=50)
    base = study.analysis.compare().point
    monkeypatch.setattr(imputation, "impute_samples", None)
    assert (
        study.with_settings(imputed_effect_scale=0.9, scaled_arms="new").analysis.compare().point[1] < base[1]
    )
    assert study.with_settings(slopes="common").analysis.compare().point[1] != base[1]


def test_imputation_is_the_same_on_any_number_of_cores(monkeypatch):
    trial, found = patchy_trial(np.random.default_rng(0), 120)[1], []
    monkeypatch.setattr(imputation, "CELLS", 30_000)
    for cores in (1, 5):
        monkeypatch.setattr(joblib, "cpu_count", lambda cores=cores: cores)
        means = cea.bootstrap(trial, missing="impute", draws=100)
        found.append(np.vstack([means.point, means.draws]))
    assert np.array_equal(*found)
    assert len(np.unique(found[0][:, 0])) == 101


def test_chained_imputation_keeps_the_correlations():
    """Each cycle updates the cross-products of the last, so a slip there would weaken them."""
    rng = np.random.default_rng(0)
    whole = rng.multivariate_normal(np.zeros(3), 0.7 + 0.3 * np.eye(3), 4000)
    values, rows = np.where(rng.random(whole.shape) < 0.35, np.nan, whole), np.arange(4000)[None]
    filled = impute_samples(rng, np.ones((4000, 1)), values, rows, ~np.isnan(values)[rows])[0]
    assert np.corrcoef(filled.T) == pytest.approx(
        np.corrcoef(whole.T), abs=4 * (1 - 0.7**2) / np.sqrt(4000 * 0.65**2)
    )


@pytest.mark.parametrize(
    "make",
    [
        cea.bootstrap,
        lambda trial: cea.fit_joint(trial).simulate().compare(),
        lambda trial: cea.fit_joint(trial).simulate("delta").compare(),
        lambda trial: cea.bootstrap(trial, widen=True),
    ],
)
def test_each_arms_mean_has_the_interval_of_a_mean(make):
    frame = simulated_frame(400)
    means = make(trial_of(frame, lower_is_better=["qaly"]))
    for label, own in frame.groupby("arm").qaly:
        found = means.arm_mean(label, "effect")
        assert found.value == pytest.approx(own.mean())
        limits = own.mean() + np.array([-1.96, 1.96]) * own.sem()
        assert [found.lower, found.upper] == pytest.approx(
            limits, abs=4 * found.mc_errors[1] + 0.02 * own.sem()
        )


@pytest.mark.parametrize("make", [cea.bootstrap, lambda trial: cea.fit_centres(trial).compare()])
def test_an_arm_of_clusters_is_as_unsure_as_its_clusters(make):
    frame = cluster_frame(np.random.default_rng(1), 30, 30)
    means = make(trial_of(frame, new=frame.arm.iloc[0], centre="centre"))
    errors = frame.groupby(["arm", "centre"]).cost.mean().groupby("arm").sem()
    found = [means.arm_mean(label, "cost").se for label in errors.index]
    assert np.hypot(*found) == pytest.approx(np.hypot(*errors), rel=0.1)


def test_the_flags_are_saved_and_scripted(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.assign(qaly=FRAME.qaly.mask(FRAME.index % 5 == 0)).to_csv("t.csv", index=False)
    flags = f"t.csv --arm arm --new new --cost cost --effect qaly --wtp {WTP} --draws 50 --cost-covariates c0"
    flags += " --effect-covariates u0 --imputation-predictors age,group --imputed-effect-scale 0.9 --scaled-arms new"
    assert "needs --missing impute" in command(capsys, "run", *flags.split())[2]
    record = command_json(capsys, "run", *flags.split(), "--missing", "impute", "--column-names", "c0=Before")
    assert 'imputed effects by 0.9 in "new"' in " ".join(record["notes"])
    command(capsys, "report", *flags.split(), "--missing", "impute", "--out", "a.toml")
    command(capsys, "report", "a.toml", "--out", "a.py")
    assert runpy.run_path("a.py")["inb"].lower == pytest.approx(record["inb"]["lower"])
