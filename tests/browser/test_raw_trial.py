import runpy
import shutil

import pandas as pd
import pytest

from ceacore.analysis.preparing import prices_of
from ceacore.analysis.study import Study
from tests.support import REFERENCE, command_json, reference


def test_from_raw_files_to_the_base_case_and_its_repeats(server, visitor, capsys, tmp_path, monkeypatch):
    files = {path.stem[4:]: shutil.copy(path, tmp_path) for path in REFERENCE.glob("raw_*.csv")}
    visitor.open(f"{server}/data").upload(tmp_path / "raw_visits.csv").sees("If it is in another file")
    visitor.add_file("Join another file", files["baseline"]).sees("Rehabilitation (100 patients)")
    visitor.pick("Your answer", "EQ-5D-5L: UK 2026").sees("QALYs from the utilities")
    visitor.add_file("Upload the unit costs", files["unit_costs"]).sees("were left blank")
    visitor.add_file("Upload the price index", files["price_index"]).click("It is not known: missing")
    visitor.pick("Perspectives", "Health and social care").click("Add an intervention's cost")
    visitor.type("Shared over the arm", 12_000)
    visitor.type("QALY discount, % a year", 3.5).type("Cost discount, % a year", 3.5)
    visitor.go("Decision").type("Exact value", 25_000).sees("1,550")
    for label, name in (("Saved analysis", "a.toml"), ("Python script", "a.py")):
        visitor.download(label, tmp_path / name)

    monkeypatch.chdir(tmp_path)
    inb = pytest.approx(reference("raw")["scenarios"]["base"]["unadjusted"]["inb"])
    assert command_json(capsys, "run", "a.toml")["inb"]["value"] == inb
    assert runpy.run_path("a.py")["inb"].value == inb


def test_a_price_can_be_edited_on_the_page(server, visitor, tmp_path):
    visitor.open(f"{server}/data?data=raw-trial")
    grid = visitor.main.get_by_test_id("stDataFrame").filter(has_text="unit_cost").first
    grid.click(position={"x": 80, "y": 52})
    visitor.page.wait_for_timeout(300)
    for _ in range(4):  # from the first item's name to its price
        visitor.page.keyboard.press("ArrowRight", delay=100)
    visitor.page.keyboard.press("Enter")
    box = visitor.page.locator("#portal input")
    box.fill("77")
    box.press("Enter", delay=100)
    saved = pd.read_csv(visitor.settle().download("Unit costs (CSV)", tmp_path / "prices.csv"))
    usual = prices_of(Study.of_example("raw-trial").plan).tables()[0]
    assert list(saved["unit_cost"]) == [77, *usual["unit_cost"][1:]]
