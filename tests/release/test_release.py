"""What release 0.1.0 offered keeps working. That release wrote 0.1.0.json and the saved analyses: never edit them."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.dashboard import Dashboard
from tests.release import surface

RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text(encoding="utf-8"))
PAGES = (
    "decision data profiles plane curves thresholds coverage missing centres ratios tolerance dominance "
    "effects mapping utilities sandbox glossary"
)
EXAMPLES = "back-pain schizophrenia depression malnutrition irritable-bowel defibrillator lifetime hip-score"
LINKS = [
    "wtp=30000&level=0.9&draws=300&seed=4&slopes=common&interval=bca&profile=Age 40, severe pain",
    "method=fiducial&cost_family=gamma&effect_family=normal&draws=300",
    "data=defibrillator&centres=fixed&residuals=by-centre&centre_weights=equal&profile=ejection 25",
    "data=depression&missing=complete",
    "data=depression&draws=200&profile=utility_0 0.451",
    "data=lifetime&copula=frank",
    'units={"currency":"€","effect":"QALY"}&profiles=[{"name":"Old","values":[["age",80.0]]}]&profile=Old',
    'roles={"arm":"arm","new":"Usual care","standard":"Rehabilitation","cost":"cost","effect":"qaly"}',
    'data=hip-score&mapping={"utility":"utility","predictors":["hip_score"],"horizon":2.0}',
]
CORRECTED = {"multi-centre": "0.1.0 did not compare the arms within centre"}


def test_names_and_signatures():
    today = surface.library()
    for name, released in RELEASED["library"].items():
        assert name in today
        if released is None:
            continue
        positional = [x for x in released if not x.startswith("*")]
        assert today[name][: len(positional)] == positional, name
        by_name = {x.lstrip("*") for x in today[name]}
        added = by_name - {x.lstrip("*") for x in released}
        assert len(by_name) - len(added) == len(released), name
        assert name.endswith(" fields") or all("=" in x for x in added), name


def test_flags():
    today = surface.flags()
    for flag, released in RELEASED["flags"].items():
        assert today[flag]["takes_value"] == released["takes_value"], flag
        assert set(today[flag]["choices"]) >= set(released["choices"]), flag
    commands = {flag.split()[0] for flag in RELEASED["flags"]}
    for flag in (x for x in today if today[x]["required"] and x.split()[0] in commands):
        assert RELEASED["flags"][flag]["required"], flag


@pytest.mark.parametrize("command", RELEASED["json"])
def test_json_keys(command):
    assert set(RELEASED["json"][command]) - set(surface.json_keys(command)) == set()


@pytest.mark.parametrize("name", RELEASED["saved"])
def test_saved_analyses_give_their_numbers(name):
    released, today = RELEASED["saved"][name], surface.printed_json("run", surface.SAVED / f"{name}.toml")
    assert not [note for note in today["notes"] if "has changed" in note]
    for key in ("patients", "wtp", "profile"):
        assert today[key] == released[key]
    for key in () if name in CORRECTED else ("delta_cost", "delta_effect", "inb"):
        # Imputation may change its stream. Two runs' limits from 2,000 draws differ with an SD of 0.085 SE.
        slack = released[key]["se"] * (4 * 0.085 if "imputing" in name else 1e-5)
        for part in ("value", "lower", "upper", "level"):
            assert today[key][part] == pytest.approx(released[key][part], abs=slack * (part != "level"))


def opened(name):
    content = (surface.SAVED / f"{name}.toml").read_bytes()
    dashboard, files = Dashboard().upload(content, "analysis.toml"), tomllib.loads(content.decode())
    for role, page in (("data", "data"), ("reference", "mapping"), ("survey", "utilities")):
        if role in files and not (role == "data" and "example" in files):
            path = surface.SAVED / files[role]["path"]
            dashboard.visit(page).upload(path.read_bytes(), path.name)
    return dashboard


@pytest.mark.slow
@pytest.mark.parametrize("name", RELEASED["saved"])
def test_saved_analyses_open_in_the_dashboard(name):
    dashboard = opened(name)
    for page in PAGES.split() if name == "every-page" else ("plane", "utilities"):
        assert dashboard.visit(page).errors == [], page
    assert "25,000" in dashboard.visit("plane").text or name.startswith("example")
    assert ("Older man" in dashboard.visit("utilities").text) == ("survey" in name)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES.split())
def test_page_addresses(page):
    assert Dashboard(page, draws="200").errors == []


@pytest.mark.slow
@pytest.mark.parametrize("link", [*LINKS, *(f"data={name}&draws=200" for name in EXAMPLES.split())])
def test_parameters_in_addresses(link):
    given = dict(pair.split("=") for pair in link.split("&"))
    dashboard = Dashboard("plane", **given)
    assert dashboard.errors == []
    assert "could not be used" not in dashboard.text
    assert set(dashboard.app.query_params) >= set(given) - {"data"}
    assert f"“{given['profile']}”" in dashboard.text if "profile" in given else "“" not in dashboard.text
