"""Inputs on which features meet or a model does not fit, each with its right result."""

import html
import re

import pandas as pd
import pytest
from scipy import stats

import ceacore as cea
from ceacore.reports.brief import brief_of
from tests.dashboard import Dashboard
from tests.support import CASES, command, command_json, printed, simulated_frame, trial_of

VISITS = "--cost-visits c6=6,c12=12 --death death --missing impute --draws 1000"


def flags(name, rest="", wtp=20_000, effect="--effect qaly"):
    return [CASES / f"{name}.csv", *f"--arm arm --new N --cost cost {effect} --wtp {wtp} {rest}".split()]


def uploaded(name):
    return Dashboard().upload((CASES / f"{name}.csv").read_bytes())


def report(capsys, folder, *arguments):
    assert command(capsys, "report", *arguments, "--out", folder / "brief.html")[0] == 0
    return html.unescape((folder / "brief.html").read_text(encoding="utf-8"))


def test_a_flat_curve_is_explained():
    dashboard, said = (
        uploaded("flat_ceac"),
        "flat at 100%, because Therapy is cheaper and more effective in every draw",
    )
    assert said in dashboard.visit("curves").text
    assert said in brief_of(dashboard.study).sections[0].detail
    assert "flat" not in Dashboard("curves").text


@pytest.mark.parametrize("method", ["fiducial", "multilevel"])
def test_a_gamma_model_of_zero_costs_shows_the_observed_means(method):
    frame = pd.read_csv(CASES / "zero_costs_gamma.csv").assign(site=lambda x: x.index // 2 % 5)
    trial = trial_of(frame, new="Therapy", centre="site")
    model = (
        cea.fit_centres(trial, cost="gamma")
        if method == "multilevel"
        else cea.fit_joint(trial, cost="gamma").simulate()
    )
    means = model.compare()
    modelled = "{:,.0f} on Therapy and {:,.0f} on Control".format(*means.arm_means[:, 0])
    for result in (means, means.inb(1), means.icer()):
        assert f"{modelled}, against the observed 2,498 and 2,958" in " ".join(result.notes)
    with pytest.raises(cea.InputError) as refusal:
        cea.fit_joint(trial, cost="lognormal")
    assert "gamma" not in str(refusal.value)


def test_a_total_is_not_discounted_and_nothing_claims_that_it_was():
    dashboard = uploaded("discount_not_applied").choose("Cost column", "totalcost").set("Cost discount", 50.0)
    assert "net benefit of 2,000" in dashboard.text
    assert "The 50% discount on costs was not applied: a total cannot be discounted" in dashboard.text
    brief = brief_of(dashboard.study)
    cheers = next(x for x in brief.records if "CHEERS" in x.title).shown.to_csv()
    assert "iscount" not in brief.methods
    assert ("No discounting was applied" in cheers, "QALYs to 24 months, costs as totalled" in cheers) == (
        True,
        True,
    )


def test_two_horizons_and_a_discount_within_the_first_year_are_stated(capsys, tmp_path):
    rest = "--utility-visits u0=0,u6=6,u12=24 --cost-visits c6=6,c12=12 --discount-effect 0.035 --discount-cost 0.035"
    page = report(capsys, tmp_path, *flags("period_of_death", rest))
    assert "QALYs to 24 months, costs to 12 months" in page
    assert "Applied after the first year: 3.5% a year to QALYs<" in page
    assert "discount on costs was not applied: every visit falls in the first year" in page


def test_imbalance_between_centres_is_no_effect(capsys):
    cost = command_json(capsys, "run", *flags("centre_imbalance", "--centre site"))["delta_cost"]
    assert cost["value"] == pytest.approx(220, abs=0.5)
    assert [cost["lower"], cost["upper"]] == pytest.approx(
        [220 - 240, 220 + 240], abs=4 * cost["mc_errors"][1] + 5
    )


@pytest.mark.parametrize(
    ("name", "rest", "known", "slack"),
    [
        # The 54 unknown costs vary by about 1,200 given the share lived, which moves the truth by about 45.
        ("period_of_death", "--utility-visits u0=0,u6=6,u12=12", -705, 90),
        ("dead_donors", "", 1260, 40),
    ],
)
def test_deaths(capsys, name, rest, known, slack):
    record = command_json(capsys, "run", *flags(name, f"{VISITS} {rest}"))
    assert record["delta_cost"]["value"] == pytest.approx(known, abs=slack)


def test_imputation_with_centres_is_described_as_it_ran():
    frame = pd.read_csv(CASES / "centre_imbalance.csv")
    dashboard = Dashboard().upload(
        frame.assign(cost=frame.cost.mask(frame.index % 9 == 0)).to_csv(index=False).encode()
    )
    assert "inside each resample" in dashboard.visit("missing").text
    assert (
        "each resample" not in dashboard.visit("data").choose("Centre column", "site").visit("missing").text
    )


def test_a_cluster_model_says_what_it_estimates(capsys, tmp_path):
    page = report(capsys, tmp_path, *flags("cluster_sizes", "--centre site --method multilevel"))
    assert "weighted by patients" not in page
    assert "weights each centre by its precision" in page
    assert "depends on cluster size: unadjusted, it is 1,141 for the average patient and −583" in page


def test_the_covariate_that_matters_is_named_and_varied(capsys, tmp_path):
    given = flags("hidden_interaction", "--covariates age,sex")
    page = report(capsys, tmp_path, *given)
    assert "same for every profile" not in page
    assert re.search(r"The answer differs for some\. Net benefit varies with sex \(p < 0\.001\)\.", page)
    assert ("Sex: " in page, "Age: " in page) == (True, False)
    sexes = pd.read_csv(given[0]).sex.unique()
    benefits = [
        command_json(capsys, "run", *given, "--profile", f"age=60,sex={x}")["inb"]["value"] for x in sexes
    ]
    assert min(benefits) == pytest.approx(-3168, abs=0.5)


def test_bca_counts_ties_half():
    frame = pd.read_csv(CASES / "binary_ties.csv")
    found = [
        cea.bootstrap(trial_of(frame, new=new), draws=50_000).delta_effect(interval="bca") for new in "NS"
    ]
    arms = [frame.qaly[frame.arm == arm] for arm in "NS"]
    known = stats.bootstrap(arms, lambda a, b, axis: a.mean(axis) - b.mean(axis), n_resamples=50_000, rng=0)
    assert tuple(known.confidence_interval) == pytest.approx((0, 0.55))
    assert [found[0].lower, found[0].upper, found[1].lower, found[1].upper] == pytest.approx(
        [0, 0.55, -0.55, 0]
    )


def test_cep_is_set_beside_the_datas_own_benchmark(capsys):
    record = command_json(capsys, "run", *flags("identical_arms"))
    assert record["cep_benchmark"] == record["cep"]["value"] == pytest.approx(0.588, abs=5e-4)
    dashboard = uploaded("identical_arms")
    for page in ("profiles", "thresholds"):
        assert "CEP would be 58.8%" in dashboard.visit(page).text
        assert "it is 25%" not in dashboard.text


def test_the_weighted_score_imputes(capsys):
    rest = "--utility-visits u0=0,u6=6,u12=12 --missing impute --other-effects pain --weights 0,1,0 --no-standardised"
    record = command_json(capsys, "effects", *flags("score_imputed", f"{rest} --draws 200"))
    assert record["weighted_score"]["value"] == pytest.approx(-0.018, abs=0.003)


def test_a_harmed_minority_leads_the_headline(capsys):
    given = flags("harmed_minority", "--range 10000,20000 --draws 500", 30_000)
    text = printed(capsys, "nmb", *given)
    assert re.search(r"differs between the arms by −1,566 .*? It is higher on S\.", text)
    assert "The data do not show that N stochastically dominates" in text
    chosen = command_json(capsys, "nmb", *given, "--method", "fiducial")
    assert chosen["headline"] == "model"
    assert any("does not fit the part of the distribution" in note for note in chosen["notes"])


def test_a_profiles_tail_is_checked_too():
    frame = pd.read_csv(CASES / "harmed_minority.csv").assign(age=lambda x: 40 + x.index % 37)
    dashboard = (
        Dashboard()
        .upload(frame.to_csv(index=False).encode())
        .set("Baseline covariates", ["age"])
        .set("Draws", 300)
    )
    dashboard.choose("Profile", "Typical patient").visit("plane").set("Exact value", 30_000.0)
    for page in ("tolerance", "dominance"):
        assert "does not fit the part of the distribution" in dashboard.visit(page).text


def test_a_flat_prior_keeps_the_correction_for_few_clusters():
    means = cea.bootstrap(
        trial_of(pd.read_csv(CASES / "six_clusters.csv"), new="N", centre="site"), draws=20_000
    )
    flat, plain = means.with_prior([0, 0], [1e9, 1e6]), means.inb(20_000, interval="normal")
    found = flat.inb(20_000)
    assert (found.value, found.se) == pytest.approx((plain.value, plain.se), rel=1e-3)
    assert [found.lower, found.upper] == pytest.approx(
        [plain.lower, plain.upper], abs=3 * max(found.mc_errors)
    )
    assert flat.probability(20_000) == pytest.approx(means.normal_ceac(20_000), abs=0.004)


def test_a_mapping_that_misses_an_effect_says_so_and_offers_one_by_arm(capsys):
    given = flags("mapping_misses_harm", "--predictors score", 30_000, "")
    assert re.search(
        r"misses an effect of treatment.*N differs from S by −0\.04[45]", printed(capsys, "mapped", *given)
    )
    by_arm = command_json(capsys, "mapped", *given, "--mapping", "by-arm")
    assert by_arm["delta_effect"]["value"] == pytest.approx(-0.044, abs=5e-4)
    assert "misses" not in " ".join(by_arm["notes"])

    dashboard = uploaded("mapping_misses_harm").visit("mapping").set("This trial has a questionnaire", True)
    dashboard.choose("The mapping comes from", "The trial's own patients").set("Predictors", ["score"])
    assert "misses an effect" in dashboard.choose("Utility column", "utility").text
    dashboard.widget("Fit a mapping for each arm").click()
    assert dashboard.run().study.analysis.compare().point[1] == pytest.approx(by_arm["delta_effect"]["value"])


def test_published_coefficients_of_categories(capsys):
    given = [*flags("published_categories", "--predictors pain", 30_000, ""), "--coefficients"]
    text = printed(capsys, "mapped", *given, "0.9,-0.1,-0.4")
    assert (
        "utility = 0.9 − 0.1 × [pain = none] − 0.4 × [pain = severe]. The reference is pain = mild." in text
    )
    assert "taken in alphabetical order" in text
    for named in ("intercept=0.9, pain=mild=-0.1, pain=severe=-0.4", "severe=-0.4;_cons=0.9;pain:mild=-0.1"):
        record = command_json(capsys, "mapped", *given, named)
        assert record["delta_effect"]["value"] == pytest.approx(0.04)
        assert "alphabetical" not in " ".join(record["notes"])


@pytest.mark.slow
def test_ratio_sets_carry_their_models_warnings(capsys):
    record = command_json(capsys, "ratios", *flags("misfit_icer", "--draws 1000", 30_000))
    for name in ("fiducial", "parametric-bootstrap"):
        assert "The family may not fit" in " ".join(record["icer"][name]["notes"])
    assert record["icer"]["fieller"]["notes"] == []
    for arm in ("standard", "difference"):
        assert "The model may not fit" in " ".join(record["cost_per_effect"]["model-fieller"][arm]["notes"])
    assert record["cost_per_effect"]["fieller"]["standard"]["notes"] == []


def test_costs_that_imputation_will_fill_do_not_count_against_a_model(capsys):
    rest = f"{VISITS} --utility-visits u0=0,u6=6,u12=12 --method delta --cost-family lognormal"
    assert "exactly 0" not in " ".join(command_json(capsys, "run", *flags("period_of_death", rest))["notes"])


@pytest.mark.parametrize("lower", ["", "--lower-is-better qaly"])
def test_a_models_cep_has_the_models_benchmark(capsys, tmp_path, lower):
    arm = simulated_frame().round({"cost": -3})
    pd.concat([arm.assign(arm="N"), arm.assign(arm="S")]).to_csv(tmp_path / "t.csv", index=False)
    record = command_json(capsys, "run", tmp_path / "t.csv", *flags("", f"--method delta {lower}")[1:])
    assert record["cep_benchmark"] == pytest.approx(record["cep"]["value"])
