"""Scenarios and subgroups, where they meet the other features."""

import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from ceacore import saving
from ceacore.analysis.changes import changes_for
from ceacore.analysis.guessing import with_roles
from ceacore.analysis.plan import Scenario, Subgroup
from ceacore.analysis.scenarios import under, with_usual
from ceacore.analysis.study import Study
from ceacore.data.examples import EXAMPLES
from ceacore.topics.scenarios import Scenarios
from ceacore.topics.subgroups import Subgroups
from tests.centre_trials import centre_frame, centre_trial
from tests.dashboard import Dashboard
from tests.support import command, command_json, simulated_frame, study_of, trial_of

WTP = 20_000
FRAME = (
    simulated_frame(90)
    .assign(site=np.arange(180) % 7)
    .pipe(lambda x: x.assign(qaly=x.qaly.mask(x.index % 6 == 0)))
)


def rows_of(study, *scenarios):
    section = Scenarios().section(study.with_plan(scenarios=(*study.plan.scenarios, *scenarios)))
    return section, {row["name"]: row for row in section.record()["scenarios"]}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_usual_scenario_runs_and_is_saved(name):
    study = with_usual(Study.of_example(name).with_settings(draws=50))
    assert [row for row in rows_of(study)[1].values() if "problem" in row] == []
    assert (
        saving.load(saving.dump(study)).plan.scenarios
        == with_usual(study).plan.scenarios
        == study.plan.scenarios
    )


@pytest.mark.slow
def test_a_change_to_its_present_value_changes_nothing():
    study = Study.of_example("raw-trial").with_settings(draws=100)
    for key, change in changes_for(study).items():
        if not key.startswith(("keep", "imputed", "scaled")):
            found = under(study, Scenario("Same", {key: change.present})).analysis.compare().point
            assert found == pytest.approx(study.analysis.compare().point), key


def test_each_row_is_the_analysis_that_it_names():
    study = with_roles(
        study_of(FRAME).with_settings(draws=50), covariates=("age",), lower_is_better=("qaly",), centre="site"
    )
    section, rows = rows_of(
        with_usual(study),
        Scenario("Top", {"keep": "group=top,mid", "centre": ""}),
        Scenario("Dear", {"extra_cost": 300.0}),
    )
    roles = {"lower_is_better": ["qaly"], "centre": "site"}
    trial = trial_of(FRAME, covariates=["age"], **roles)
    expected = {
        "Imputed effects 10% worse on new": cea.bootstrap(
            trial, draws=50, missing="impute", imputed_effect_scale=(1.1, 1)
        ),
        "No adjustment": cea.bootstrap(trial_of(FRAME, **roles), draws=50),
        "Top": cea.bootstrap(
            trial_of(FRAME[FRAME.group != "low"], covariates=["age"], lower_is_better=["qaly"]), draws=50
        ),
    }
    for name, means in expected.items():
        assert rows[name]["inb_lower"] == pytest.approx(means.inb(WTP).lower), name
    assert rows["Imputed effects 10% worse on new"]["inb"] < rows["Imputation"]["inb"]
    assert rows["Dear"]["inb"] == pytest.approx(rows["Base case"]["inb"] - 300)
    assert (rows["Imputation"]["n_new"], rows["Base case"]["n_new"]) == (90, 75)
    assert any("Fiducial model: The joint model cannot allow for centres" in x for x in section.cautions)


def test_the_sentence_names_what_changes_the_decision_and_a_failure_keeps_its_row():
    failing = Scenario("Short", {"horizon": 6.0}), Scenario("Idle", {"centres": "fixed"})
    section, rows = rows_of(
        Study.of_example("back-pain").with_settings(draws=100),
        Scenario("Dear", {"extra_cost": 900.0}),
        *failing,
    )
    assert section.lead.endswith("1 of 2 scenarios changes the decision.")
    assert "“Dear” favours Usual care. “Short” could not be worked out." in section.detail
    assert '"horizon" is not something that can be changed' in rows["Short"]["problem"]
    assert "Idle: It makes no difference to these data." in section.notes


