"""Tolerance limits and dominance against the thesis, direct integration and closed forms."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import ceacore as cea
from ceacore.analysis import benefits
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.data.examples import EXAMPLES
from ceacore.methods import Settings
from ceacore.numerics.families import FAMILIES
from ceacore.numerics.net_benefit import NetBenefit
from tests.support import command, command_json, reference, share_error, simulated_frame, trial_of

DOMINANCE = reference("dominance")
RESTORE = {"normal": lambda x: x, "lognormal": np.exp, "gamma": lambda x: x**3}
TRANSFORM = {"normal": lambda y: y, "lognormal": lambda y: np.log(max(y, 1e-300)), "gamma": np.cbrt}
# Means and SDs on the model's scale, for a cost near 1,000 and an effect near 1.
COSTS = {"normal": (1000, 500), "lognormal": (6.9, 1.2), "gamma": (10, 3)}
EFFECTS = {"normal": (1, 0.5), "lognormal": (0, 1.5), "gamma": (1, 0.3)}


def arm_of(cost, effect, means, sds, r, wtp, sign=1):
    covariance = np.outer(sds, sds) * [[1, r], [r, 1]]
    return NetBenefit(
        np.array([means] * 2), np.array([covariance] * 2), (FAMILIES[cost], FAMILIES[effect]), wtp, sign
    )


def patient_of(name, method="fiducial", draws=5000, profile=None):
    example = EXAMPLES[name]
    families = {role: example.settings[f"{role}_family"] for role in ("cost", "effect")}
    return (
        cea.fit_joint(example.roles.trial(example.simulate()), **families)
        .simulate(method, draws=draws)
        .patient(profile)
    )


@pytest.mark.parametrize("case", DOMINANCE["tails"]["cases"])
def test_reference_tails(case):
    known = DOMINANCE["tails"]
    arm = arm_of(case["cost"], case["effect"], known["mean"], known["sd"], known["correlation"], case["wtp"])
    assert 1 - arm.cdf(np.array([case["t"]]))[:, 0] == pytest.approx(case["tail"], abs=1e-4)


@pytest.mark.parametrize("cost", FAMILIES)
@pytest.mark.parametrize("effect", FAMILIES)
def test_tails_match_direct_integration_whichever_outcome_dominates(cost, effect):
    (mc, sc), (me, se) = COSTS[cost], EFFECTS[effect]

    def direct(t, r, price):
        """Condition on the outcome that matters less, so that the integrand is smooth."""

        def given_effect(z):
            bound = TRANSFORM[cost](price * RESTORE[effect](me + se * z) - t)
            return stats.norm._sf((bound - mc - r * sc * z) / (sc * np.sqrt(1 - r * r)))

        def given_cost(z):
            bound = TRANSFORM[effect]((t + RESTORE[cost](mc + sc * z)) / price)
            return stats.norm._cdf(np.sign(price) * (bound - me - r * se * z) / (se * np.sqrt(1 - r * r)))

        given = given_effect if abs(price) < 1000 else given_cost
        return integrate.quad(
            lambda z: given(z) * stats.norm._pdf(z), -8, 8, points=range(-4, 5), limit=300, epsabs=1e-7
        )[0]

    for r in (-0.95, 0.1, 0.95):
        for price in (0, 10, 1000, -1000, 1e5):
            arm = arm_of(cost, effect, [mc, me], [sc, se], r, abs(price), -1 if price < 0 else 1)
            shares = [0.02, 0.5, 0.9]
            thresholds = np.array([arm.quantile(share)[1] for share in shares])
            exact = [direct(t, r, price) for t in thresholds]
            assert exact == pytest.approx(shares, abs=1e-4)
            assert arm.cdf(thresholds)[1] == pytest.approx(exact, abs=1e-4)


def test_profile_percentiles_match_integration():
    known = reference("profiles")
    for case in (x for x in known["regression"]["patients"] if "nmb_10th_percentile" in x["computed"]):
        patient = patient_of("schizophrenia", draws=10, profile=case["profile"])
        for arm, values in case["computed"]["nmb_10th_percentile"].items():
            assert [patient.nmb_percentile(wtp, 0.1, arm=arm).value for wtp in known["wtp"]] == pytest.approx(
                values, rel=1e-4
            )


@pytest.mark.parametrize("case", DOMINANCE["cases"])
def test_malnutrition_dominance(case):
    gap = patient_of("malnutrition", draws=4000).dominance(
        case["wtp"], case["range"], dominant=case["dominant"], side="lower"
    )
    assert gap.value == pytest.approx(case["computed"]["value"], abs=1e-5)
    assert gap.value == pytest.approx(case["printed"]["value"], abs=6e-4)
    error = 2.2 * gap.se * np.sqrt(1 / 4000 + 1 / 20_000)  # of a normal 5% quantile
    assert gap.lower == pytest.approx(case["computed"]["fiducial_lower"], abs=4 * error)


def test_at_zero_wtp_the_limit_is_the_exact_one_for_a_lognormal():
    """Then only cost counts, and the fiducial limit is the classical one from the noncentral t."""
    frame = simulated_frame(12)
    patient = cea.fit_joint(trial_of(frame), cost="lognormal").simulate(draws=20_000).patient()
    logs, root = np.log(frame.cost[:12]), np.sqrt(12)
    limit = patient.nmb_percentile(0, 0.1, side="lower").lower
    # Fiducial variances have 10 degrees of freedom here, since the effect's covariance is estimated too.
    factor = (np.log(-limit) - logs.mean()) / (logs.std() * np.sqrt(11 / 10))
    assert stats.nct.cdf(factor * root, 10, stats.norm.ppf(0.9) * root) == pytest.approx(
        0.95, abs=4 * share_error(0.95, 20_000)
    )


def test_wild_draws_from_a_tiny_trial_still_give_their_own_percentile():
    frame = simulated_frame(4)
    patient = (
        cea.fit_joint(trial_of(frame.assign(cost=frame.cost**2)), cost="lognormal", effect="gamma")
        .simulate(draws=300)
        .patient()
    )
    arm = patient._arms(2e6)[0]
    found, z = arm.quantile(0.1), np.random.default_rng(0).standard_normal((20_000, 2))
    for row in range(0, 300, 3):
        cost, effect = (arm.means[row] + z @ np.linalg.cholesky(arm.covariances[row]).T).T
        below = np.mean(2e6 * effect**3 - np.exp(np.minimum(cost, 300)) <= found[row])
        assert below == pytest.approx(0.1, abs=4.5 * share_error(0.1, len(z)))


@pytest.mark.parametrize("sd", [(400, 0.2), (4000, 0.02), (30, 0.01)])
def test_the_chance_of_a_higher_nmb_matches_the_normal_closed_form(sd):
    new = cea.Summary(n=50, cost_mean=1500, cost_sd=sd[0], effect_mean=0.8, effect_sd=sd[1], correlation=0.5)
    old = cea.Summary(n=50, cost_mean=1000, cost_sd=600, effect_mean=0.7, effect_sd=0.15, correlation=-0.3)
    sims = cea.fit_summary(new, old).simulate(draws=10)
    for wtp in (0, 3000, 50_000):
        inb = sims.compare().inb(wtp)
        exact = stats.norm.cdf(inb.value / (inb.se * np.sqrt(50)))
        assert sims.patient().probability_higher_nmb(wtp).value == pytest.approx(exact, abs=2e-4)


@pytest.mark.parametrize("method", ["fiducial", "parametric-bootstrap", "delta"])
def test_methods_agree_on_the_difference_in_percentiles(method):
    patient = patient_of("malnutrition", method)
    new, old, difference = (
        patient.nmb_percentile(500, 0.1, arm=arm) for arm in ("new", "standard", "difference")
    )
    assert difference.value == pytest.approx(new.value - old.value)
    # NMB is nearly normal here, so a percentile's variance is s^2 (1 + z^2 / 2) / n.
    exact = np.sqrt(500**2 * (7.9**2 / 297 + 5.9**2 / 291) * (1 + stats.norm.ppf(0.1) ** 2 / 2))
    assert difference.se == pytest.approx(exact, rel=4 * np.sqrt(0.5 / 5000))
    band = patient._gap_band(500, 0.95)
    assert (band["lower"] < band["gap"]).all()
    assert band["upper"].iloc[2] < 0 < band["lower"].iloc[-3]


@pytest.mark.parametrize(("size", "rank"), [(28, None), (29, 1), (46, 2), (61, 3), (100, 5)])
def test_distribution_free_limits_use_the_tabulated_order_statistic(size, rank):
    """Wilks's sample sizes for 90% content with 95% confidence."""
    frame = simulated_frame(size)
    limit = cea.pairs(trial_of(frame)).nmb_percentile(9000, 0.1, side="lower")
    assert limit.lower == (np.sort((9000 * frame.qaly - frame.cost)[:size])[rank - 1] if rank else -np.inf)
    assert bool(limit.notes) == (rank is None)


