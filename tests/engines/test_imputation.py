from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.analysis.tipping import tipping
from ceacore.data.gaps import gaps_of
from ceacore.data.patterns import completers_table, missing_pattern
from ceacore.engines.imputation import multiple_imputations
from ceacore.methods import Settings
from ceacore.numerics.matching import Column
from tests.missing_at_random import TRUE_INB, VISITS, WTP, dropout_frame, dropout_trial
from tests.support import command_json, public_file, share_error, simulated_frame, trial_of


@pytest.mark.slow
def test_imputation_removes_the_bias_of_complete_cases_and_covers():
    rng, count, found = np.random.default_rng(1), 40, {"complete": [], "bootstrap": [], "model": []}
    for seed in range(count):
        trial = dropout_trial(dropout_frame(rng, 100))
        found["complete"].append(cea.bootstrap(trial, draws=200).inb(WTP))
        found["bootstrap"].append(cea.bootstrap(trial, draws=200, seed=seed, missing="impute").inb(WTP))
        found["model"].append(
            cea.fit_joint(trial, missing="impute", seed=seed).simulate(draws=1000).compare().inb(WTP)
        )
    for name, estimates in found.items():
        errors = np.array([x.value for x in estimates]) - TRUE_INB
        bias = abs(errors.mean()) / (errors.std() / np.sqrt(count))
        coverage = np.mean([x.lower <= TRUE_INB <= x.upper for x in estimates])
        if name == "complete":
            assert bias > 6
        else:
            assert bias < 3
            assert coverage > 0.95 - 3 * share_error(0.95, count)


@pytest.mark.parametrize("idle", [0, 0.3])
def test_donors_are_the_five_nearest_each_as_likely(idle):
    rng = np.random.default_rng(0)
    predicted, donors = rng.standard_normal((3000, 30)), rng.random((3000, 30)) < 0.6
    donors[:, 0], donors[0, 2:] = True, False  # one sample has fewer than five
    gaps = ~donors & (rng.random(donors.shape) >= idle)
    (sample, _), (row, donor) = np.divmod(Column.of(donors, gaps).match(rng, predicted), 30)
    assert (gaps[sample, row].all(), len(row)) == (True, gaps.sum())
    assert donors[sample, donor].all()
    distances = np.where(donors[sample], np.abs(predicted[sample] - predicted[sample, row, None]), np.inf)
    ranks = (distances < distances[np.arange(len(row)), donor, None]).sum(axis=1)
    assert np.bincount(ranks) / len(ranks) == pytest.approx([0.2] * 5, abs=4 * share_error(0.2, len(ranks)))


def test_with_nothing_to_predict_from_imputation_invents_no_information():
    """Then the right answer is the complete cases', with their standard error and not a smaller one."""
    frame = simulated_frame(300)
    frame.loc[frame.index % 2 == 0, ["cost", "qaly"]] = np.nan
    trial = trial_of(frame)
    plain = cea.bootstrap(trial).inb(WTP)
    for means in (
        cea.bootstrap(trial, missing="impute", draws=1000),
        cea.fit_joint(trial, missing="impute").simulate().compare(),
    ):
        assert means.inb(WTP).value == pytest.approx(plain.value, abs=4 * plain.se / np.sqrt(2 * 100))
        assert 0.9 < means.inb(WTP).se / plain.se < 1.3
        assert any("little bias" in note for note in means.notes)


def test_observed_values_stay_and_imputed_ones_come_from_the_same_arm():
    frame = simulated_frame().assign(cost=lambda x: x.cost + 1e6 * (x.arm == "new"))
    frame.loc[::4, "cost"] = frame.loc[::5, "qaly"] = np.nan
    gaps = gaps_of(trial_of(frame, covariates=["age"]))
    for arms in multiple_imputations(np.random.default_rng(0), gaps, 5):
        for arm, gapped in zip(arms, gaps.arms, strict=True):
            assert np.array_equal(arm.outcomes[gapped.observed], gapped.values[gapped.observed])
            assert np.isin(arm.outcomes, gapped.values).all()


