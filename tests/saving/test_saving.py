"""Save, reopen and rerun: the dashboard, the command line and the script must agree to the last digit."""

import runpy

import numpy as np
import pytest
import statsmodels.formula.api as smf

import ceacore as cea
from ceacore import saving
from ceacore.analysis.study import GUESSED_WTP, Study
from ceacore.data.export import to_csv
from ceacore.methods.mapped import MappingPlan
from ceacore.reports.brief import brief_of
from ceacore.reports.formats import WRITERS
from ceacore.saving.idle_settings import without_idle
from ceacore.topics.coverage import Coverage
from ceacore.topics.data import Data
from ceacore.topics.dominance import Dominance
from ceacore.topics.effects import Effects
from ceacore.topics.mapping import Mapping
from ceacore.topics.missing import Missing
from ceacore.topics.profiles import Profiles
from ceacore.topics.ratios import Ratios
from ceacore.topics.sandbox import Sandbox
from ceacore.topics.thresholds import Thresholds
from ceacore.topics.tolerance import Tolerance
from tests.centre_trials import centre_frame
from tests.dashboard import Dashboard
from tests.support import ROOT, command, command_json, simulated_frame

FRAME = simulated_frame().assign(centre=np.arange(120) % 8, score=lambda x: 40 * x.qaly + x.age / 10)
FRAME["utility"] = FRAME.qaly.where(FRAME.index % 2 == 0)
FRAME.loc[::15, "cost"] = -99
DATA = to_csv(FRAME)
ADJUSTED = {"roles.covariates": ("age", "group"), "profile": "Typical patient"}
MAPPED = {"mapping.predictors": ("score",), "mapping.utility": "utility", "mapping.horizon": 2.0}
ENGINES = {
    "bootstrap": ADJUSTED | {"interval": "bca", "level": 0.9},
    "common slopes": ADJUSTED | {"settings.slopes": "common", "roles.lower_is_better": ("qaly",)},
    "imputing": {"settings.missing": "impute", "roles.covariates": ("age",)},
    "centres": {"roles.centre": "centre"},
    "fiducial": ADJUSTED | {"settings.method": "fiducial", "settings.missing": "impute"},
    "parametric-bootstrap": {"settings.method": "parametric-bootstrap", "settings.cost_family": "gamma"},
    "delta": ADJUSTED | {"settings.method": "delta"},
    "multilevel": ADJUSTED
    | {"roles.centre": "centre", "settings.method": "multilevel", "settings.centres": "fixed"},
    "copula": {"settings.method": "copula"},
    "mapped from a file": MAPPED | {"mapping.link": "probit"},
    "mapped from own patients": MAPPED | {"mapping.source": "own", "mapping.by": "by-arm"},
    "published mapping": MAPPED
    | {"mapping.source": "published", "mapping.coefficients": "0 0.02", "mapping.covariance": "0 0\n0 1e-6"},
}


def shown(dashboard):
    study = dashboard.study
    inb = study.analysis.compare(study.who).inb(study.wtp, level=study.plan.level, interval=study.interval)
    return [inb.value, inb.lower, inb.upper]


def assert_repeats(dashboard, capsys, folder, monkeypatch, needs_data):
    study, expected = dashboard.study, shown(dashboard)
    for suffix, write in WRITERS.items():
        (folder / f"analysis{suffix}").write_bytes(write(study))
    record = command_json(capsys, "run", folder / "analysis.toml")
    assert [record["inb"][key] for key in ("value", "lower", "upper")] == expected
    assert not any("has changed" in note for note in record["notes"])

    monkeypatch.chdir(folder)
    inb = runpy.run_path("analysis.py")["inb"]
    assert [inb.value, inb.lower, inb.upper] == expected

    reopened = Dashboard().upload((folder / "analysis.toml").read_bytes(), "analysis.toml")
    if needs_data:
        assert 'Upload "trial.csv"' in reopened.text
        reopened.upload(DATA)
    if "reference" in study.files:
        reopened.visit("mapping").upload(study.files["reference"].content, "reference.csv")
    assert reopened.visit("decision").errors == []
    assert (reopened.study.plan, shown(reopened)) == (without_idle(study), expected)


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_repeats(engine, capsys, tmp_path, monkeypatch):
    (tmp_path / "trial.csv").write_bytes(DATA)
    dashboard = Dashboard().upload(DATA)
    dashboard.change({"mapping": MappingPlan()} if "mapping.utility" in ENGINES[engine] else {})
    common = {
        "reading.missing_codes": (("cost", "-99"),),
        "settings.draws": 300,
        "settings.seed": 7,
        "wtp": 12_345.6,
        "topics.thresholds.target": 0.35,
    }
    dashboard.change(common | ENGINES[engine])
    if engine == "mapped from a file":
        (tmp_path / "reference.csv").write_bytes(to_csv(FRAME[::3]))
        dashboard.visit("mapping").upload(to_csv(FRAME[::3]), "reference.csv")
    assert_repeats(dashboard.visit("decision"), capsys, tmp_path, monkeypatch, needs_data=True)


