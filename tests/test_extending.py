"""A method, a step and a topic need one entry each in a registry, and no other edit."""

import runpy

import pytest
from streamlit.util import calc_hash

from ceacore import saving
from ceacore.data.export import to_csv
from ceacore.methods import METHODS
from ceacore.steps import STEPS
from ceacore.topics import TOPICS
from tests import toys
from tests.dashboard import Dashboard
from tests.support import command, command_json, report_texts, simulated_frame

FRAME, FEES = simulated_frame(), b"arm,fee\nnew,100\nold,0\n"
EXTRA = FRAME.groupby("arm").cost.median().diff(-1)["new"] + 3 * 100
LEAD = f"The budget is {7 * EXTRA:.2f}."


@pytest.fixture(autouse=True)
def _registered(monkeypatch, tmp_path):
    monkeypatch.setitem(METHODS, "medians", toys.Medians())
    monkeypatch.setitem(STEPS, "fees", toys.AddFees)
    monkeypatch.setitem(TOPICS, "budget", toys.Budget)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trial.csv").write_bytes(to_csv(FRAME))
    (tmp_path / "fees.csv").write_bytes(FEES)


def open_budget(dashboard):
    dashboard.app._page_hash = calc_hash("budget")  # switch_page wants a script, and this page has none
    return dashboard.run()


def test_in_the_dashboard_a_saved_file_the_script_and_the_reports(capsys, tmp_path):
    dashboard = Dashboard().upload(to_csv(FRAME)).choose("Method", "Toy medians").change({"wtp": 0.0}).run()
    dashboard.widget("Add a step: Toy fees").click()
    dashboard.run().upload(FEES, "fees.csv", place=1).set("Times charged", 3.0)
    assert LEAD in open_budget(dashboard).set("People treated", 7).text
    assert dashboard.charts
    dashboard.visit("decision").set("Further topics for the report", ["budget"])
    (tmp_path / "a.toml").write_bytes(saving.dump(dashboard.study))

    reopened = Dashboard().upload((tmp_path / "a.toml").read_bytes(), "a.toml").upload(to_csv(FRAME))
    assert LEAD in open_budget(reopened.upload(FEES, "fees.csv", place=1)).text
    assert command_json(capsys, "budget", "a.toml")["tables"]["budget"] == [
        {"total": pytest.approx(7 * EXTRA)}
    ]
    assert command(capsys, "report", "a.toml", "--out", "a.py")[0] == 0
    assert runpy.run_path("a.py")["inb"].value == pytest.approx(-EXTRA)
    for text in report_texts(capsys, tmp_path, "a.toml"):
        assert [part in text for part in (LEAD, "Medians were compared.", "Fees were added 3 times.")] == [
            True
        ] * 3


def test_with_flags_in_an_address_and_in_the_coverage_check(capsys):
    flags = "trial.csv --arm arm --new new --cost cost --effect qaly --wtp 0 --draws 100 --method medians"
    flags = f"{flags} --step fees:times=3 --file fees=fees.csv".split()
    assert command_json(capsys, "budget", *flags, "--people", 7)["lead"] == LEAD
    rows = command_json(capsys, "coverage", *flags, "--replications", 2, "--jobs", 1)["rows"]
    assert [row["failures"] for row in rows if row["method"] == "medians"] == [0, 0]
    linked = open_budget(Dashboard("glossary", method="medians", **{"budget.people": "7"}))
    assert (linked.widget("People treated").value, linked.study.analysis.compare().method) == (7, "medians")
