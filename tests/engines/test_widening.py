"""The widened bootstrap."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ceacore as cea
from ceacore.data.export import to_csv
from ceacore.engines.bootstrap.widening import variance_freedom
from ceacore.engines.simulation import generator
from tests.dashboard import Dashboard
from tests.support import command, command_json, share_error, simulated_frame, trial_of

WTP = 20_000


def test_degrees_of_freedom():
    values = np.random.default_rng(0).standard_normal((20_000, 3)) ** [1, 2, 9]
    kurtosis = stats.kurtosis(values, fisher=False)
    assert variance_freedom(values) == pytest.approx(40_000 / (kurtosis - 19_997 / 19_999))
    assert variance_freedom(np.eye(30)[:, :1]) == 3


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_each_draw_follows_the_recipe(covariates):
    """With the other arm constant at every age, the draws' deviations are one arm's."""
    frame = simulated_frame(15)
    frame.loc[frame.arm == "old", ["cost", "qaly"]] = 500.0, 0.5
    trial, profile = (
        trial_of(frame, covariates=covariates, lower_is_better=["qaly"]),
        dict.fromkeys(covariates, 70),
    )
    plain, wide = (cea.bootstrap(trial, draws=500, profile=profile or None, widen=x) for x in (False, True))
    matrix, outcomes = trial.arms[0].matrix, trial.arms[0].outcomes
    weights = np.array([1, *profile.values()]) @ np.linalg.pinv(matrix)
    influence = (outcomes - matrix @ np.linalg.lstsq(matrix, outcomes)[0]) * weights[:, None]
    freedom = np.maximum(3, 30 / (stats.kurtosis(influence, fisher=False) - 12 / 14))
    uniform = stats.norm.sf(generator(1, 12).standard_normal((2, 500))[0])
    factors = np.sqrt(15 / 14 * freedom / stats.chi2.ppf(uniform[:, None], freedom))
    np.testing.assert_allclose(wide.draws - wide.point, (plain.draws - plain.point) * factors, rtol=5e-4)


def test_the_mix_of_covariates_is_left_alone():
    frame = simulated_frame(10).assign(cost=lambda x: x.age * (10 + 5 * (x.arm == "new")))
    plain, wide = (
        cea.bootstrap(trial_of(frame, covariates=["age"]), draws=200, widen=x) for x in (False, True)
    )
    assert plain.draws[:, 0].std() > 5
    np.testing.assert_allclose(wide.draws[:, 0], plain.draws[:, 0], rtol=1e-6)


def test_common_slopes_still_give_every_profile_one_answer():
    trial = trial_of(simulated_frame(20), covariates=["age"])
    whole, old = (
        cea.bootstrap(trial, slopes="common", profile=x, widen=True).draws for x in (None, {"age": 90})
    )
    np.testing.assert_allclose(whole, old, atol=1e-7)


def test_ten_normal_patients_an_arm_are_covered():
    rng, count = np.random.default_rng(2), 600
    frame = pd.DataFrame(rng.normal(size=(20, 2)), columns=["cost", "qaly"]).assign(arm=["new", "old"] * 10)
    table = cea.check_coverage(
        trial_of(frame),
        wtp=1,
        replications=count,
        population="model",
        methods=["bootstrap", "widened-bootstrap"],
        jobs=1,
    )
    held = table.query("quantity == 'inb' and interval == 'percentile'").set_index("method").coverage
    assert held["widened-bootstrap"] == pytest.approx(0.955, abs=3 * share_error(0.95, count))
    assert held["bootstrap"] == pytest.approx(0.922, abs=3 * share_error(0.92, count))
    assert held["widened-bootstrap"] > held["bootstrap"] + 0.015


def test_it_refuses_centres_and_imputation():
    frame = simulated_frame().assign(site=np.arange(120) % 8)
    with pytest.raises(cea.InputError, match="cannot allow for centres"):
        cea.bootstrap(trial_of(frame, centre="site"), widen=True)
    with pytest.raises(cea.InputError, match="cannot impute"):
        cea.bootstrap(trial_of(frame.assign(cost=frame.cost.shift())), widen=True, missing="impute")


@pytest.mark.parametrize(("size", "cautioned"), [(8, True), (300, False)])
def test_the_caution_gives_both_intervals(size, cautioned, capsys, tmp_path):
    simulated_frame(size).to_csv(tmp_path / "t.csv", index=False)
    flags = ["run", tmp_path / "t.csv", *f"--arm arm --new new --cost cost --effect qaly --wtp {WTP}".split()]
    record = command_json(capsys, *flags)
    assert record["widened_inb"] == command_json(capsys, *flags, "--method", "widened-bootstrap")["inb"]
    assert any("the widened bootstrap" in x for x in record["cautions"]) == cautioned
    assert ("the widened bootstrap" in " ".join(command(capsys, *flags)[1].split())) == cautioned


def test_the_button_adopts_it():
    dashboard = (
        Dashboard().upload(to_csv(simulated_frame(8))).visit("decision").answer("Use the widened bootstrap")
    )
    assert "widened bootstrap of means" in dashboard.text
    assert "may be too narrow. It is" not in dashboard.visit("profiles").visit("plane").text
