"""Three arms or more in the dashboard, on the command line and in reports."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ceacore.analysis.plan import Scenario
from ceacore.analysis.scenarios import with_usual
from ceacore.analysis.study import Study
from ceacore.data.export import to_csv
from ceacore.figures import style
from ceacore.topics import TOPICS, arms
from ceacore.topics.section import Figure
from tests.dashboard import Dashboard
from tests.support import REFERENCE, command, command_json, reference, report_texts

FILE, KNOWN = REFERENCE / "arms.csv", reference("arms")["trial"]
FLAGS = [
    FILE,
    *["--arm", "arm", "--cost", "cost", "--effect", "qaly", "--wtp", "20000", "--draws", "200"],
    "--standard",
    "usual care",
]


def test_the_command_the_saved_analysis_the_script_and_the_reports_agree(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = [*FLAGS, "--covariates", "age,pain,utility0"]
    record = command_json(capsys, "arms", *flags)
    assert {row["arm"]: row["cost"] for row in record["frontier"]} == pytest.approx(
        KNOWN["by_arm"]["mean_cost"]
    )
    assert (record["best"], record["patients"]) == ("Exercise", KNOWN["patients"])
    command(capsys, "report", *flags, "--usual-scenarios", "--out", "a.toml")
    assert command_json(capsys, "arms", "a.toml") == record
    command(capsys, "report", "a.toml", "--out", "a.py")
    assert runpy.run_path("a.py")["arms"].probability_best(20_000).to_dict() == record["probability_best"]
    for text in report_texts(capsys, tmp_path, "a.toml"):
        for part in (
            "Extendedly dominated",
            "to Surgery at 31,400",
            "Probability of beating Usual care",
            "No adjustment",
        ):
            assert part in text
    pair = command_json(capsys, "run", "a.toml", "--new", "Surgery", "--standard", "Advice")
    assert pair["patients"] == {"new": 60, "standard": 70, "excluded": 170}
    assert "compares two arms" in command(capsys, "arms", *FLAGS, "--method", "fiducial")[2]


def test_an_upload_uses_every_arm_until_the_user_says_otherwise():
    dashboard = Dashboard(draws="200").upload(FILE.read_bytes())
    assert "300 patients are analysed" in dashboard.text
    assert "Advice is extendedly dominated" in dashboard.visit("plane").text
    dashboard.visit("thresholds").choose("This page compares", "Surgery").choose("With", "Exercise")
    assert "only Surgery against Exercise" in dashboard.text
    assert "INB over Usual care" in dashboard.visit("decision").text
    assert "compares two arms" in dashboard.choose("Method", "Model: fiducial draws").errors[0]
    dashboard.visit("data").set("Arms to compare", ["Surgery"])
    assert (dashboard.errors, dashboard.study.analysis.labels) == ([], ("Surgery", "Usual care"))
    assert len(dashboard.choose("Method", "Bootstrap").answer("Compare all 4 arms").study.arms.labels) == 4


def test_a_factorial_trial_in_the_dashboard_and_on_the_command_line(capsys, tmp_path):
    frame = pd.read_csv(FILE).pipe(
        lambda x: x.assign(
            gym=1 * x.arm.isin(["Exercise", "Surgery"]), arm=1 * x.arm.isin(["Advice", "Surgery"])
        )
    )
    dashboard = (
        Dashboard()
        .upload(to_csv(frame))
        .answer("A factorial trial")
        .choose("Second factor", "gym")
        .answer("arm 0 + gym 0")
    )
    assert dashboard.study.arms.best(20_000) == "arm 0 + gym 1"
    frame.to_csv(tmp_path / "t.csv", index=False)
    flags = [tmp_path / "t.csv", "--factors", "arm,gym", *FLAGS[3:-1], "arm 0 + gym 0"]
    assert command_json(capsys, "arms", *flags)["best"] == "arm 0 + gym 1"


def test_the_best_arm_need_not_be_the_likeliest(monkeypatch):
    study = Study.of_example("knee-pain").with_settings(draws=100)
    draws = np.zeros((100, 4, 2))
    draws[:, :, 0], draws[:60, 3, 0], draws[60:, 2, 0] = 100, 90, 0
    monkeypatch.setattr(Study, "arms", replace(study.arms, means=draws.mean(axis=0), draws=draws))
    answer = arms.answer_at(study, 1)
    assert "Exercise is favoured of the 4 arms, but it is a close call" in answer["headline"]
    assert "Surgery comes first more often (60%)" in answer["detail"]


def test_an_arm_keeps_its_colour_on_pages_about_a_pair():
    study = Study.of_example("knee-pain").with_settings(draws=100)
    colours = {}
    for name in ("plane", "curves", "data"):
        blocks = TOPICS[name]().section(study).worked_out("report").blocks
        for trace in (x for block in blocks if isinstance(block, Figure) for x in block.draw().figure.data):
            if trace.name == "Exercise":
                colours.setdefault(name, set()).add(trace.marker.color or trace.line.color)
    assert colours == {
        name: {style.arm_colours(study.arms.labels)["Exercise"]} for name in ("plane", "curves", "data")
    }


def test_scenarios_name_the_best_arm():
    study = with_usual(Study.of_example("knee-pain").with_settings(draws=100))
    study = study.with_plan(
        scenarios=(*study.plan.scenarios, Scenario("Dear", {"extra_cost.Exercise": 2000.0}))
    )
    section = TOPICS["scenarios"]().section(study)
    assert [row["best"] for row in section.record()["scenarios"]] == ["Exercise", "Exercise", "Usual care"]
    assert "“Dear” favours Usual care" in section.detail


@pytest.mark.parametrize("wtp", [0.0, 20_000.0, 60_000.0])
def test_a_scenarios_net_benefit_is_negative_just_when_the_best_arm_changes(wtp):
    study = Study.of_example("knee-pain").with_settings(draws=100).with_plan(wtp=wtp)
    best = study.arms.best(wtp)
    dearer = [Scenario(f"{x:g} more", {f"extra_cost.{best}": x}) for x in (1.0, 3000.0, 9000.0)]
    base, *rows = (
        TOPICS["scenarios"]().section(study.with_plan(scenarios=tuple(dearer))).record()["scenarios"]
    )
    assert [x["inb"] < 0 for x in rows] == [x["best"] != best for x in rows]
    assert (rows[0]["best"], rows[2]["best"]) == (best, base["against"])
    assert rows[2]["inb"] == pytest.approx(base["inb"] - 9000)
