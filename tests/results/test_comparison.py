"""Decisions from draws, against closed forms for normal draws."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import ceacore as cea
from ceacore.analysis import wording
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.formatting import Units, number, percent
from ceacore.results.comparison import Details
from tests.support import share_error

COVARIANCE = np.array([[250.0**2, -1.5], [-1.5, 0.02**2]])
DRAWS = 200_000


def comparison(cost, effect, draws=DRAWS, covariance=COVARIANCE):
    point = np.array([cost, effect], dtype=float)
    sample = np.random.default_rng(0).multivariate_normal(point, covariance, draws, method="cholesky")
    return cea.Comparison(point, sample, covariance, "test", "A", "B", np.zeros((2, 2)))


def test_ceac_evpi_and_quadrants():
    means = comparison(400, 0.03)
    for wtp in (0, 10_000, 30_000):
        inb = means.inb(wtp)
        z = inb.value / inb.se
        assert means.ceac([wtp])[0] == pytest.approx(stats.norm.cdf(z), abs=4 * share_error(0.5, DRAWS))
        loss = inb.se * (stats.norm.pdf(z) - abs(z) * stats.norm.sf(abs(z)))
        assert means.evpi([wtp])[0] == pytest.approx(loss, abs=4 * 0.6 * inb.se / np.sqrt(DRAWS))
    south_west = stats.multivariate_normal([400 / 250, 1.5], [[1, -0.3], [-0.3, 1]]).cdf([0, 0])
    shares = means.quadrants()
    assert shares["south_east"] == pytest.approx(
        stats.norm.cdf(-1.6) - south_west, abs=4 * share_error(0.06, DRAWS)
    )
    assert sum(shares.values()) == pytest.approx(1)
    assert means.net_health_benefit(20_000).lower == pytest.approx(means.inb(20_000).lower / 20_000)


@pytest.mark.parametrize(
    ("cost", "effect"), [(400, 0.06), (-600, -0.02), (-400, 0.01), (400, -0.02), (-900, 0.08)]
)
def test_wtp_for_a_probability_inverts_the_ceac(cost, effect):
    means, grid = comparison(cost, effect, 5000), np.geomspace(1, 1e7, 300)
    inside = np.array([any(low < x < high for low, high in means.wtp_for_probability(0.8)) for x in grid])
    curve = means.ceac(grid)
    assert np.all(inside[curve >= 0.8])
    assert np.all(curve[inside] >= 0.8 - 2 * share_error(0.8, 5000))


@given(st.floats(-900, 900), st.floats(-0.1, 0.1), st.floats(0, 2e5), st.floats(0.01, 100))
def test_the_fieller_set_is_where_the_normal_inb_interval_holds_zero(cost, effect, wtp, scale):
    means = comparison(cost, effect, 10)
    inb = means.inb(wtp, interval="normal")
    assume(min(abs(inb.lower), abs(inb.upper)) > 1e-6 * inb.se)
    assert (wtp in means.icer()) == (inb.lower <= 0 <= inb.upper)
    rescaled = comparison(cost * scale, effect, 10, COVARIANCE * np.outer([scale, 1], [scale, 1]))
    assert np.array(rescaled.icer().pieces) == pytest.approx(
        scale * np.array(means.icer().pieces), rel=1e-6, abs=1e-6
    )


def test_a_denominator_exactly_at_its_limit_gives_a_ray():
    z = float(stats.norm.ppf(0.975))
    ratios = comparison(5, z, 10, np.eye(2)).icer()
    assert ratios.shape == "ray"
    assert ratios.pieces[0] == pytest.approx(((25 - z**2) / (10 * z), np.inf))


@pytest.mark.parametrize(
    ("cost", "effect", "verdict", "icer", "break_even"),
    [
        (
            -900,
            0.08,
            "A is favoured over B: it is clearly cost-effective",
            "Dominant: cheaper and more effective",
            "favours A at any",
        ),
        (
            900,
            -0.08,
            "B is favoured over A: A is clearly not cost-effective",
            "Dominated: costlier and less effective",
            "favours B at any",
        ),
        (
            700,
            0.02,
            "B is favoured over A, but it is a close call",
            "£35,000 per QALY",
            "Above it, the estimate favours A",
        ),
        (
            -700,
            -0.02,
            "A is favoured over B, but it is a close call",
            "£35,000 saved per QALY lost",
            "Below it, the estimate favours A",
        ),
    ],
)
def test_each_quadrant_in_words(cost, effect, verdict, icer, break_even):
    means, units = comparison(cost, effect, 2000), Units("£", "QALY")
    assert verdict in wording.verdict(means, means.inb(20_000), 20_000, WHOLE_TRIAL, units).headline
    assert wording.icer_value(means, units) == icer
    assert break_even in wording.break_even_text(means, units)


def test_rounding_follows_the_uncertainty():
    assert [number(-249.874, 1160), number(0.120702, 0.0409), number(3, 50_000), number(0)] == [
        "−250",
        "0.121",
        "3",
        "0",
    ]
    assert [percent(1), percent(0), percent(0.413)] == ["over 99%", "under 1%", "41%"]


def test_a_prior_on_a_t_likelihood_matches_importance_sampling():
    rng, scale, freedom = np.random.default_rng(0), np.array([[250_000, -3], [-3, 4e-4]]), 3
    means = cea.Comparison(
        np.array([900, 0.06]),
        np.zeros((20_000, 2)),
        scale,
        "m",
        "a",
        "b",
        np.zeros((2, 2)),
        (),
        Details(freedom=freedom),
    )
    prior = stats.multivariate_normal([0, 0], [[400**2, 0.3 * 400 * 0.02], [0.3 * 400 * 0.02, 0.02**2]])
    sample = prior.rvs(400_000, rng)
    weights = stats.multivariate_t(means.point, scale, freedom).pdf(sample)
    benefit, count = sample @ [-1, 20_000], weights.sum() ** 2 / (weights @ weights)
    found = means.with_prior([0, 0], [400, 0.02], correlation=0.3).inb(20_000)
    assert found.value == pytest.approx(
        np.average(benefit, weights=weights), abs=4 * benefit.std() / np.sqrt(count)
    )
    shares = [np.average(benefit < limit, weights=weights) for limit in (found.lower, found.upper)]
    assert shares == pytest.approx([0.025, 0.975], abs=4 * share_error(0.025, 20_000))
