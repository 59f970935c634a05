"""The bootstrap against explicit refits of explicit resamples."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from threadpoolctl import threadpool_limits

import ceacore as cea
from ceacore.numerics import resampling
from tests.support import quantile_error, share_error, simulated_frame, trial_of

WTP = 20_000
PROFILE = {"age": 72, "group": "top"}
CASES = [("by-arm", None), ("by-arm", PROFILE), ("common", None)]


def columns(frame):
    """Design rows and net benefit for each arm."""
    matrix = np.column_stack([np.ones(len(frame)), frame.age, frame.group == "mid", frame.group == "top"])
    table = np.column_stack([matrix, WTP * frame.qaly - frame.cost])
    return table[frame.arm == "new"], table[frame.arm == "old"]


def refitted(new, old, slopes, profile):
    both = np.vstack([new, old])
    if slopes == "common":
        return np.linalg.lstsq(np.column_stack([np.arange(len(both)) < len(new), both[:, :4]]), both[:, 4])[
            0
        ][0]
    row = [1, 72, 0, 1] if profile else both[:, :4].mean(axis=0)
    return row @ np.subtract(*(np.linalg.lstsq(arm[:, :4], arm[:, 4])[0] for arm in (new, old)))


@pytest.fixture(scope="module")
def frame():
    return simulated_frame(70).iloc[20:]  # unequal arms


@pytest.mark.parametrize(("slopes", "profile"), CASES)
def test_draws_match_a_loop_of_refits(frame, slopes, profile):
    means = cea.bootstrap(
        trial_of(frame, covariates=["age", "group"]), slopes=slopes, profile=profile, draws=40_000
    )
    arms, rng = columns(frame), np.random.default_rng(5)
    loop = [
        refitted(*(arm[rng.integers(len(arm), size=len(arm))] for arm in arms), slopes, profile)
        for _ in range(4000)
    ]
    assert means.inb(WTP).value == pytest.approx(refitted(*arms, slopes, profile), rel=1e-9)
    assert stats.ks_2samp(means.inb_draws(WTP), loop).pvalue > 0.001
    assert means.inb(WTP).se == pytest.approx(np.std(loop), rel=4 * np.sqrt(0.6 / len(loop)))


@pytest.mark.parametrize(("slopes", "profile"), CASES)
def test_acceleration_matches_a_loop_of_deletions(frame, slopes, profile):
    means = cea.bootstrap(
        trial_of(frame, covariates=["age", "group"]), slopes=slopes, profile=profile, draws=20
    )
    arms, influence = columns(frame), []
    for k, arm in enumerate(arms):
        values = np.array(
            [
                refitted(*(np.delete(x, i, 0) if j == k else x for j, x in enumerate(arms)), slopes, profile)
                for i in range(len(arm))
            ]
        )
        influence += list((values.mean() - values) * (len(arm) - 1) / len(arm))
    expected = np.sum(np.power(influence, 3)) / 6 / np.linalg.norm(influence) ** 3
    assert means._details.resampled.acceleration(np.array([-1, WTP])) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("adjusted", [False, True])
def test_symmetric_t_matches_a_loop(frame, adjusted):
    terms = 4 if adjusted else 1
    row, arms, rng = np.array([1, 72, 0, 1])[:terms], columns(frame), np.random.default_rng(2)

    def fit(arms):
        value = variance = 0
        for sign, arm in zip((1, -1), arms, strict=True):
            matrix = arm[:, :terms]
            coefficients, squares, *_ = np.linalg.lstsq(matrix, arm[:, 4])
            value += sign * row @ coefficients
            variance += row @ np.linalg.solve(matrix.T @ matrix, row) * squares[0] / (len(arm) - terms)
        return value, np.sqrt(variance)

    value, se = fit(arms)
    loop = np.array([fit([arm[rng.integers(len(arm), size=len(arm))] for arm in arms]) for _ in range(5000)])
    pivots = np.abs(loop[:, 0] - value) / loop[:, 1]
    trial = trial_of(frame, covariates=["age", "group"] if adjusted else [])
    inb = cea.bootstrap(trial, profile=PROFILE if adjusted else None, draws=50_000).inb(
        WTP, interval="symmetric-t"
    )
    assert inb.upper - value == pytest.approx(value - inb.lower)
    assert (inb.upper - value) / se == pytest.approx(
        np.quantile(pivots, 0.95), abs=4 * quantile_error(pivots, 0.95)
    )


def test_shared_counts_are_exact_resamples_with_the_usual_monte_carlo_error():
    rng, rows, draws, repeats = np.random.default_rng(1), 240, 800, 600
    counts = resampling.resampled_sums(rng, np.eye(rows), 4000)
    assert np.all(counts.sum(axis=1) == rows)
    empty = (1 - 1 / rows) ** rows
    assert np.mean(counts == 0) == pytest.approx(empty, abs=4 * share_error(empty, counts.size / 16))

    values = rng.lognormal(0, 1.5, (rows, 1))
    sums = np.array([resampling.resampled_sums(rng, values, draws)[:, 0] for _ in range(repeats)])
    assert sums.var() == pytest.approx(rows * values.var(), rel=4 * np.sqrt(3 / sums.size))
    tails = (sums > np.quantile(sums, 0.975)).mean(axis=1)
    assert tails.var() == pytest.approx(share_error(0.025, draws) ** 2, rel=4 * np.sqrt(2 / repeats))


def test_wide_designs_take_the_low_memory_path_to_the_same_distribution(frame, monkeypatch):
    trial = trial_of(frame, covariates=["age", "group"])
    usual = cea.bootstrap(trial, draws=4000)
    monkeypatch.setattr(resampling, "MEMORY_CELLS", 500)
    assert (
        stats.ks_2samp(cea.bootstrap(trial, draws=4000, seed=2).inb_draws(WTP), usual.inb_draws(WTP)).pvalue
        > 0.001
    )


def test_a_lost_category_is_counted_and_does_not_depend_on_the_reference_level():
    frame = simulated_frame(60).assign(group=["rare"] * 2 + ["usual"] * 88 + ["rare"] * 30)
    means = cea.bootstrap(trial_of(frame, covariates=["age", "group"]), draws=5000)
    lost = int(next(note for note in means.notes if "lost a rare" in note).split()[0])
    chance = (58 / 60) ** 60
    assert lost / 5000 == pytest.approx(chance, abs=4 * share_error(chance, 5000))
    renamed = cea.bootstrap(trial_of(frame.replace({"rare": "z"}), covariates=["age", "group"]), draws=5000)
    assert renamed.draws == pytest.approx(means.draws, rel=1e-5, abs=1e-7)
    at_rare = cea.bootstrap(trial_of(frame, covariates=["group"]), profile={"group": "rare"})
    assert any("only 2 patients" in note for note in at_rare.notes)


def test_shifting_or_scaling_a_covariate_changes_nothing(frame):
    usual, moved = (
        cea.bootstrap(trial_of(data, covariates=["age"]), draws=500)
        for data in (frame, frame.assign(age=frame.age * 1e3 + 1e9))
    )
    assert moved.draws == pytest.approx(usual.draws, rel=1e-6, abs=1e-8)


def test_the_seed_alone_decides_the_draws():
    trial = trial_of(simulated_frame(3000), covariates=["age", "group"])
    runs = []
    for threads, seed in ((1, 1), (2, 1), (2, 2)):
        with threadpool_limits(threads):
            runs.append(cea.bootstrap(trial, draws=300, seed=seed).draws)
    assert np.array_equal(runs[0], runs[1])
    assert not np.array_equal(runs[0], runs[2])


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_lower_is_better_equals_negating_the_effect(frame, covariates):
    marked = cea.bootstrap(trial_of(frame, covariates=covariates, lower_is_better=["qaly"]), draws=500)
    negated = cea.bootstrap(trial_of(frame.assign(qaly=-frame.qaly), covariates=covariates), draws=500)
    for interval in marked.intervals:
        assert marked.inb(WTP, interval=interval).lower == pytest.approx(
            negated.inb(WTP, interval=interval).lower
        )


def test_a_fixed_price_in_each_arm_has_no_uncertainty(frame):
    means = cea.bootstrap(trial_of(frame.assign(cost=np.where(frame.arm == "new", 900.1, 400.1))))
    for interval in means.intervals:
        cost = means.delta_cost(interval=interval)
        assert [cost.lower, cost.value, cost.upper] == pytest.approx([500] * 3)


def test_the_smallest_trial_gives_no_nan():
    frame = pd.DataFrame(
        {"arm": ["new"] * 3 + ["old"] * 3, "cost": [0, 0, 5, 1, 1, 2], "qaly": [1, 1, 0, 0, 0, 1]}
    )
    means = cea.bootstrap(trial_of(frame))
    for interval in means.intervals:
        inb = means.inb(10, interval=interval)
        assert inb.lower < inb.value < inb.upper


def test_symmetric_t_allows_for_chance_in_the_mix_of_patients():
    """Here the effect varies so much with age that the patients' mean age rules the error."""
    frame = simulated_frame(400).assign(qaly=lambda x: x.qaly + 0.05 * (x.age - 60) * (x.arm == "new"))
    means = cea.bootstrap(trial_of(frame, covariates=["age"]), draws=4000)
    own = np.sqrt(means._details.resampled.covariances[0, 1, 1])
    assert own == pytest.approx(means.delta_effect().se, rel=4 * np.sqrt(0.5 / 4000))