def test_willingness_to_pay_moves_without_simulating(monkeypatch):
    study = with_usual(Study.of_example("depression").with_settings(draws=50)).with_plan(
        subgroups=(Subgroup("age", (40.0,)),)
    )
    before = [topic().section(study).lead for topic in (Scenarios, Subgroups)]
    monkeypatch.setattr(np.random, "default_rng", None)
    assert [topic().section(study.with_plan(wtp=5.0)).lead for topic in (Scenarios, Subgroups)] != before


def test_the_command_runs_the_usual_ones_and_names_a_bad_change(capsys, tmp_path):
    FRAME.to_csv(tmp_path / "t.csv", index=False)
    flags = [
        tmp_path / "t.csv",
        *[
            "--arm",
            "arm",
            "--new",
            "new",
            "--cost",
            "cost",
            "--effect",
            "qaly",
            "--wtp",
            "20000",
            "--draws",
            "50",
        ],
    ]
    assert "Fiducial model" in [row["name"] for row in command_json(capsys, "scenarios", *flags)["scenarios"]]
    assert "cannot be 'methd'" in command(capsys, "scenarios", *flags, "--scenario", "A: methd=delta")[2]
    record = command_json(capsys, "subgroups", *flags, "--subgroup", "age:55,65")
    assert [row["name"] for row in record["subgroups"]][1:] == [
        "Age: Under 55",
        "Age: 55 to under 65",
        "Age: 65 or more",
    ]


def test_adding_editing_renaming_and_removing_on_the_page():
    dashboard = Dashboard("scenarios", draws="100").answer("Add the usual scenarios", "Add a scenario")
    dashboard.set("Change something", "extra_cost").set("Extra cost for each", 900.0).set("Name", "Dear")
    assert "“Dear” favours Usual care" in dashboard.text
    assert "a name of its own" in dashboard.set("Name", "No adjustment").errors[0]
    assert (
        Dashboard("scenarios", **dashboard.app.query_params).study.plan.scenarios
        == dashboard.study.plan.scenarios
    )
    assert [x.name for x in dashboard.answer("Remove this scenario").study.plan.scenarios] == [
        "No adjustment",
        "Fiducial model",
    ]


def test_choosing_subgroups_on_the_page():
    dashboard = Dashboard("subgroups", data="depression", draws="100").set("Baseline variables", ["age"])
    assert "0 planned and 1 exploratory" in dashboard.text
    assert "Age: 30 to under 90" in dashboard.set("age was planned", True).set("Cut points", "30, 90").text
    assert "Too small to analyse: 0 patients" in dashboard.text


def test_a_level_is_the_base_case_on_its_patients():
    roles = {"effect_covariates": ["age"], "centre": "site", "lower_is_better": ["qaly"]}
    options = {"missing": "impute", "draws": 60, "slopes": "common", "imputed_effect_scale": 0.9}
    groups = cea.subgroups(trial_of(FRAME, covariates=["group"], **roles), "Group", **options)
    alone = cea.bootstrap(trial_of(FRAME[FRAME.group == "top"], **roles), **options)
    assert groups.levels["top"].inb(WTP) == alone.inb(WTP)
    assert groups.patients.to_dict() == pd.crosstab(FRAME.group, FRAME.arm).to_dict()


def test_centres_tie_the_levels_as_a_jackknife_of_their_difference_shows():
    frame = centre_frame(np.random.default_rng(0), 10, 400, clustered=True, spread=2).assign(
        old=lambda x: x.risk > 0
    )
    found = cea.subgroups(centre_trial(frame), "old", draws=50).interaction(WTP).differences.iloc[0]

    def gap(rows):
        means = (WTP * rows.qaly - rows.cost).groupby([rows.old, rows.arm]).mean()
        return means[True, 1] - means[True, 0] - means[False, 1] + means[False, 0]

    left_out = pd.Series({centre: gap(frame[frame.centre != centre]) for centre in range(10)})
    variance = (left_out.groupby(left_out.index % 2).var(ddof=0) * 4).sum()
    assert list(found) == pytest.approx([gap(frame), np.sqrt(variance)])


@pytest.mark.parametrize(
    ("by", "message"), [("age", "give cut points"), ("cost", "baseline variable"), ("x", "no column")]
)
def test_what_cannot_define_subgroups(by, message):
    with pytest.raises(cea.InputError, match=message):
        cea.subgroups(trial_of(FRAME), by, draws=10)