def test_distribution_free_gap_and_chance_match_brute_force():
    frame = simulated_frame(40).round({"cost": -2, "qaly": 1})
    pairs, benefit = cea.pairs(trial_of(frame)), 1000 * frame.qaly - frame.cost
    new, old = benefit[:40].to_numpy(), benefit[40:].to_numpy()
    assert pairs.probability_higher_nmb(1000).value == pytest.approx(
        stats.mannwhitneyu(new, old).statistic / 1600
    )
    grid = np.arange(-1500, 1)[:, None]
    exact = ((old >= grid).mean(axis=1) - (new >= grid).mean(axis=1)).min()
    assert pairs.dominance(1000, (-1500, 0), dominant="standard").value == pytest.approx(exact)


@pytest.mark.slow
def test_the_distribution_free_band_and_limit_cover():
    rng, count, laws = np.random.default_rng(0), 200, (stats.norm(0.5, 2), stats.norm(0, 1))
    least = (laws[0].sf(grid := np.linspace(0.5, 2, 99)) - laws[1].sf(grid)).min()
    bands = limits = 0
    for _ in range(count):
        costs = -np.concatenate([law.rvs(60, random_state=rng) for law in laws])
        pairs = cea.pairs(
            trial_of(pd.DataFrame({"arm": np.repeat(["new", "old"], 60), "cost": costs, "qaly": range(120)}))
        )
        band = pairs._gap_band(0, 0.95)
        truth = laws[0].sf(band["nmb"]) - laws[1].sf(band["nmb"])
        bands += ((band["lower"] <= truth) & (truth <= band["upper"])).all()
        limits += pairs.dominance(0, (0.5, 2), side="lower").lower <= least
    assert min(bands, limits) / count > 0.95 - 3 * share_error(0.95, count)


