"""Three arms or more, against values worked out in R, statsmodels and the definitions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

import ceacore as cea
from ceacore.results.frontier import incremental_table
from tests.missing_at_random import VISITS, dropout_frame
from tests.support import REFERENCE, reference

KNOWN, FRAME = reference("arms"), pd.read_csv(REFERENCE / "arms.csv")
COVARIATES = ["age", "pain", "utility0"]
OPTIONS = {
    "unadjusted": {},
    "common": {"covariates": COVARIATES, "slopes": "common"},
    "by_arm": {"covariates": COVARIATES},
}


def compared(frame=FRAME, **options):
    roles = {"arm": "arm", "standard": "Usual care", "cost": "cost", "effect": "qaly", "draws": 20}
    return cea.compare_arms(frame, **roles | options)


def assert_frontier(table, known):
    assert table["status"].to_dict() == known["status"]
    kept = table.query("status == 'frontier'")
    assert (list(kept.index), list(kept["icer"][1:])) == (known["frontier"], pytest.approx(known["icers"]))


@pytest.mark.parametrize("name", KNOWN["frontier_cases"])
@pytest.mark.parametrize("scale", [1, 0.1 + 0.2])
def test_frontier_cases(name, scale):
    case = KNOWN["frontier_cases"][name]
    assert_frontier(
        incremental_table(list(case["status"]), *(scale * np.array(case[x]) for x in ("cost", "effect"))),
        case,
    )


@pytest.mark.parametrize("name", OPTIONS)
def test_the_reference_trial(name):
    known, arms = KNOWN["trial"][name], compared(draws=20_000, **OPTIONS[name])
    assert dict(zip(arms.labels, arms.patients, strict=True)) == KNOWN["trial"]["patients"]
    assert arms.frontier()["cost"].to_dict() == pytest.approx(known["mean_cost"], rel=1e-8)
    assert arms.frontier()["effect"].to_dict() == pytest.approx(known["mean_effect"], rel=1e-8)
    assert_frontier(arms.frontier(), known["incremental"])
    for wtp, own in known["bootstrap_python"].items():
        found = arms.simultaneous(int(wtp))
        assert arms.probability_best(int(wtp)).to_dict() == pytest.approx(own["probability_best"], abs=0.015)
        assert arms.evpi(int(wtp)) == pytest.approx(own["evpi"], rel=0.12)
        assert found["se"].to_dict() == pytest.approx(own["inb_se"], rel=0.025)
        assert list(found["critical_value"]) == pytest.approx([own["critical_value"]] * 3, abs=0.05)
        assert list(found["upper"] - found["inb"]) == pytest.approx(
            list(found["critical_value"] * found["se"])
        )


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=2, max_size=12, unique=True))
def test_the_frontier_is_the_arms_that_maximise_net_benefit_somewhere(points):
    cost, effect = np.array(points).T
    table = incremental_table(list(map(str, range(len(points)))), cost.astype(float), effect.astype(float))
    prices = [
        (1, 100),
        (100, 1),
        *((a, b) for a in range(1, 13) for b in range(1, 13)),
    ]  # every ratio that occurs
    benefits = [a * effect - b * cost for a, b in prices]
    best = {str(k) for benefit in benefits for k in np.flatnonzero(benefit == benefit.max())}
    assert set(table.index[table["status"] == "frontier"]) == best


GAPPED = FRAME.assign(qaly=FRAME.qaly.mask(FRAME.index % 7 == 0), site=FRAME.index % 9)
SETTINGS = st.sampled_from(
    [*OPTIONS.values(), {"missing": "impute", "covariates": ["age"]}, {"centre": "site"}]
)


@pytest.mark.slow
@given(st.permutations(list(KNOWN["trial"]["patients"])), st.permutations("abcd"), SETTINGS)
def test_the_order_and_names_of_arms_change_no_estimate(order, names, options):
    renamed = dict(zip(order, names, strict=True))
    frame = pd.concat([GAPPED[GAPPED.arm == label] for label in order]).replace(renamed)
    first, second = (
        compared(GAPPED, **options).frontier(),
        compared(frame, standard=names[0], **options).frontier(),
    )
    pd.testing.assert_frame_equal(first.rename(renamed).iloc[:, :4], second.iloc[:, :4], rtol=1e-8)


@pytest.mark.slow
@given(st.permutations(list(KNOWN["trial"]["patients"])), SETTINGS, st.booleans())
def test_two_arms_give_the_bootstraps_estimates(order, options, lower):
    roles = {k: x for k, x in options.items() if k in ("covariates", "centre")} | {
        "lower_is_better": ["qaly"] * lower
    }
    how = {k: x for k, x in options.items() if k not in roles}
    trial = cea.Trial(GAPPED, arm="arm", new=order[0], standard=order[1], cost="cost", effect="qaly", **roles)
    pair = compared(GAPPED, standard=order[1], arms=order[:2], **roles, **how).versus(*order[:2])
    means = cea.bootstrap(trial, draws=20, **how)
    np.testing.assert_allclose([pair.point, *pair.arm_means], [means.point, *means.arm_means], rtol=1e-8)


@pytest.mark.parametrize(
    "options", [OPTIONS["by_arm"], {"missing": "impute"}, {"centre": "site", "missing": "impute"}]
)
def test_contrasts_add_up(options):
    arms = compared(GAPPED, **options)
    steps = arms.versus("Surgery", "Advice").draws + arms.versus("Advice", "Usual care").draws
    np.testing.assert_allclose(steps, arms.versus("surgery", "Usual care").draws)


@pytest.mark.parametrize(("slopes", "sign"), [("by-arm", "*"), ("common", "+")])
@pytest.mark.parametrize("profile", [None, {"age": 70, "utility0": 0.4}])
def test_centres_profiles_and_separate_covariates_match_statsmodels(slopes, sign, profile):
    frame = GAPPED.dropna()
    arms = compared(
        frame,
        centre="site",
        slopes=slopes,
        profile=profile,
        cost_covariates=["age"],
        effect_covariates=["utility0"],
    )
    for means, equation in zip(
        arms.means.T, (f"cost ~ arm {sign} age", f"qaly ~ arm {sign} utility0"), strict=True
    ):
        fit = smf.ols(f"{equation} + C(site)", frame).fit()
        expected = [fit.predict(frame.assign(arm=label, **profile or {})).mean() for label in arms.labels]
        np.testing.assert_allclose(means, expected, rtol=1e-9)


def test_clusters_give_each_contrast_the_error_that_it_has_alone():
    frame = FRAME.assign(site=FRAME.arm + (FRAME.index % 6).astype(str))
    found = compared(frame, centre="site", draws=4000).versus("Surgery", "Advice").inb(20_000)
    trial = cea.Trial(
        frame, arm="arm", new="Surgery", standard="Advice", cost="cost", effect="qaly", centre="site"
    )
    alone = cea.bootstrap(trial, draws=4000).inb(20_000)
    assert found.se == pytest.approx(alone.se)
    assert found.lower == pytest.approx(alone.lower, abs=4 * np.hypot(found.mc_errors[1], alone.mc_errors[1]))


def test_lower_is_better_mirrors_the_effect():
    plain, lower = compared(), compared(FRAME.assign(qaly=1 - FRAME.qaly), lower_is_better=["qaly"])
    assert lower.frontier()["icer"].to_dict() == pytest.approx(
        plain.frontier()["icer"].to_dict(), nan_ok=True
    )
    assert list(lower.frontier()["effect"]) == pytest.approx(list(1 - plain.frontier()["effect"]))
    for name in ("probability_best", "probability_beats_standard", "expected_loss", "simultaneous"):
        np.testing.assert_allclose(getattr(lower, name)(20_000), getattr(plain, name)(20_000), atol=1e-6)


def test_visits_and_scales_reach_every_arm_but_the_standard():
    frame = dropout_frame(np.random.default_rng(0), 60).assign(arm=np.arange(120) % 3)
    options = {"standard": 0, "visits": VISITS, "missing": "impute"}
    plain, worse = compared(frame, **options), compared(frame, imputed_effect_scale=(0.5, 1), **options)
    assert list(np.sign((worse.means - plain.means)[:, 1].round(9))) == [0, -1, -1]


def test_the_best_arm_changes_at_the_icers():
    arms = compared()
    assert [arms.best(x) for x in (0, 9746, 9747, 29_933, 29_934)] == ["Usual care"] * 2 + [
        "Exercise"
    ] * 2 + ["Surgery"]


def test_exact_ties_are_split_and_identical_arms_are_named():
    frame = pd.DataFrame({"arm": list("abc") * 4, "cost": [0, 5, 5] * 4, "qaly": [0, 1, 1] * 4})
    arms = compared(frame, standard="a")
    assert (list(arms.probability_best(100)), arms.evpi(100)) == ([0, 0.5, 0.5], pytest.approx(0))
    assert any('"b" and "c" have the same mean' in note for note in arms.notes)


def test_a_factorial_trial():
    frame = FRAME.assign(
        drug=FRAME.arm.isin(["Advice", "Surgery"]) * 1, gym=FRAME.arm.isin(["Exercise", "Surgery"]) * 1
    )
    table = compared(frame, arm=["drug", "gym"], standard=(0, 0)).frontier()
    assert list(table.index) == ["drug 0 + gym 0", "drug 1 + gym 0", "drug 0 + gym 1", "drug 1 + gym 1"]
    assert list(table["cost"]) == pytest.approx(list(compared().frontier()["cost"]))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (FRAME.assign(arm=FRAME.arm.mask(FRAME.index == 0, "Advise")), {}, '"Advise" has 1.*leave it out'),
        (FRAME.assign(arm=FRAME.index % 13), {"standard": 0}, "From 2 to 12 arms"),
        (FRAME, {"standard": "Placebo"}, 'no arm "Placebo"'),
        (FRAME, {"arms": ["Advice", "Yoga"]}, 'no arm "Yoga"'),
    ],
)
def test_bad_arms_get_a_way_forward(frame, options, message):
    with pytest.raises(cea.InputError, match=message):
        compared(frame, **options)