def test_baseline_gaps_are_filled_without_arm_or_outcomes():
    frame = simulated_frame()
    frame.loc[[1, 100], ["age", "group"]] = np.nan
    trial = trial_of(frame, covariates=["age", "group"])
    new, old = (gapped.arm for gapped in gaps_of(trial).arms)
    expected = [1, frame.age.mean(), *frame.group.value_counts(normalize=True)[["mid", "top"]]]
    assert list(new.matrix[1]) == list(old.matrix[40]) == pytest.approx(expected)
    filled = trial_of(frame.fillna({"age": frame.age.mean()}), covariates=["age"])
    imputed = cea.bootstrap(trial_of(frame, covariates=["age"]), missing="impute", draws=50)
    assert imputed.point == pytest.approx(cea.bootstrap(filled).point)


def test_over_five_percent_incomplete_points_to_imputation():
    frame = simulated_frame(50)
    for count, said in ((5, False), (6, True)):
        notes = cea.bootstrap(trial_of(frame.assign(cost=frame.cost.mask(frame.index < count)))).notes
        assert any("imputation" in note for note in notes) == said


def test_a_complete_trial_is_untouched_by_imputation():
    trial = trial_of(simulated_frame())
    assert np.array_equal(cea.bootstrap(trial, missing="impute").draws, cea.bootstrap(trial).draws)


@pytest.mark.parametrize("lower", [[], ["qaly"]])
@pytest.mark.parametrize("slopes", ["by-arm", "common"])
def test_the_tipping_point_zeroes_inb_when_applied_to_the_data(lower, slopes):
    """Donors for the gaps all hold one value, so the imputed data set is known and can be shifted by hand."""
    frame = simulated_frame()
    frame.loc[frame.arm == "new", ["cost", "qaly"]] = 900.0, 0.6 if lower else 0.8
    gap = frame.index < 20
    options = {"covariates": ["age"], "lower_is_better": lower}
    trial = trial_of(frame.assign(cost=frame.cost.mask(gap), qaly=frame.qaly.mask(gap)), **options)
    found = tipping(Analysis(trial, Settings(draws=100, slopes=slopes)), WHOLE_TRIAL, WTP, 0.95)
    assert (found.arms, found.favoured) == ("new", "new")
    worse = frame.qaly + gap * found.effect_shift * (1 if lower else -1)
    for tipped in (
        frame.assign(qaly=worse),
        frame.assign(cost=frame.cost.mask(gap, 900 * found.cost_factor)),
    ):
        assert cea.bootstrap(trial_of(tipped, **options), slopes=slopes, draws=10).inb(
            WTP
        ).value == pytest.approx(0, abs=1e-6)


def test_the_pattern_and_the_completers():
    frame = dropout_frame(np.random.default_rng(0), 100)
    trial = dropout_trial(frame)
    counts = missing_pattern(trial).set_index(["arm", "column"])["missing"]
    assert counts["1", "u12"] == frame.u12[:100].isna().sum()
    assert completers_table(trial).iloc[0, 1] == str(len(frame.dropna()))


@pytest.mark.parametrize("method", ["bootstrap", "fiducial", "delta"])
def test_the_command_line_imputes(capsys, method):
    roles = ["--arm", "arm", "--new", "intervention", "--cost", "cost", "--effect", "qaly", "--wtp", 20_000]
    flags = ["--covariates", "u0,age", "--missing", "impute", "--method", method, "--draws", 1000]
    record = command_json(capsys, "run", public_file("menss"), *roles, *flags)
    assert record["patients"] == {"new": 84, "standard": 75, "excluded": 0}
    assert "imputed" in record["method"]
    assert record["inb"]["lower"] < record["inb"]["value"] < record["inb"]["upper"]


def test_the_tipping_point_looks_at_the_arm_that_has_gaps():
    frame = simulated_frame()
    frame.loc[100:, "qaly"] = np.nan
    found = tipping(Analysis(trial_of(frame), Settings(draws=100)), WHOLE_TRIAL, 1e6, 0.95)
    assert (found.favoured, found.arms) == ("new", "standard")
    assert found.effect_shift < 0


def test_the_tipping_point_counts_each_visit_by_its_share_of_the_area():
    """All donors hold one value, so the imputed data set is known. The last visit carries a quarter of the area."""
    frame = dropout_frame(np.random.default_rng(0), 40).fillna({"u12": 0.6, "c6": 500.0, "c12": 500.0})
    frame.loc[frame.arm == 1, ["u12", "c12"]] = 0.9, 700.0
    gap = frame.index < 15
    visits = replace(VISITS, costs={"c6": 6, "c12": 18}, discount_cost=0.2)

    def trial(**columns):
        return cea.Trial(frame.assign(**columns), arm="arm", new=1, cost="cost", effect="qaly", visits=visits)

    gapped = trial(u12=frame.u12.mask(gap), c12=frame.c12.mask(gap))
    found = tipping(Analysis(gapped, Settings(draws=100)), WHOLE_TRIAL, WTP, 0.95)
    for tipped in (
        trial(u12=frame.u12 - gap * found.effect_shift),
        trial(c12=frame.c12.mask(gap, 700 * found.cost_factor)),
    ):
        assert cea.bootstrap(tipped, draws=10).inb(WTP).value == pytest.approx(0, abs=1e-6)