@pytest.mark.parametrize("name", ["depression", "hip-score", "summary"])
def test_examples_and_summaries_repeat(name, capsys, tmp_path, monkeypatch):
    dashboard = Dashboard("plane").set("Data set", name).set("Draws", 300)
    assert_repeats(dashboard, capsys, tmp_path, monkeypatch, needs_data=False)


FIXTURE = ROOT / "tests" / "saved" / "format-1.toml"


def test_a_format_1_file_opens_whole(capsys):
    """Never edit this file or its data: they stand for what users saved."""
    saved = saving.load(FIXTURE.read_bytes())
    plan = saved.plan
    assert (plan.steps[0].time, plan.roles.visits.discount_cost, plan.roles.centre) == (
        "month",
        0.035,
        "site",
    )
    assert (plan.settings.method, plan.settings.seed, plan.level, plan.context.perspective) == (
        "bootstrap",
        11,
        0.9,
        "Health service",
    )
    assert (plan.profile, dict(plan.profiles[0].values), plan.topics["thresholds"].target) == (
        "Older",
        {"age": 70.0},
        0.35,
    )
    record = command_json(capsys, "run", FIXTURE)
    assert not any("has changed" in note for note in record["notes"])

    long = (
        cea.read_table(FIXTURE.with_suffix(".csv"), missing_codes=[-99])
        .frame.dropna()
        .groupby("id")
        .filter(lambda x: len(x) == 3)
    )
    patients = long.groupby(["arm", "id", "age", "site"]).apply(
        lambda x: 25_000 * np.trapezoid(x.utility, x.month / 12) - x.cost @ [0, 1, 1 / 1.035]
    )
    table = patients.rename("benefit").reset_index().assign(new=lambda x: 1 * (x.arm == "new"))
    fit = smf.ols("benefit ~ new * I(age - 70) + C(site)", table).fit()
    assert record["inb"]["value"] == pytest.approx(fit.params["new"])


def test_an_analysis_from_another_version_says_so(capsys, tmp_path):
    said = f"saved by ceacore 0.1.0, and this is ceacore {cea.__version__}"
    assert any(said in note for note in command_json(capsys, "run", FIXTURE)["notes"])
    opened = (
        Dashboard().upload(FIXTURE.read_bytes(), "a.toml").upload(FIXTURE.with_suffix(".csv").read_bytes())
    )
    assert said in opened.visit("decision").text
    command(capsys, "report", FIXTURE, "--out", tmp_path / "again.toml")
    assert "saved by" not in " ".join(command_json(capsys, "run", tmp_path / "again.toml")["notes"])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace("format = 1", "format = 99"), "newer ceacore"),
        (lambda text: text[: text.index("[plan.settings]")], r"\[end\] line"),
        (lambda text: text[:400] + "\x00\x00", "damaged"),
        (lambda text: text.replace("seed =", "sede ="), "plan.settings.sede is not a setting"),
        (lambda text: text.replace('"bootstrap"', '"magic"'), "plan.settings.method cannot be"),
        (lambda text: text.replace("level = 0.9", "level = 90"), "confidence level"),
        (lambda text: text.replace("wtp = 25000.0", "wtp = true"), "plan.wtp cannot be true"),
        (lambda text: "[project]\nname = 'other'", "no format version"),
    ],
)
def test_a_bad_file_is_refused_and_the_open_analysis_stays(damage, message):
    content = damage(FIXTURE.read_text(encoding="utf-8")).encode()
    with pytest.raises(cea.InputError, match=message):
        saving.load(content)
    dashboard = Dashboard("decision", wtp="777")
    plan = dashboard.study.plan
    assert len(dashboard.upload(content, "a.toml").errors) == 1
    assert dashboard.study.plan == plan


def test_changed_data_gives_a_warning(capsys, tmp_path):
    changed = FIXTURE.with_suffix(".csv").read_bytes().replace(b"\n1,new", b"\n1,NEW")
    (tmp_path / "other.csv").write_bytes(changed)
    assert (
        "data has changed"
        in command_json(capsys, "run", FIXTURE, "--data", tmp_path / "other.csv")["notes"][0]
    )
    assert "data has changed" in Dashboard().upload(FIXTURE.read_bytes(), "a.toml").upload(changed).text


