"""One saved analysis gives the same numbers on each topic's page, from its command and in every report."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from ceacore import saving
from ceacore.analysis.scenarios import with_usual
from ceacore.analysis.study import Study
from ceacore.messages import Note, Question
from ceacore.topics import TOPICS
from ceacore.topics.plane import Plane
from ceacore.topics.section import Section, Table
from tests.dashboard import Dashboard
from tests.support import command, printed, report_texts

# By topic: an example, and choices that differ from the usual ones.
CHOICES = {
    "decision": ("back-pain", {}),
    "data": ("depression", {}),
    "profiles": ("back-pain", {"covariate": "pain"}),
    "plane": ("lifetime", {}),
    "curves": ("malnutrition", {}),
    "thresholds": (
        "back-pain",
        {"target": 0.3, "cost_as_ratio": True, "extra_effect": 0.01, "probability": 0.6},
    ),
    "coverage": ("malnutrition", {"replications": 100, "patients": 30}),
    "missing": ("depression", {"shifted": "both"}),
    "centres": ("defibrillator", {}),
    "ratios": (
        "malnutrition",
        {"side": "lower", "use_prior": True, "prior": {"mean, cost": 50.0}, "use_wta": True},
    ),
    "tolerance": ("malnutrition", {"content": 0.75}),
    "dominance": ("malnutrition", {"between": {"from": -9000.0}, "dominant": "standard"}),
    "effects": ("irritable-bowel", {"extra_cost": 50.0, "weights": {"cost": 1.0}, "standardised": False}),
    "mapping": ("hip-score", {}),
    "utilities": ("back-pain", {"variance": "gamma", "covariates": ("age",)}),
    "tables": ("raw-trial", {"baseline": ("sex",)}),
    "scenarios": ("depression", {}),
    "subgroups": ("back-pain", {}),
    "sandbox": ("back-pain", {"patients": 40, "skew": 1.5}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TOPICS)
def test_page_command_and_reports_agree(name, capsys, tmp_path):
    example, options = CHOICES[name]
    study = Study.of_example(example)
    settings = replace(study.plan.settings, draws=200, seed=5)
    study = study.with_plan(
        settings=settings, level=0.9, topics={name: TOPICS[name](**options)}, include=(name,)
    )
    study = with_usual(study) if name == "scenarios" else study
    (path := tmp_path / "a.toml").write_bytes(saving.dump(study))
    section = TOPICS[name].of(study.plan).section(study)
    blocks = [x for x in section.worked_out("page").blocks if isinstance(x, str | Table)]
    sentences = [section.lead, section.detail, *(x for x in blocks if type(x) is str)]
    tables = [x for x in blocks if isinstance(x, Table) and x.shown is not None]
    cells = [str(cell) for table in tables for cell in table.shown.to_numpy().ravel()]

    dashboard = Dashboard("decision", draws="100").upload(path.read_bytes(), "a.toml").visit(name)
    if name == "coverage":
        dashboard.widget("Measure coverage").click()
    page = dashboard.run().text
    for view in dashboard.widget("View").options if dashboard.app.segmented_control else ():
        page += dashboard.choose("View", view).text
    if name == "decision":  # its answer is drawn by a script, and its table is the plane's
        page = (
            str(dashboard.app.get("bidi_component")[-1].proto).encode().decode("unicode_escape")
            + dashboard.visit("plane").text
        )
        sentences = re.findall(r"\d[\d,.]{2,}\d", section.detail)
    web, word, workbook = report_texts(capsys, tmp_path, path)
    terminal = printed(
        capsys, TOPICS[name].command or name, path, *(["--jobs", 1] if name == "coverage" else [])
    )
    for outlet in (page, terminal, web, word):
        assert [x for x in (*sentences, *cells) if " ".join(x.split()) not in " ".join(outlet.split())] == []
    numbers = [
        x
        for table in tables
        for x in table.exact.select_dtypes("float").to_numpy().ravel()
        if 0 < abs(x) < 1e15
    ]
    written = pd.Series(re.findall(r"-?[\d.]+\d(?:e-?\d+)?", workbook)).pipe(pd.to_numeric, errors="coerce")
    assert section.lead in workbook
    assert [x for x in numbers if not (written / x - 1).abs().min() < 1e-12] == []


def test_a_link_sets_up_the_sandbox_whatever_the_data():
    dashboard = Dashboard("sandbox").set("Patients in each arm", 20).set("Skew of costs", 1.5)
    assert dict(dashboard.app.query_params) == {"sandbox.patients": "20", "sandbox.skew": "1.5"}
    assert Dashboard("sandbox", **dashboard.app.query_params).text == dashboard.text
    assert "sandbox.patients could not be used" in Dashboard("plane", **{"sandbox.patients": "1000000"}).text


def test_notes_stay_out_of_the_yellow_box(monkeypatch, capsys, tmp_path):
    messages = Note("Done."), "Weak.", Question("Right?")
    monkeypatch.setattr(Plane, "run", lambda self, study: Section("Lead.", messages=messages))
    dashboard = Dashboard("plane")
    assert [box.value for box in dashboard.app.warning] == ["Right?", "Weak."]
    assert "Done." in [caption.value for caption in dashboard.app.caption]
    (tmp_path / "a.toml").write_bytes(saving.dump(dashboard.study))
    assert (
        printed(capsys, "plane", tmp_path / "a.toml") == "Lead. Question: Right? Caution: Weak. Note: Done."
    )
    assert not Dashboard("decision", data="depression", draws="1000").app.warning


@pytest.mark.slow
def test_include_takes_topics_and_commands_and_is_saved(capsys, tmp_path):
    (path := tmp_path / "a.toml").write_bytes(saving.dump(Study.of_example("malnutrition")))
    flags = ["--include", "nmb,centres", "--set", "tolerance.content=0.8", "--draws", 200]
    assert command(capsys, "report", path, *flags, "--out", path)[0] == 0
    assert saving.load(path.read_bytes()).plan.include == ("tolerance", "dominance", "centres")
    for text in report_texts(capsys, tmp_path, path):
        assert [x in text for x in ("80% of patients have", "stochastically", "has no centre column")] == [
            True
        ] * 3
    assert "--include cannot be 'x'" in command(capsys, "report", path, "--include", "x", "--out", path)[2]
