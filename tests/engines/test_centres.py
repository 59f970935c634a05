"""The multilevel model against R's nlme and dense REML, and the bootstrap against a plain jackknife."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, stats

import ceacore as cea
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.interactions import covariate_tests
from ceacore.data.gaps import gaps_of
from ceacore.engines.bootstrap import resample
from ceacore.engines.clusters import cluster_size_notes
from ceacore.engines.imputation import multiple_imputations
from ceacore.methods import Settings
from ceacore.numerics import reml
from tests.centre_trials import WTP, centre_frame, centre_trial, cluster_frame, coin_toss_frame
from tests.support import REFERENCE, command_json, public_file, reference, share_error, thesis_centre_means

KNOWN = reference("centres")
BLOCKS = [
    ("random", "centres", "random"),
    ("fixed", "centres", "fixed"),
    ("cluster_random", "clusters", "random"),
]


def fitted(file, shift=0, **options):
    frame = pd.read_csv(REFERENCE / f"{file}.csv")
    roles = {"new": "new", "effect": "effect", "covariates": ["age", "ejection"]}
    return cea.fit_centres(
        centre_trial(frame.assign(age=frame.age + shift), **roles),
        cost="lognormal",
        effect="lognormal",
        **options,
    )


@pytest.mark.parametrize(("block", "file", "centres"), BLOCKS)
def test_reference_fits(block, file, centres):
    known, model = KNOWN[block], fitted(file, centres=centres)
    table = model.coefficients()
    names = np.where(table.term == "intercept", table.arm, table.arm + ":" + table.term)
    table.index = pd.Index(names).str.replace(":centre ", "").str.replace("new:new minus ", "new-")
    for place, outcome in enumerate(("cost", "effect")):
        ours = table[table.outcome == outcome].loc[known["coef_rows"]]
        assert list(ours["value"]) == pytest.approx(np.array(known["coef"])[:, place], abs=1e-6)
        if "coef_se" in known:
            assert list(ours["se"]) == pytest.approx(np.array(known["coef_se"])[:, place], rel=1e-5)
    assert model.centre_covariance == pytest.approx(np.array(known["Psi"]), abs=1e-6)
    assert np.array(list(model.covariances.values())) == pytest.approx(np.array(known["Sigma"]), abs=1e-6)
    assert model.log_likelihood == pytest.approx(known["loglik"], abs=1e-6)
    for case in known["inb"]:
        means = fitted(file, centres=centres, weights=case.get("centre_weights", "patients")).compare(
            {key: case[key] for key in ("age", "ejection")}
        )
        inb = means.inb(250, side="lower")
        assert [*means.point, inb.value, inb.se] == pytest.approx(
            [case[key] for key in ("delta_cost", "delta_effect", "inb", "se")], rel=1e-5
        )
        assert inb.lower == pytest.approx(
            case.get("lower95_z", case["inb"] - stats.t.ppf(0.95, 10) * case["se"]), rel=1e-5
        )
        chance = stats.t.cdf(inb.value / inb.se, 10 if file == "clusters" else 1e9)
        assert means.ceac(250) == pytest.approx(chance, abs=4 * share_error(min(chance, 0.99), 5000))


def test_the_thesis_formula_for_the_means():
    for case in KNOWN["thesis"]["patients"]:
        known = case["computed"]
        assert list(thesis_centre_means(case)) == pytest.approx([known["delta_cost"], known["delta_effect"]])


@pytest.mark.parametrize(("block", "file", "centres"), BLOCKS)
@pytest.mark.parametrize("residuals", ["by-arm", "by-centre"])
def test_shifting_a_covariate_changes_nothing(block, file, centres, residuals):
    usual, moved = (fitted(file, shift, centres=centres, residuals=residuals) for shift in (0, 1000))
    for one, other in ((None, None), ({"age": 60, "ejection": 30}, {"age": 1060, "ejection": 30})):
        first, second = usual.compare(one).inb(250), moved.compare(other).inb(250)
        assert (first.value, first.se) == pytest.approx((second.value, second.se), rel=1e-6)


def dense_reml(frame, cells):
    """The restricted log-likelihood from the full covariance matrix, maximised over Cholesky factors."""
    outcomes = np.column_stack([np.log(frame.cost), 10 * frame.qaly]).ravel()
    design = np.kron(np.column_stack([frame.arm, 1 - frame.arm]), np.eye(2))
    patterns = [np.diag(cells == cell) for cell in np.unique(cells)] + [
        frame.centre.to_numpy()[:, None] == frame.centre.to_numpy()
    ]

    def deviance(values):
        roots = [np.array([[a, 0], [b, c]]) for a, b, c in values.reshape(-1, 3)]
        covariance = sum(
            np.kron(pattern, root @ root.T) for pattern, root in zip(patterns, roots, strict=True)
        )
        inverse = np.linalg.inv(covariance)
        gram = design.T @ inverse @ design
        residuals = outcomes - design @ np.linalg.solve(gram, design.T @ inverse @ outcomes)
        return np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(gram)[1] + residuals @ inverse @ residuals

    best = optimize.minimize(deviance, np.tile([0.5, 0.1, 1], len(patterns)))
    return -best.fun / 2 - (len(frame) - 2) * np.log(2 * np.pi)


@pytest.mark.parametrize("seed", range(3))
def test_the_maximum_is_found_on_the_boundary_and_with_centres_of_one(seed):
    frame = centre_frame(np.random.default_rng(seed), 6, 36, spread=0.2)
    frame.loc[:1, "centre"] = [90, 91]
    model = cea.fit_centres(centre_trial(frame.assign(qaly=10 * frame.qaly)), cost="lognormal")
    assert model.log_likelihood == pytest.approx(dense_reml(frame, frame.arm.to_numpy()), abs=1e-5)
    assert np.linalg.eigvalsh(model.centre_covariance)[0] > -1e-12


def test_residuals_by_centre_match_dense_reml():
    frame = centre_frame(np.random.default_rng(1), 2, 48).assign(centre=np.arange(48) // 24)
    model = cea.fit_centres(
        centre_trial(frame.assign(qaly=10 * frame.qaly)), cost="lognormal", residuals="by-centre"
    )
    assert model.log_likelihood == pytest.approx(
        dense_reml(frame, (2 * frame.centre + frame.arm).to_numpy()), abs=1e-5
    )


def test_no_variance_between_centres_is_a_result():
    block = centre_frame(np.random.default_rng(0), 2, 30)
    model = cea.fit_centres(
        centre_trial(pd.concat(block.assign(centre=centre) for centre in range(8))), effect="gamma"
    )
    assert list(model.variance_components()["icc"]) == [0] * 4


@pytest.mark.parametrize("clustered", [False, True])
def test_small_trials_converge(clustered):
    rng = np.random.default_rng(3)
    for centres in (4, 6, 12) * 8:
        trial = centre_trial(
            centre_frame(rng, centres, 80, clustered, spread=rng.choice([0, 1, 5])), covariates=["risk"]
        )
        assert np.isfinite(cea.fit_centres(trial, cost="lognormal", draws=10).compare().inb(WTP).lower)


@pytest.mark.parametrize("clustered", [False, True])
def test_the_bootstrap_has_the_jackknifes_error_and_students_tails(clustered):
    frame = centre_frame(np.random.default_rng(2), clustered=clustered)
    benefit = WTP * frame.qaly - frame.cost
    formula, frame = "benefit ~ arm" + ("" if clustered else " + C(centre)"), frame.assign(benefit=benefit)
    left_out = pd.Series([smf.ols(formula, frame[frame.centre != x]).fit().params["arm"] for x in range(12)])
    strata = [left_out[::2], left_out[1::2]] if clustered else [left_out]
    se = np.sqrt(sum(x.var(ddof=0) * (len(x) - 1) for x in strata))
    means = cea.bootstrap(centre_trial(frame), draws=40_000)
    inb, freedom = means.inb(WTP, interval="normal"), 12 - len(strata)
    assert (inb.se, inb.upper - inb.value) == pytest.approx((se, stats.t.ppf(0.975, freedom) * se))
    assert means.inb_draws(WTP).std() == pytest.approx(
        se * np.sqrt(freedom / (freedom - 2)), rel=4 * np.sqrt(0.8 / 40_000)
    )
    assert ("cluster-randomised" in " ".join(means.notes)) == clustered


def test_with_few_centres_patients_are_resampled_within_them():
    frame = centre_frame(np.random.default_rng(2), 3, spread=6)
    means = cea.bootstrap(centre_trial(frame), draws=20_000)
    fit = smf.ols("qaly ~ arm + C(centre)", frame).fit(cov_type="HC1")
    assert means.delta_effect().value == pytest.approx(fit.params["arm"])
    # The cells' own means take two more degrees of freedom than this fit's terms do.
    assert means.delta_effect().se == pytest.approx(fit.bse["arm"], rel=4 * np.sqrt(0.5 / 20_000) + 2 / 360)
    assert "these centres only" in means.notes[-1]


def test_a_varying_treatment_effect_is_flagged_at_about_the_stated_rate():
    rng = np.random.default_rng(4)
    models = [cea.fit_centres(centre_trial(centre_frame(rng)), cost="lognormal") for _ in range(60)]
    assert stats.kstest([model.heterogeneity for model in models], "uniform").pvalue > 0.001
    assert (
        "varies by centre"
        in cea.fit_centres(centre_trial(centre_frame(rng, varying=0.15))).compare().notes[-1]
    )


def test_methods_that_ignore_centres_say_so():
    trial = centre_trial(centre_frame(np.random.default_rng(0), clustered=True))
    sims = cea.fit_joint(trial).simulate(draws=10)
    for result in (sims.compare(), sims.patient(), cea.pairs(trial)):
        assert any("cannot allow for centres" in note for note in result.notes)


def test_messages(monkeypatch):
    frame = centre_frame(np.random.default_rng(0))
    for data, roles, options, message in (
        (frame.assign(centre=frame.index % 6), {}, {"centres": "fixed"}, "Use random centres"),
        (frame.assign(centre="A"), {}, {}, "only one centre"),
        (frame.assign(centre=frame.arm), {}, {}, "single centre"),
        (frame.assign(centre=frame.index), {}, {}, "Every centre has one patient"),
        (
            frame.assign(beds=frame.centre**2),
            {"covariates": ["beds"]},
            {"centres": "fixed"},
            '"beds" is the same for everyone',
        ),
        (frame, {"centre": None}, {}, "needs a centre column"),
    ):
        with pytest.raises(cea.InputError, match=message):
            cea.fit_centres(centre_trial(data, **roles), **options)
    monkeypatch.setattr(reml, "MOST_STEPS", 1)
    with pytest.raises(cea.InputError, match=r"did not converge.*bootstrap"):
        cea.fit_centres(centre_trial(frame))


def test_a_patient_without_a_centre_is_counted():
    frame = centre_frame(np.random.default_rng(0))
    trial = centre_trial(
        frame.assign(centre=frame.centre.mask(frame.index == 1), cost=frame.cost.mask(frame.index == 2))
    )
    assert any("1 missing centre" in note for note in cea.bootstrap(trial, missing="impute", draws=100).notes)


@pytest.mark.parametrize("method", ["bootstrap", "multilevel"])
@pytest.mark.parametrize(("missing", "patients"), [("complete", 96), ("impute", 108)])
def test_pbs_on_the_command_line(capsys, method, missing, patients):
    roles = [
        "--arm",
        "arm",
        "--new",
        "PBS",
        "--cost",
        "cost",
        "--effect",
        "qaly",
        "--wtp",
        20_000,
        "--centre",
        "site",
    ]
    record = command_json(
        capsys,
        "run",
        public_file("pbs"),
        *roles,
        "--covariates",
        "u0",
        "--method",
        method,
        "--missing",
        missing,
    )
    assert (record["design"], record["patients"]["new"], record["verdict"]) == (
        "cluster-randomised",
        patients,
        "uncertain",
    )


@pytest.mark.parametrize("sites", [4, 12])
@pytest.mark.parametrize("slopes", ["by-arm", "common"])
def test_arms_are_compared_within_centre(sites, slopes):
    """With a covariate that describes the centre, and a centre that has one arm."""
    rng = np.random.default_rng(sites)
    frame = coin_toss_frame(rng, sites + 1).assign(
        age=lambda x: rng.normal(60 + 2 * x.centre), beds=lambda x: x.centre**2
    )
    frame.loc[frame.centre == 0, "arm"] = 1
    trial = centre_trial(frame, covariates=["age", "beds"], lower_is_better=["qaly"])
    engine = resample(trial, draws=100, seed=1, slopes=slopes, missing="complete")
    terms = "arm + arm:a + arm:b" if slopes == "by-arm" else "arm"
    for profile in (None, {"age": 70, "beds": 3}):
        at = profile or frame[["age", "beds"]].mean()
        centred = frame.assign(a=frame.age - at["age"], b=frame.beds - at["beds"])
        known = [
            smf.ols(f"{y} ~ {terms} + a + C(centre)", centred).fit().params["arm"]
            for y in ("cost", "I(-qaly)")
        ]
        means = engine.compare(profile)
        assert means.point == pytest.approx(known)
        assert np.subtract(*means.arm_means) * [1, -1] == pytest.approx(known)
    assert any("30 patients at 1 centre with only one arm" in note for note in means.notes)
    assert ("random centres" in " ".join(means.notes)) == (sites == 4)


def test_arm_means_within_centre_average_to_the_patients_own():
    frame = coin_toss_frame(np.random.default_rng(0), 7)
    means = cea.bootstrap(centre_trial(frame), draws=10)
    assert [frame.arm.mean(), 1 - frame.arm.mean()] @ means.arm_means == pytest.approx(
        frame[["cost", "qaly"]].mean()
    )


def test_a_misallocated_patient_does_not_become_the_whole_comparison():
    frame = cluster_frame(np.random.default_rng(0), 6, 6)
    frame.loc[0, "arm"] = 0
    with pytest.raises(cea.InputError, match=r"only 1 patient at centres with both arms.*correct those rows"):
        cea.bootstrap(centre_trial(frame))


@pytest.mark.parametrize(
    ("new", "standard", "covariates", "slopes", "freedom"),
    [
        (6, 6, [], "by-arm", 10),
        (2, 10, [], "by-arm", (1 / 2 + 1 / 10) ** 2 / (1 / 4 + 1 / 900)),
        (4, 4, ["beds", "deprivation"], "common", 4),
        (4, 4, ["beds", "deprivation"], "by-arm", 2),
        (4, 4, ["age"], "by-arm", 6),
    ],
)
def test_degrees_of_freedom_follow_the_design(new, standard, covariates, slopes, freedom):
    rng = np.random.default_rng(0)
    frame = cluster_frame(rng, new, standard).assign(age=lambda x: rng.normal(60, 10, len(x)))
    trial = centre_trial(frame, covariates=covariates)
    results = [cea.bootstrap(trial, slopes=slopes, draws=20_000)]
    results += [cea.fit_centres(trial, draws=20_000).compare()] if slopes == "by-arm" else []
    for means in results:
        inb = means.inb(WTP, interval="normal")
        assert (inb.upper - inb.value) / inb.se == pytest.approx(stats.t.ppf(0.975, freedom))
        assert ("clusters vary is barely known" in " ".join(means.notes)) == (new < 4)
    if not covariates:  # the draws are stretched to match
        beyond = np.mean(results[0].inb_draws(WTP) > results[0].inb(WTP, interval="normal").upper)
        assert beyond == pytest.approx(0.025, abs=4 * share_error(0.025, 20_000) + 0.005)


def test_covariates_that_use_up_an_arms_clusters_are_refused():
    trial = centre_trial(cluster_frame(np.random.default_rng(0), 3, 8), covariates=["beds", "deprivation"])
    with pytest.raises(cea.InputError, match=r"3 clusters.*common slopes"):
        cea.bootstrap(trial)
    assert np.isfinite(cea.bootstrap(trial, slopes="common").inb(WTP).lower)


@pytest.mark.slow
def test_cluster_size_is_seldom_blamed_when_it_is_innocent():
    rng = np.random.default_rng(0)
    trials = [centre_trial(centre_frame(rng, 16, clustered=True)) for _ in range(100)]
    blamed = [bool(cluster_size_notes(x.centres_of(x.arms), x.arms, x.signs)) for x in trials]
    assert np.mean(blamed) < 0.05 + 3 * share_error(0.05, 100)


def half_missing():
    """Nothing predicts the gaps, so imputations disagree about as much as patients do."""
    frame = centre_frame(np.random.default_rng(5), 20, 600, clustered=True, spread=0)
    frame.loc[np.random.default_rng(6).random(600) < 0.6, ["cost", "qaly"]] = np.nan
    return frame


@pytest.mark.parametrize("method", ["bootstrap", "multilevel"])
def test_imputation_with_centres_follows_rubins_rules(method):
    """Against the rules applied by hand, to the same method's results on each of many other imputed data sets."""

    def analysed(trial, missing):
        if method == "bootstrap":
            return cea.bootstrap(
                trial, missing=missing, draws=1000 if missing == "impute" else 10
            ).delta_effect()
        return cea.fit_centres(trial, missing=missing, draws=10).compare().delta_effect()

    trial = centre_trial(half_missing())
    sets = multiple_imputations(np.random.default_rng(0), gaps_of(trial), 100)
    each = [analysed(trial.with_patients(arms, trial.centres_of(arms)), "complete") for arms in sets]
    within, between = np.mean([x.se**2 for x in each]), np.var([x.value for x in each], ddof=1)
    noise = np.hypot(
        between * np.sqrt(2 / 40 + 2 / 100), np.std([x.se**2 for x in each]) * np.sqrt(1 / 40 + 1 / 100)
    )
    assert between > 3 * noise
    assert analysed(trial, "impute").se ** 2 == pytest.approx(within + between, abs=2.5 * noise)