@pytest.mark.slow
def test_the_command_line_saves_and_refuses_what_would_be_lost(capsys, tmp_path):
    centre_frame(np.random.default_rng(0)).to_excel(tmp_path / "t.xlsx", index=False)
    flags = [
        tmp_path / "t.xlsx",
        "--arm",
        "arm",
        "--new",
        1,
        "--cost",
        "cost",
        "--effect",
        "qaly",
        "--wtp",
        9000,
    ]
    assert command(capsys, "report", *flags, "--out", tmp_path / "out" / "a.toml")[0] == 0
    assert command_json(capsys, "run", tmp_path / "out" / "a.toml") == command_json(capsys, "run", *flags)
    assert "own data file" in command(capsys, "report", *flags, "--out", tmp_path / "t.xlsx")[2]
    assert "needs --effect and --wtp" in command(capsys, "run", *flags[:-4])[2]


def test_the_utility_models_choices_are_saved_too():
    dashboard = (
        Dashboard("utilities")
        .choose("Variance of disutility", "Gamma")
        .set("Covariates for full health", ["age"])
    )
    content = saving.dump(dashboard.study)
    reopened = Dashboard().upload(content, "a.toml").visit("utilities")
    assert reopened.text == dashboard.text
    assert saving.load(content).plan == without_idle(dashboard.study)


@pytest.mark.parametrize(
    ("right", "slip", "message"),
    [
        ("lower_is_better = []", 'lower_is_better = ["qol"]', '"qol", which is not an effect'),
        ("age = 70.0", "aeg = 70.0", '"aeg", which is not a covariate'),
        ('profile = "Older"', 'profile = "Old"', '"Old", which is not a profile'),
    ],
)
def test_a_slip_that_would_change_the_answer_is_named(right, slip, message, capsys, tmp_path):
    content, data = FIXTURE.read_bytes().replace(right.encode(), slip.encode()), FIXTURE.with_suffix(".csv")
    (tmp_path / "a.toml").write_bytes(content)
    status, _, errors = command(capsys, "run", tmp_path / "a.toml", "--data", data)
    assert (status, message in errors) == (2, True)
    assert message in Dashboard().upload(content, "a.toml").upload(data.read_bytes()).text


def test_choices_left_idle_in_the_dashboard_do_not_spoil_the_file(capsys, tmp_path):
    study = (
        Dashboard()
        .change({"roles.covariates": ("age",), "roles.lower_is_better": ("x",), "profile": "Gone"})
        .study
    )
    (tmp_path / "a.toml").write_bytes(saving.dump(study))
    assert command_json(capsys, "run", tmp_path / "a.toml")["profile"] is None


def test_a_guessed_willingness_to_pay_stays_marked_as_one(capsys, tmp_path):
    study = Dashboard().upload(DATA).study
    (tmp_path / "trial.csv").write_bytes(DATA)
    (tmp_path / "a.toml").write_bytes(saving.dump(study))
    record = command_json(capsys, "nmb", tmp_path / "a.toml")
    assert (record["wtp"], GUESSED_WTP in record["notes"]) == (study.wtp, True)
    assert GUESSED_WTP not in command_json(capsys, "nmb", tmp_path / "a.toml", "--wtp", 5)["notes"]
    assert "This willingness to pay is only a starting value." in brief_of(study).sections[0].cautions


def test_a_reopened_analysis_asks_for_its_survey_and_keeps_it_meanwhile():
    people = to_csv(cea.example("health-survey")[:400])
    first = Dashboard("utilities").upload(people, "people.csv").set("Covariates for full health", ["age"])
    reopened = Dashboard().upload(saving.dump(first.study), "a.toml").visit("utilities")
    assert 'Upload "people.csv"' in reopened.text
    assert saving.dump(reopened.study) == saving.dump(first.study)
    assert reopened.upload(people, "people.csv").text == first.text
    assert "people.csv" in reopened.visit("data").set("Data set", "schizophrenia").visit("utilities").text


def test_a_flag_that_is_given_overrides_the_saved_setting_and_says_so(capsys):
    record = command_json(capsys, "run", FIXTURE, "--level", 0.95, "--seed", 11, "--discount-cost", 0)
    assert (record["inb"]["level"], record["seed"]) == (0.95, 11)
    assert [note for note in record["notes"] if "overrides" in note] == [
        "--discount-cost 0 overrides the saved setting of 0.035.",
        "--level 0.95 overrides the saved setting of 0.9.",
    ]


