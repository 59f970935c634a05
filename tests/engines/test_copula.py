"""Cost per unit of effect against separate likelihoods, scipy's distributions and numerical integration."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import ceacore as cea
from ceacore.data.examples import EXAMPLES
from ceacore.engines.copula.fit import fit_arm
from ceacore.numerics import generalized_gamma as gg
from ceacore.numerics.resampling import resample_counts
from tests.copula_oracle import negative_log_likelihood
from tests.support import REFERENCE, quantile_error, reference

KNOWN = reference("copula")
VALUES = pd.read_csv(REFERENCE / "copula.csv").to_numpy()


@pytest.mark.parametrize("shape", [-1.2, -0.1, -1e-4, 0, 1e-9, 9e-4, 0.002, 0.14, 0.15, 1, 3])
def test_the_density_integrates_to_one_its_cdf_and_its_mean(shape):
    def area(power, upper=120):
        return integrate.quad(
            lambda w: np.exp(gg.log_density(w, np.array(shape))[0] + power * (2 + 0.5 * w)),
            -120,
            upper,
            points=[-5, 0],
            limit=200,
            epsabs=1e-8,
        )[0]

    assert area(0) == pytest.approx(1, abs=1e-7)
    assert area(0, 0.7) == pytest.approx(gg.cdf(np.array([0.7]), np.array(shape))[0], abs=1e-7)
    assert np.log(area(1)) == pytest.approx(gg.log_mean(2, 0.5, np.array(shape)), abs=1e-7)
    if abs(shape) > 0.05:
        law = stats.gengamma(shape**-2, shape, scale=(shape**2) ** (1 / shape))
        assert gg.log_density(0.3, np.array(shape))[0] == pytest.approx(law.logpdf(np.exp(0.3)) + 0.3)


@pytest.mark.parametrize("copula", ["frank", "clayton"])
def test_reference_fits(copula):
    known, fit = KNOWN[copula], fit_arm(VALUES, copula)
    assert list(fit.table()["value"]) == pytest.approx(list(known["mle"].values()), rel=1e-4)
    assert list(fit.table()["se"]) == pytest.approx(known["se"], rel=1e-3)
    assert (fit.log_likelihood, fit.aic / 2) == pytest.approx((known["loglik"], known["aic"] / 2), abs=1e-5)
    modified = cea.cost_per_effect(*VALUES.T, method="model-fieller", copula=copula)
    assert (modified.value, *modified.pieces[0]) == pytest.approx((known["ratio"], *known["MF"]), rel=1e-3)
    resampled = cea.cost_per_effect(*VALUES.T, method="bootstrap-model-fieller", copula=copula)
    se = np.ptp(known["BMF_signed_B1000_random_not_exact"]) / 3.92
    assert resampled.pieces[0] == pytest.approx(
        known["BMF_signed_B1000_random_not_exact"], abs=4 * 2.7 * se * np.sqrt(2 / 1000)
    )


def test_plain_fieller_its_one_sided_limits_and_aic():
    assert cea.cost_per_effect(*VALUES.T).pieces[0] == pytest.approx(KNOWN["F"], rel=1e-9)
    lower, upper = (cea.cost_per_effect(*VALUES.T, level=0.975, side=side) for side in ("lower", "upper"))
    assert (*lower.pieces[0], *upper.pieces[0]) == pytest.approx(
        (KNOWN["F"][0], np.inf, -np.inf, KNOWN["F"][1])
    )
    assert "Frank" in cea.cost_per_effect(*VALUES.T, method="model-fieller").method


def test_bootstrap_fieller_solves_for_the_signed_quantiles():
    def statistic(values, ratio):
        return stats.ttest_1samp(values @ [1, -ratio], 0, axis=-1).statistic

    found = cea.cost_per_effect(*VALUES.T, method="bootstrap-fieller", draws=100_000)
    pivots = statistic(VALUES[np.random.default_rng(0).integers(200, size=(10_000, 200))], found.value)
    for limit, share in zip(found.pieces[0], (0.975, 0.025), strict=True):
        assert statistic(VALUES, limit) == pytest.approx(
            np.quantile(pivots, share), abs=4 * quantile_error(pivots, share)
        )


def test_refits_match_scipy_on_the_same_resamples():
    fit = fit_arm(VALUES, "frank")
    means = fit.refits(np.random.default_rng(3), 5)[0]
    for ours, counts in zip(means, resample_counts(np.random.default_rng(3), 200, 5), strict=True):
        x = optimize.minimize(
            negative_log_likelihood, fit.parameters, args=(VALUES.repeat(counts.astype(int), axis=0),)
        ).x
        assert ours == pytest.approx(np.exp(gg.log_mean(x[[0, 3]], np.exp(x[[1, 4]]), x[[2, 5]])), rel=1e-3)


def test_lognormal_data_fit_with_a_shape_near_zero_and_negative_dependence():
    normal = np.random.default_rng(1).multivariate_normal(
        [7, 0], [[0.6, -0.1], [-0.1, 0.1]], 2000, method="cholesky"
    )
    fit = fit_arm(np.exp(normal), "best")
    means, covariance = fit.moments()
    assert np.all(np.abs(means - np.exp([7.3, 0.05])) < 4 * np.sqrt(np.diag(covariance)))
    assert (fit.copula, fit.parameters[6] < 0) == ("frank", True)


def test_failed_refits_are_counted():
    assert (
        "bootstrap refits failed"
        in cea.cost_per_effect(*VALUES[:60].T, method="bootstrap-model-fieller", draws=200).notes[-1]
    )


@pytest.mark.parametrize(
    ("costs", "effects", "copula", "message"),
    [
        ([0, *VALUES[1:, 0]], VALUES[:, 1], "frank", "cost has 1 zero or negative"),
        (VALUES[:, 0], 1 / VALUES[:, 1], "clayton", "negatively related"),
        (1 / VALUES[:, 0], VALUES[:, 1], "frank", "mean is infinite"),
        (VALUES[:, 0], np.minimum(VALUES[:, 1], 9), "frank", "did not converge"),
        (VALUES[:9, 0], VALUES[:9, 1], "frank", "15 patients"),
    ],
)
def test_the_model_refuses_clearly_and_plain_intervals_still_work(costs, effects, copula, message):
    with pytest.raises(cea.InputError, match=message):
        cea.cost_per_effect(costs, effects, method="model-fieller", copula=copula)
    for method in ("fieller", "bootstrap-fieller"):
        assert np.mean(costs) / np.mean(effects) in cea.cost_per_effect(costs, effects, method=method)


def test_the_engine_and_the_contrast_between_arms():
    trial = EXAMPLES["lifetime"].roles.trial(EXAMPLES["lifetime"].simulate())
    means, plain = cea.fit_copula(trial).compare(), cea.bootstrap(trial)
    assert abs(means.inb(2000).value - plain.inb(2000).value) < plain.inb(2000).se
    assert means.inb_draws(2000).std() == pytest.approx(means.inb(2000).se, rel=4 * np.sqrt(0.6 / 5000))
    ratios = [
        cea.RatioSet(value, ((value - low, value + high),), 0.95, "")
        for value, low, high in ((100, 3, 5), (60, 12, 4))
    ]
    assert ratios[0].minus(ratios[1]).pieces == ((35, 53),)