def test_resamples_that_barely_fit_a_covariate_do_not_narrow_the_interval():
    trial = centre_trial(cluster_frame(np.random.default_rng(1), 4, 4), covariates=["beds", "deprivation"])
    means = cea.bootstrap(trial, slopes="common", draws=20_000)
    beyond = np.mean(means.inb_draws(WTP) > means.inb(WTP, interval="normal").upper)
    assert beyond == pytest.approx(0.025, abs=4 * share_error(0.025, 20_000))


def test_small_cells_do_not_shrink_the_error():
    """With balanced cells the estimate is a plain difference, whose variance follows from each cell's own."""
    frame = coin_toss_frame(np.random.default_rng(0), 4, 6).assign(arm=np.arange(24) % 2)
    known = np.sqrt((frame.groupby(["centre", "arm"]).cost.sem() ** 2).sum()) / 4
    assert cea.bootstrap(centre_trial(frame), draws=20_000).delta_cost().se == pytest.approx(
        known, rel=4 * np.sqrt(0.5 / 20_000)
    )


def test_imputed_values_keep_centres_apart():
    frame = coin_toss_frame(np.random.default_rng(0), 6, 80).assign(cost=lambda x: x.cost + 20_000 * x.centre)
    gap = frame.index % 3 == 0
    trial = centre_trial(frame.assign(cost=frame.cost.mask(gap)))
    for arm in multiple_imputations(np.random.default_rng(0), gaps_of(trial), 1)[0]:
        assert np.median(np.abs(arm.outcomes[:, 0] - frame.cost[arm.rows])[gap[arm.rows]]) < 5000