def test_format_1_keeps_every_pages_choices(capsys):
    path = FIXTURE.parent / "format-1" / "every-page.toml"
    assert saving.load(path.read_bytes()).plan.topics == {
        "coverage": Coverage("Incremental cost", "model", 600, 80, "bootstrap normal"),
        "thresholds": Thresholds(
            "CEP at given margins", "effect", True, False, 250, 1.5, 0.02, 1.1, 0.35, 0.65
        ),
        "ratios": Ratios(
            "Acceptability and priors",
            "wedge",
            "north_east",
            "upper",
            True,
            True,
            {
                "mean, cost": 100,
                "SD, cost": 400,
                "mean, effect": 0.01,
                "SD, effect": 0.05,
                "correlation": 0.2,
            },
            True,
            50_000,
        ),
        "data": Data("Families"),
        "dominance": Dominance("", {"from": 9000, "to": 13_000}, "standard"),
        "effects": Effects("", 100, {"qaly": 0.01, "score": 0.5}, False, {"cost": 2, "qaly": 7, "score": 1}),
        "mapping": Mapping("", True),
        "missing": Missing("", "both"),
        "profiles": Profiles("", "group", "age"),
        "sandbox": Sandbox("", 250, 1.2, -0.3, 500, 0.05, 4),
        "tolerance": Tolerance("Density", 0.75),
    }
    record = command_json(capsys, "nmb", path)
    assert (record["content"], record["range"], record["dominant"]) == (0.75, [9000, 13_000], "standard")


def test_saving_again_keeps_the_survey_even_while_its_file_is_away(capsys, tmp_path):
    folder = FIXTURE.parent / "format-1"
    (again := tmp_path / "a.toml").write_bytes((folder / "example-with-a-survey.toml").read_bytes())
    before = saving.load(again.read_bytes())
    assert command(capsys, "report", again, "--out", again)[0] == 0
    after = saving.load(again.read_bytes())
    assert (after.plan, after.digest("survey")) == (before.plan, before.digest("survey"))
    (tmp_path / "survey.csv").write_bytes((folder / "survey.csv").read_bytes())
    options = {
        "covariates": ["age", "sex"],
        "interactions": [("age", "sex")],
        "disutility_covariates": ["age"],
    }
    model = cea.fit_two_part(
        cea.read_table(folder / "survey.csv").frame,
        utility="utility",
        variance="gamma",
        draws=2000,
        **options,
    )
    assert (
        command_json(capsys, "two-part", again)["mean_utility"]["lower"]
        == model.mean_utility({"age": 70, "sex": "male"}).lower
    )


def test_neither_a_file_nor_a_link_can_name_a_scheduler():
    content = saving.dump(Study.of_example("back-pain")).replace(
        b"[end]", b'[plan.topics.coverage]\nscheduler = "x"\n[end]'
    )
    with pytest.raises(cea.InputError, match="scheduler is not a setting"):
        saving.load(content)
    assert (
        Dashboard("glossary", **{"coverage.scheduler": "x"})
        .app.session_state["session"]
        .studies["back-pain"]
        .plan.topics
        == {}
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run summary.toml --new Standard", "typed summary"),
        ("run mapped-from-a-file.toml --lower-is-better qaly", "maps its utilities"),
        ("thresholds every-page.toml --target 7", "between 0 and 1"),
        ("sandbox trial.csv", "is not one"),
        ("run every-page.toml --file extra=trial.csv", "--file cannot be 'extra'"),
        (
            "report every-page.toml --include ratios --include nmb --set tolerance.content=x --out r.html",
            "--set tol",
        ),
    ],
)
def test_a_flag_that_could_do_nothing_is_refused(words, message, capsys, monkeypatch):
    monkeypatch.chdir(FIXTURE.parent / "format-1")
    assert message in command(capsys, *words.split())[2]


def test_a_topics_option_that_names_nothing_is_pointed_out(capsys, tmp_path):
    study = Dashboard("glossary").change({"topics.profiles.covariate": "agee"}).study
    (tmp_path / "a.toml").write_bytes(saving.dump(study))
    assert '"agee"' in command_json(capsys, "profiles", tmp_path / "a.toml")["cautions"][0]
    linked = Dashboard(
        "profiles", profile="Nobody", include="nmb", **{"profiles.covariate": "agee", "ratios.x": "1"}
    )
    assert "include, ratios.x and profile could not be used" in linked.text
    assert '"agee" for covariate matches nothing' in linked.text
    assert (
        Dashboard("glossary", **{"thresholds.cost_ratio": "2"}).study.plan.topics["thresholds"].cost_as_ratio
    )