@pytest.mark.parametrize(
    ("between", "message"),
    [((5, 5), "empty"), ((5, 1), "reversed"), ((1, np.inf), "finite"), ((1,), "low and a high")],
)
def test_bad_ranges(between, message):
    with pytest.raises(cea.InputError, match=message):
        patient_of("malnutrition", draws=10).dominance(500, between)


def test_the_command_line(capsys, tmp_path):
    EXAMPLES["malnutrition"].simulate().to_csv(tmp_path / "t.csv", index=False)
    flags = [
        "nmb",
        tmp_path / "t.csv",
        "--arm",
        "arm",
        "--new",
        "Screening",
        "--cost",
        "cost",
        "--effect",
        "weight_change",
    ]
    flags += ["--wtp", 500, "--range", "2500,5000", "--draws", 1000]
    record = command_json(capsys, *flags)
    assert record["model"]["dominance"]["value"] == pytest.approx(
        DOMINANCE["cases"][2]["computed"]["value"], abs=1e-5
    )
    assert record["distribution_free"]["percentile"]["new"]["upper"] is None
    assert "Screening stochastically dominates Standard care" in command(capsys, *flags)[1]


@pytest.mark.slow
def test_the_check_of_a_tail_spares_a_model_that_fits_and_catches_left_skew():
    rng, flagged = np.random.default_rng(0), {"normal": [], "beta": []}
    for _ in range(60):
        frame = pd.DataFrame({"arm": ["new", "old"] * 500, "cost": rng.lognormal(7, 0.5, 1000)})
        for name, qaly in (("normal", rng.normal(0.75, 0.2, 1000)), ("beta", rng.beta(3, 1, 1000))):
            analysis = Analysis(
                trial_of(frame.assign(qaly=qaly)), Settings("delta", "by-arm", "lognormal", "normal", 10)
            )
            found = benefits.sources(analysis, WHOLE_TRIAL)
            flagged[name].append(bool(benefits.tolerance_cautions(analysis, found, 30_000, 0.95)))
    assert np.mean(flagged["normal"]) < 0.05 + 3 * share_error(0.05, 60)
    assert np.mean(flagged["beta"]) > 0.8


def test_the_check_of_a_tail_looks_at_the_same_patients_when_lower_is_better():
    rng, found = np.random.default_rng(1), []
    frame = pd.DataFrame(
        {"arm": ["new", "old"] * 500, "cost": rng.lognormal(7, 0.5, 1000), "qaly": rng.beta(3, 1, 1000)}
    )
    for trial in (trial_of(frame), trial_of(frame.assign(qaly=-frame.qaly), lower_is_better=["qaly"])):
        analysis = Analysis(trial, Settings("delta", "by-arm", "lognormal", "normal", 10))
        text = benefits.tolerance_cautions(analysis, benefits.sources(analysis, WHOLE_TRIAL), 30_000, 0.99)[0]
        found.append(float(re.search(r"([\d.]+)% of patients lie below", text)[1]))
    assert found[1] == pytest.approx(found[0], abs=0.5)
    assert found[0] > 2
