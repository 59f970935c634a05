"""CEP and its thresholds against simulated patients and counts of all pairs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import ceacore as cea
from ceacore.numerics.normal import bivariate_cdf
from ceacore.results.margin_maps import cep_surface
from tests.support import share_error, simulated_frame, trial_of

RESTORE = {"normal": lambda x: x, "lognormal": np.exp, "gamma": lambda x: x**3}
MARGINS = [
    {},
    {"extra_cost": 600},
    {"extra_cost": -400, "extra_effect": 0.03},
    {"extra_cost": 500, "extra_effect": -0.05},
    {"cost_ratio": 1.6, "effect_ratio": 0.95},
    {"cost_ratio": 0.8, "extra_effect": 0.02},
]


def events(new, old, lower=False, extra_cost=0, cost_ratio=1, extra_effect=0, effect_ratio=1):
    ahead, behind = (old, new) if lower else (new, old)
    return new[..., 0] <= cost_ratio * old[..., 0] + extra_cost, ahead[..., 1] >= effect_ratio * behind[
        ..., 1
    ] + extra_effect


@pytest.mark.parametrize("r", [-0.999, -0.9, -0.5, 0, 0.05, 0.3, 0.75, 0.91, 0.999])
def test_bivariate_normal_matches_scipy_also_at_zero(r):
    h, k = (x.ravel() for x in np.meshgrid(*[[-40, -2, -1e-12, 0, 0.7, 3, np.inf]] * 2))
    law = stats.multivariate_normal([0, 0], [[1, r], [r, 1]])
    assert bivariate_cdf(h, k, np.array(r)) == pytest.approx(
        law.cdf(np.column_stack([h, k]).clip(max=40)), abs=1e-11
    )


@pytest.mark.parametrize("cost", RESTORE)
@pytest.mark.parametrize(("effect", "lower"), [("normal", False), ("lognormal", True), ("gamma", False)])
def test_model_probabilities_match_simulated_patients(cost, effect, lower):
    model = cea.fit_joint(
        trial_of(simulated_frame(), lower_is_better=["qaly"] * lower), cost=cost, effect=effect
    )
    patient, rng, count = model.simulate(draws=10).patient(), np.random.default_rng(1), 300_000
    arms = []
    for label, rows in model.coefficients().groupby("arm"):
        x = rng.multivariate_normal(rows["value"], model.covariances[label], count)
        arms.append(np.column_stack([RESTORE[cost](x[:, 0]), RESTORE[effect](x[:, 1])]))
    for margins in MARGINS:
        cheaper, better = events(*arms, lower, **margins)
        for form, hits in (
            (patient.cep, cheaper & better),
            (patient.cep_given_better, cheaper[better]),
            (patient.cep_given_cheaper, better[cheaper]),
        ):
            assert form(**margins).value == pytest.approx(
                hits.mean(), abs=4.5 * share_error(hits.mean(), len(hits))
            )


@pytest.mark.parametrize(("sd_new", "sd_old"), [(0.05, 1.5), (1.5, 0.05)])
@pytest.mark.parametrize("amount", [-300, 300])
def test_money_margins_stay_accurate_when_spreads_differ(sd_new, sd_old, amount):
    new, old = (
        cea.Summary(n=50, cost_mean=7, cost_sd=sd, effect_mean=0, effect_sd=1, correlation=0)
        for sd in (sd_new, sd_old)
    )
    patient = cea.fit_summary(new, old, cost="lognormal", transformed=True).simulate(draws=10).patient()
    laws = [stats.lognorm(sd, scale=np.exp(7)) for sd in (sd_new, sd_old)]
    exact = integrate.quad(lambda u: laws[0].cdf(laws[1].ppf(u) + amount), 0, 1, limit=200)[0] / 2
    assert patient.cep(extra_cost=amount).value == pytest.approx(exact, abs=1e-6)


def test_identical_uncorrelated_arms_give_a_quarter():
    arm = cea.Summary(n=50, cost_mean=7, cost_sd=1, effect_mean=1, effect_sd=1, correlation=0)
    assert cea.fit_summary(arm, arm).simulate(draws=10).patient().cep().value == pytest.approx(0.25)


SOLVERS = [
    ("extra_cost_for", "extra_cost", {"extra_effect": 0.01}),
    ("cost_ratio_for", "cost_ratio", {}),
    ("extra_effect_for", "extra_effect", {"extra_cost": 800}),
    ("effect_ratio_for", "effect_ratio", {"cost_ratio": 2}),
]


@pytest.mark.parametrize("family", RESTORE)
@pytest.mark.parametrize(("solver", "name", "fixed"), SOLVERS)
def test_a_threshold_and_its_limits_invert_cep(family, solver, name, fixed):
    """On each draw CEP is monotone in the margin, so limits for one are limits for the other."""
    patient = (
        cea.fit_joint(trial_of(simulated_frame()), cost=family, effect=family).simulate(draws=201).patient()
    )
    margin = getattr(patient, solver)(0.3, **fixed)
    assert patient.cep(**{name: margin.value}, **fixed).value == pytest.approx(0.3, abs=2e-6)
    strict, loose = (margin.lower, margin.upper) if "cost" in name else (margin.upper, margin.lower)
    assert patient.cep(**{name: strict}, **fixed).upper == pytest.approx(0.3, abs=1e-4)
    assert patient.cep(**{name: loose}, **fixed).lower == pytest.approx(0.3, abs=1e-4)


def test_draws_that_cannot_reach_the_target_open_the_interval():
    patient = cea.fit_joint(trial_of(simulated_frame()), cost="lognormal").simulate(draws=500).patient()
    margin = patient.cost_ratio_for(patient.max_cep().value - 0.02)
    assert margin.lower < margin.value < margin.upper == np.inf
    assert "count as infinite" in margin.notes[0]


def test_the_delta_method_agrees_with_draws_in_a_large_trial():
    model = cea.fit_joint(trial_of(simulated_frame(1500)), cost="lognormal")
    by_draws, by_delta = (model.simulate(method, draws=4000).patient() for method in ("fiducial", "delta"))
    for find in (
        lambda x: x.cep(extra_cost=400),
        lambda x: x.cost_ratio_for(0.4),
        lambda x: x.cep_given_better(),
    ):
        assert find(by_delta).se == pytest.approx(find(by_draws).se, rel=4 * np.sqrt(0.5 / 4000))


patients = st.lists(st.tuples(st.integers(0, 6), st.integers(-2, 3)), min_size=3, max_size=20).map(np.array)


def pairs_of(new, old, lower=False):
    """Two more patients keep the outcomes from being constant."""
    new, old = np.vstack([new, [1, 1]]), np.vstack([old, [2, 2]])
    frame = pd.DataFrame(np.vstack([new, old]), columns=["cost", "qaly"]).assign(
        arm=["new"] * len(new) + ["old"] * len(old)
    )
    return cea.pairs(trial_of(frame, lower_is_better=["qaly"] * lower)), new[:, None], old[None]


@given(
    patients,
    patients,
    st.booleans(),
    st.sampled_from([{}, {"extra_cost": 2, "extra_effect": -1}, {"cost_ratio": 1.5}]),
)
def test_pairs_equal_a_brute_force_count_with_its_standard_error(new, old, lower, margins):
    pairs, new, old = pairs_of(new, old, lower)
    cheaper, better = events(new, old, lower, **margins)
    for form, eligible in ((pairs.cep, np.ones_like(better)), (pairs.cep_given_better, better)):
        if not eligible.any():
            with pytest.raises(cea.InputError, match="No pair"):
                form(**margins)
            continue
        share = (cheaper & better).sum() / eligible.sum()
        centred = (cheaper & better) - share * eligible
        variance = sum(centred.mean(axis=1 - k).var(ddof=1) / centred.shape[k] for k in (0, 1))
        found = form(**margins)
        assert (found.value, found.se) == pytest.approx((share, np.sqrt(variance) / eligible.mean()))
        assert 0 <= found.lower <= found.value <= found.upper <= 1


@given(patients, patients, st.booleans(), st.sampled_from([0.1, 0.25, 0.5]))
def test_pair_thresholds_are_the_tightest_margins_that_reach_the_target(new, old, lower, target):
    pairs, new, old = pairs_of(new, old, lower)
    for name, best in (("extra_cost", min), ("extra_effect", max)):
        reaching = [
            x for x in range(-8, 9) if np.logical_and(*events(new, old, lower, **{name: x})).mean() >= target
        ]
        if reaching:
            assert getattr(pairs, f"{name}_for")(target).value == best(reaching)
        else:
            with pytest.raises(cea.InputError, match="out of reach"):
                getattr(pairs, f"{name}_for")(target)


def test_pair_ratios_are_order_statistics():
    trial = trial_of(simulated_frame(40))
    new, old = trial.arms[0].outcomes[:, None], trial.arms[1].outcomes[None]
    cheaper, better = events(new, old)
    ratios, pairs = new / old, cea.pairs(trial)
    assert pairs.cost_ratio_for(0.4).value == np.sort(ratios[better][:, 0])[639]
    assert pairs.effect_ratio_for(0.2).value == np.sort(ratios[cheaper][:, 1])[-320]


def test_decimal_margins_count_ties():
    frame = pd.DataFrame(
        {"arm": ["new"] * 3 + ["old"] * 3, "cost": [1, 1, 1, 2, 2, 2], "qaly": [0.3] * 3 + [0.2] * 3}
    )
    assert cea.pairs(trial_of(frame)).cep(extra_effect=0.1).value == 1


@pytest.mark.parametrize("as_ratio", [(False, False), (True, False), (False, True)])
def test_the_contour_surface_holds_cep_itself(as_ratio):
    trial = trial_of(simulated_frame())
    for source in (
        cea.pairs(trial),
        cea.fit_joint(trial, cost="lognormal", effect="gamma").simulate(draws=10).patient(),
    ):
        effects, costs, surface = cep_surface(source, as_ratio)
        for row, column in ((3, 20), (25, 4)):
            cost = {"cost_ratio" if as_ratio[0] else "extra_cost": costs[row]}
            effect = {"effect_ratio" if as_ratio[1] else "extra_effect": effects[column]}
            assert surface[row, column] == pytest.approx(source.cep(**cost, **effect).value, abs=1e-4)


@pytest.mark.parametrize("lower", [[], ["qaly"]])
def test_an_effect_ratio_needs_mostly_positive_effects(lower):
    for shift, refused in ((-2, True), (-0.62, False)):
        trial = trial_of(
            simulated_frame().assign(qaly=lambda x, shift=shift: x.qaly + shift), lower_is_better=lower
        )
        for patients in (cea.pairs(trial), cea.fit_joint(trial).simulate(draws=50).patient()):
            for ask in (
                patients.cep,
                patients.max_cep,
                patients.cep_given_cheaper,
                patients.cep_given_better,
            ):
                if refused:
                    with pytest.raises(cea.InputError, match="a larger one would ask for less"):
                        ask(effect_ratio=1.2)
                else:
                    assert "a larger ratio asks for less" in " ".join(ask(effect_ratio=1.2).notes)
            assert patients.cep(effect_ratio=1).value == patients.cep().value
            if refused:
                with pytest.raises(cea.InputError, match="margin as an amount"):
                    patients.effect_ratio_for(0.1)
