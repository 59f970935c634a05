"""CEP1 and CEP2 against R's mvtnorm, scipy, simulated patients and brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import ceacore as cea
from ceacore.data.examples import EXAMPLES
from ceacore.numerics import pair_counts
from ceacore.numerics.multivariate import orthant
from ceacore.results.weighted_score import WeightedScore
from tests.support import command, command_json, model_from, reference, share_error, simulated_frame, trial_of

CASES = reference("several_effects")["cases"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_table_3_5(case):
    known, draws = case["computed"], 20_000
    patient = model_from(case["new"], case["standard"]).simulate(draws=draws).patient()
    assert patient.cep().value == pytest.approx(known["joint"], abs=1e-6)
    for place, form in enumerate((patient.cep_given_cheaper, patient.cep_given_better)):
        found = form()
        assert found.value == pytest.approx(known["cep"][place], abs=1e-6)
        assert found.value == pytest.approx(case["printed_cep"][place], abs=1e-3)
        error = 4 * found.se * np.sqrt(1 / draws + 1 / 100_000)  # times 2.1 at a 5% quantile, 2.7 at 2.5%
        assert form(side="lower").lower == pytest.approx(known["fiducial_lower"][place], abs=2.1 * error)
        assert [found.lower, found.upper] == pytest.approx(
            known["fiducial_two_sided"][place], abs=2.7 * error
        )


def test_the_trivariate_normal_also_near_singularity():
    rng = np.random.default_rng(0)
    for squeeze in (1, 1, 0.3, 0.1, 0.03) * 4:
        root = rng.standard_normal((3, 3)) * [1, 1, squeeze]
        covariance, limits = root @ root.T, rng.normal(0, 1.5, 3)
        slope = covariance[1:, 0] / covariance[0, 0]
        rest = stats.multivariate_normal(
            cov=covariance[1:, 1:] - np.outer(slope, covariance[0, 1:]), allow_singular=True
        )
        first = stats.norm(0, np.sqrt(covariance[0, 0]))
        exact = integrate.quad(
            lambda u, a=limits[1:], b=slope, c=rest, d=first: c.cdf(a - b * d.ppf(u)),
            0,
            first.cdf(limits[0]),
            epsabs=1e-7,
        )[0]
        assert orthant(limits[None], covariance[None])[0] == pytest.approx(exact, abs=1e-6)


def several(count, size=80):
    frame, rng = simulated_frame(size), np.random.default_rng(1)
    for place in range(2, count + 1):
        frame[f"e{place}"] = np.exp(3 * frame.qaly * (-1) ** place + rng.normal(0, 0.2, len(frame)))
    return frame, {
        "other_effects": [f"e{place}" for place in range(2, count + 1)],
        "lower_is_better": ["e3"] * (count > 2),
    }


def meets(new, old, count, margins):
    gains = (new - old)[..., 1:] * [1, 1, -1, 1, 1][:count]
    wanted = [
        margins.get("extra_effect", {}).get(name, 0) for name in ["qaly", "e2", "e3", "e4", "e5"][:count]
    ]
    return new[..., 0] <= old[..., 0] + margins.get("extra_cost", 0), (gains >= wanted).all(axis=-1)


MARGINS = [{}, {"extra_cost": 400}, {"extra_cost": -200, "extra_effect": {"qaly": 0.02, "e2": -1.5}}]


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3, 5])
@pytest.mark.parametrize("method", ["parametric-bootstrap", "delta"])
def test_up_to_five_skewed_effects_match_simulated_patients(count, method):
    frame, roles = several(count)
    model = cea.fit_joint(trial_of(frame, **roles), cost="lognormal", effect="lognormal")
    patient, rng = model.simulate(method, draws=40).patient(), np.random.default_rng(0)
    arms = [
        np.exp(rng.multivariate_normal(x["value"], model.covariances[arm], 400_000))
        for arm, x in model.coefficients().groupby("arm")
    ]
    for margins in MARGINS:
        cheaper, better = meets(*arms, count, margins)
        for form, hits in (
            (patient.cep_given_cheaper, better[cheaper]),
            (patient.cep_given_better, cheaper[better]),
        ):
            found = form(**margins)
            assert found.value == pytest.approx(hits.mean(), abs=4 * share_error(hits.mean(), len(hits)))
            assert found.lower < found.value < found.upper


def test_the_delta_method_agrees_with_draws_for_four_effects():
    frame, roles = several(4, 1000)
    model = cea.fit_joint(
        trial_of(frame, **roles), cost="lognormal", effect={"e2": "gamma", "e3": "lognormal"}
    )
    by_draws, by_delta = (
        model.simulate(method, draws=1500).patient().cep_given_cheaper() for method in ("fiducial", "delta")
    )
    assert by_delta.se == pytest.approx(by_draws.se, rel=4 * np.sqrt(0.5 / 1500))


@pytest.mark.parametrize("count", [2, 3, 5])
def test_u_statistics_equal_a_brute_force_count_with_ties(count, monkeypatch):
    monkeypatch.setattr(pair_counts, "BLOCK", 70)  # several blocks, none of whole words
    frame, roles = several(count)
    rng = np.random.default_rng(2)
    frame = pd.concat([frame] * 2, ignore_index=True).iloc[:-9]
    trial = trial_of(
        frame.assign(
            **{name: rng.integers(3, size=len(frame)) for name in ["cost", "qaly", *roles["other_effects"]]}
        ),
        **roles,
    )
    for margins in ({}, {"extra_cost": 1, "extra_effect": {"e2": -1}}):
        cheaper, better = meets(trial.arms[0].outcomes[:, None], trial.arms[1].outcomes[None], count, margins)
        pairs = cea.pairs(trial)
        for form, given in ((pairs.cep_given_cheaper, cheaper), (pairs.cep_given_better, better)):
            share = (cheaper & better).sum() / given.sum()
            centred = (cheaper & better) - share * given
            variance = sum(centred.mean(axis=1 - k).var(ddof=1) / centred.shape[k] for k in (0, 1))
            assert form(**margins).value == share
            assert form(**margins).se == pytest.approx(np.sqrt(variance) / given.mean())


def test_messages():
    frame, roles = several(2)
    with pytest.raises(cea.InputError, match='"qaly" and "e2" are perfectly correlated'):
        cea.fit_joint(trial_of(frame.assign(e2=3 - frame.qaly), **roles))
    with pytest.raises(cea.InputError, match=r"No pair.*every effect"):
        cea.pairs(trial_of(frame, **roles)).cep_given_better(extra_effect={"e2": 1e6})
    with pytest.raises(cea.InputError, match='"e9", but the effects are "qaly" and "e2"'):
        cea.pairs(trial_of(frame, **roles)).cep(extra_effect={"e9": 1})
    frame, roles = several(6)
    with pytest.raises(cea.InputError, match="At most 5 effects"):
        trial_of(frame, **roles)


def test_the_score_is_zero_at_each_flip():
    advantages, weights = np.array([0.2, 0.7, -0.4]), np.array([1.0, 2, 5])
    score = WeightedScore.of(("a", "b", "c"), advantages, weights)
    for place in range(3):
        moved = weights.copy()
        moved[place] = (weights.sum() - weights[place]) * score.flip(place) / (1 - score.flip(place))
        assert moved @ advantages == pytest.approx(0, abs=1e-12)
    assert WeightedScore.of(("a", "b"), np.array([1.0, 2]), np.ones(2)).flip(0) is None


def test_the_example_is_case_1_on_the_command_line(capsys, tmp_path):
    EXAMPLES["irritable-bowel"].simulate().to_csv(tmp_path / "t.csv", index=False)
    flags = [
        "effects",
        tmp_path / "t.csv",
        "--arm",
        "arm",
        "--new",
        "Paroxetine",
        "--cost",
        "cost",
        "--wtp",
        0,
    ]
    flags += [
        "--effect",
        "physical_score",
        "--other-effects",
        "mental_score",
        "--weights",
        "1,1,2",
        "--no-standardised",
    ]
    record = command_json(capsys, *flags, "--method", "fiducial")
    assert set(record["methods"]) == {"fiducial", "parametric_bootstrap", "delta_method", "u_statistic"}
    assert [x["value"] for x in record["methods"]["fiducial"].values()] == pytest.approx(
        CASES[0]["computed"]["cep"]
    )
    assert record["weighted_score"]["value"] == pytest.approx((411 + 6.1 - 2 * 1.6) / 4)
    assert "Paroxetine ranks first" in command(capsys, *flags)[1]


def test_the_score_adjusts_for_covariates_and_cep_says_that_it_does_not(capsys, tmp_path):
    frame = simulated_frame()
    frame.assign(age=frame.age - 15 * (frame.arm == "new")).to_csv(tmp_path / "t.csv", index=False)
    flags = [
        tmp_path / "t.csv",
        "--arm",
        "arm",
        "--new",
        "new",
        "--cost",
        "cost",
        "--effect",
        "qaly",
        "--wtp",
        1,
        "--covariates",
        "age",
    ]
    record = command_json(capsys, "effects", *flags, "--no-standardised")
    assert 2 * record["weighted_score"]["value"] == pytest.approx(
        command_json(capsys, "run", *flags)["inb"]["value"]
    )
    assert any("not adjusted for covariates" in note for note in record["notes"])