def trial_with_deaths(after_death):
    """Every living patient costs 1,000 a period and has a utility of 0.8."""
    frame = pd.DataFrame(
        {
            "arm": [1, 0] * 30,
            "u0": np.linspace(0.5, 0.9, 60),
            "u6": 0.8,
            "u12": 0.8,
            "c6": 1000.0,
            "c12": 1000.0,
            "died": np.nan,
        }
    )
    frame.loc[:19, ["died", "c6"]] = 3, 400
    frame.loc[:19, ["u6", "u12", "c12"]] = after_death
    frame.loc[20:29, ["u12", "c12"]] = np.nan  # alive, but lost
    frame.loc[30:33, ["died", "u12", "c12"]] = 7.5, np.nan, np.nan
    frame.loc[34:35, "died"], frame.loc[34:35, ["u6", "u12", "c6", "c12"]] = 6, np.nan
    return cea.Trial(
        frame, arm="arm", new=1, cost="cost", effect="qaly", visits=replace(VISITS, death="died")
    )


@pytest.mark.parametrize("after_death", [0.0, np.nan])
def test_the_dead_are_no_donors_and_their_last_period_costs_its_share(after_death):
    trial = trial_with_deaths(after_death)
    costs = np.repeat([400, 2000, 1250, 1000, 2000], [20, 10, 4, 2, 24])
    for arms in multiple_imputations(np.random.default_rng(0), gaps_of(trial), 20):
        for arm in arms:
            assert arm.outcomes[:, 0] == pytest.approx(costs[arm.rows])
            lost = (arm.rows >= 20) & (arm.rows < 30)
            assert arm.outcomes[lost, 1] == pytest.approx(
                trial.components["qaly"].values.u0[arm.rows[lost]] / 4 + 0.6
            )
    assert cea.bootstrap(trial, missing="impute", draws=50).arm_means[:, 0] == pytest.approx(
        [costs.mean()] * 2
    )


def test_complete_cases_keep_the_dead_and_say_what_that_leaves_out():
    trial = trial_with_deaths(np.nan)
    assert (trial.incomplete, list(trial.complete.cost[[30, 34]])) == (10, [1000, 0])
    assert any(
        "For 6 patients, the cost of the period in which they died is empty" in note for note in trial.notes
    )


def test_a_summed_cost_is_imputed_part_by_part():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"arm": [1, 0] * 200, "other": rng.normal(400, 20, 400), "qaly": rng.random(400)})
    frame["classes"] = 200 * frame.arm * rng.integers(1, 12, 400)
    absent = (frame.arm == 1) & (frame.classes < 900) & (rng.random(400) < 0.7)
    truth = -np.diff((frame.other + frame.classes).groupby(frame.arm).mean()[::-1])[0]
    summed = cea.add_up(frame.assign(other=frame.other.mask(absent)), ["other", "classes"])
    trial = cea.Trial(summed, arm="arm", new=1, cost="summed cost", effect="qaly")
    plain, dearer = (
        cea.bootstrap(trial, missing="impute", draws=100, imputed_cost_scale=x).point[0] for x in (1, 2)
    )
    error = 4 * 20 * np.sqrt(2 * absent.sum()) / 200  # four times that of the mean of what is imputed
    assert plain == pytest.approx(truth, abs=error)
    gapped = cea.add_up(frame.assign(classes=frame.classes.mask(frame.index % 5 == 0)), ["other", "classes"])
    trial = cea.Trial(
        gapped, arm="arm", new=1, cost="summed cost", effect="qaly", effect_covariates=["classes"]
    )
    assert cea.bootstrap(trial, missing="impute", draws=100).arm_means[1, 0] == pytest.approx(
        400, abs=4 * 20 / 14
    )
    assert dearer - plain == pytest.approx(400 * absent.sum() / 200, abs=error)
