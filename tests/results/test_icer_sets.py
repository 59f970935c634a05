"""ICER sets against scipy's bootstrap, geometry and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ceacore as cea
from ceacore.results.icer_sets import ICER_INTERVALS
from tests.support import (
    TRIALS,
    command,
    command_json,
    public_file,
    public_trial,
    quantile_error,
    share_error,
    simulated_frame,
    trial_of,
)


def means_with(gain, scale=1, draws=400):
    frame = simulated_frame()
    return cea.bootstrap(
        trial_of(frame.assign(qaly=frame.qaly + gain * (frame.arm == "new"), cost=frame.cost * scale)),
        draws=draws,
    )


@pytest.mark.slow
@given(st.floats(-0.15, 0.1), st.floats(1e-3, 1e3))
def test_rescaling_cost_rescales_every_set(gain, scale):
    usual, scaled = means_with(gain), means_with(gain, scale)
    for interval in ICER_INTERVALS:
        assert np.array(scaled.icer(interval=interval).pieces) == pytest.approx(
            scale * np.array(usual.icer(interval=interval).pieces), rel=1e-6
        )


@pytest.mark.parametrize("gain", [-0.15, -0.05, -0.03, 0.1])
def test_box_ellipse_and_wedge_match_their_geometry(gain):
    means = means_with(gain, draws=2000)
    cost, effect = means.delta_cost(interval="normal"), means.delta_effect(interval="normal")
    box, ellipse, wedge = (means.icer(interval=name) for name in ("box", "ellipse", "wedge"))
    angles = np.linspace(0, 2 * np.pi, 2000)
    outline = (
        means.point
        + np.sqrt(stats.chi2.ppf(0.95, 2))
        * np.column_stack([np.cos(angles), np.sin(angles)])
        @ np.linalg.cholesky(means.covariance).T
    )
    corners = np.array([(c, e) for c in (cost.lower, cost.upper) for e in (effect.lower, effect.upper)])
    for ratio in 1e4 * np.tan(np.linspace(-1.55, 1.55, 41)):
        for ratios, shape in ((box, corners), (ellipse, outline)):
            assert (ratio in ratios) == (np.ptp(np.sign(shape @ [1, -ratio])) > 0)
    inside = np.mean([ratio in wedge for ratio in means.draws[:, 0] / means.draws[:, 1]])
    assert 0.949 <= inside <= (0.951 if abs(gain) > 0.09 else 1)


def test_draw_based_sets_match_scipy_and_a_loop():
    frame = simulated_frame()
    frame["qaly"] += 0.06 * (frame.arm == "new")
    trial, rng = trial_of(frame), np.random.default_rng(0)
    means, (new, old) = cea.bootstrap(trial, draws=100_000), (arm.outcomes for arm in trial.arms)

    def ratio(i, j, axis=-1):
        return (new[i, 0].mean(axis) - old[j, 0].mean(axis)) / (new[i, 1].mean(axis) - old[j, 1].mean(axis))

    def error(i, j):
        r = ratio(i, j)[..., None]
        variance = sum(
            (arm[k, 0] - r * arm[k, 1]).var(axis=-1, ddof=1) / 60 for arm, k in ((new, i), (old, j))
        )
        return np.sqrt(variance) / np.abs(new[i, 1].mean(-1) - old[j, 1].mean(-1))

    rows = np.arange(60)
    for interval in ("percentile", "bca"):
        theirs = stats.bootstrap((rows, rows), ratio, n_resamples=20_000, method=interval, rng=rng)
        assert means.icer(interval=interval).pieces[0] == pytest.approx(
            tuple(theirs.confidence_interval), abs=4 * quantile_error(theirs.bootstrap_distribution, 0.98)
        )
    value, se, z = ratio(rows, rows), error(rows, rows), stats.norm.ppf([0.025, 0.975])
    assert means.icer(interval="taylor").pieces[0] == pytest.approx(value + z * se)
    assert means.icer(interval="normal").pieces[0] == pytest.approx(
        value + z * theirs.standard_error, abs=4 * 2 * se / np.sqrt(20_000)
    )
    i, j = rng.integers(60, size=(2, 20_000, 60))
    pivots = (ratio(i, j) - value) / error(i, j)
    assert means.icer(interval="studentised").pieces[0] == pytest.approx(
        value - se * np.quantile(pivots, [0.975, 0.025]), abs=4 * se * quantile_error(pivots, 0.025)
    )


@pytest.mark.parametrize("name", TRIALS)
def test_every_set_exists_on_public_trials_and_weak_effects_are_marked(name):
    means = cea.bootstrap(public_trial(name), draws=1000)
    for interval in ICER_INTERVALS:
        ratios = means.icer(interval=interval)
        assert not np.isnan(ratios.pieces).any()
        assert list(np.ravel(ratios.pieces)) == sorted(np.ravel(ratios.pieces))
        if TRIALS[name]["fieller"]["shape"] != "bounded":
            assert bool(ratios.notes) == (interval not in ("box", "ellipse", "fieller", "wedge"))


def test_a_fiducial_interval_within_a_quadrant():
    means = cea.fit_joint(trial_of(simulated_frame())).simulate().compare()
    inside = means.draws[(means.draws > 0).all(axis=1)]
    found = means.icer(interval="fiducial", quadrant="north_east")
    assert found.pieces[0] == pytest.approx(np.quantile(inside[:, 0] / inside[:, 1], [0.025, 0.975]))
    for options, message in (
        ({"interval": "fiducial", "quadrant": "south_west"}, "too few"),
        ({"interval": "parametric-bootstrap"}, "needs draws from"),
        ({"interval": "studentised"}, "needs the bootstrap"),
        ({"quadrant": "north_east"}, "Only a percentile"),
    ):
        with pytest.raises(cea.InputError, match=message):
            means.icer(**options)


def test_the_posterior_matches_importance_weighting():
    means, rng = means_with(0, draws=5000), np.random.default_rng(0)
    sample = rng.multivariate_normal(means.point, means.covariance, 400_000, method="cholesky")
    weights = stats.multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]]).pdf(
        (sample - [200, 0.02]) / [250, 0.02]
    )
    count, benefit = weights.sum() ** 2 / (weights**2).sum(), sample @ [-1, 9000]
    posterior = means.with_prior((200, 0.02), (250, 0.02), correlation=0.4)
    inb = posterior.inb(9000)
    assert inb.value == pytest.approx(np.average(benefit, weights=weights), abs=4 * inb.se / np.sqrt(count))
    for chance in (posterior.normal_ceac(9000), posterior.ceac(9000)):
        assert chance == pytest.approx(
            np.average(benefit > 0, weights=weights), abs=4 * share_error(0.5, count)
        )
    assert means.with_prior((0, 0), (1e9, 1e9)).point == pytest.approx(means.point)
    with pytest.raises(cea.InputError, match="above zero"):
        means.with_prior((0, 0), (0, 1))


def test_a_threshold_for_losses_acts_only_on_losses():
    draws = np.array([[-100, -1.0], [-300, -1], [100, 1], [300, 1]])
    means = cea.Comparison(np.zeros(2), draws, np.eye(2), "", "A", "B", np.zeros((2, 2)))
    assert list(means.ceac([50, 200], wta=400)) == [0, 0.25]
    assert list(means.ceac([50, 200])) == [0.5, 0.5]


def test_the_command_line_keeps_plain_intervals_when_the_model_cannot_fit(capsys):
    flags = [
        "ratios",
        public_file("fluoxpin"),
        "--arm",
        "arm",
        "--new",
        "pindolol",
        "--cost",
        "cost",
        "--effect",
        "respond",
    ]
    flags += ["--wtp", 1000, "--prior", "0,5000,0,0.1", "--wta", 2000]
    record = command_json(capsys, *flags)
    assert record["icer"]["fieller"]["shape"] == "two_rays"
    assert [len(row) for row in record["cost_per_effect"].values()] == [3, 3, 0, 0]
    assert any("needs values above zero" in note for note in record["notes"])
    assert "With the prior" in command(capsys, *flags)[1]