def test_a_category_at_one_centre_is_no_certainty_and_no_interaction():
    frame = coin_toss_frame(np.random.default_rng(1), 12).assign(
        country=lambda x: np.where(x.centre == 0, "Wales", "England")
    )
    trial = centre_trial(frame, covariates=["country"])
    with pytest.raises(cea.InputError, match='"Wales" are at only 1 centre'):
        cea.bootstrap(trial, profile={"country": "Wales"}, draws=100)
    assert np.isnan(covariate_tests(Analysis(trial, Settings(draws=100)), WTP)["country"])


def test_a_few_large_clusters_leave_few_degrees_of_freedom():
    frame = cluster_frame(np.random.default_rng(0), 4, 4, 150)
    frame = frame[(frame.centre % 4 == 0) | (frame.index % 15 == 0)]
    inb = cea.bootstrap(centre_trial(frame), draws=100).inb(WTP, interval="normal")
    assert (inb.upper - inb.value) / inb.se == pytest.approx(
        stats.t.ppf(0.975, 2 * (1.5 * 180**2 / 22_800 - 1))
    )


def test_the_multilevel_model_warns_when_its_family_moves_a_mean():
    frame = centre_frame(np.random.default_rng(0))
    assert "may not fit" not in " ".join(cea.fit_centres(centre_trial(frame), cost="lognormal").notes)
    frame.loc[(frame.arm == 1) & (frame.index % 7 == 0), "cost"] = 1.0
    assert "may not fit" in " ".join(
        cea.fit_centres(centre_trial(frame), cost="lognormal").compare().inb(WTP).notes
    )
