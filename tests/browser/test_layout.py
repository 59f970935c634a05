"""Finding the way on a laptop, by link, by menu and by keyboard."""

import sys

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ceacore.topics import TOPICS
from pages._ui.router import groups
from tests.browser.driver import serving
from tests.dashboard import PAGES

CORE = ["decision", "data", "profiles", "plane", "curves", "thresholds"]
# ceacore's own markup: its components, and the text, tables and links that it writes.
OURS = "[data-testid=stMain] :is(.stBidiComponent, .stMarkdown, .stHeading, .stTable, .stHtml)"


@pytest.fixture
def laptop(visitor):
    visitor.page.set_viewport_size({"width": 1366, "height": 768})
    return visitor


@pytest.mark.parametrize("name", PAGES)
def test_a_deep_link_on_a_cold_server(laptop, name):
    with serving(sys.executable, "-m", "streamlit", "run", "app.py") as address:
        laptop.open(f"{address}/{name}?data=schizophrenia&wtp=75&draws=500")
        expect(laptop.page.locator("h1")).to_have_text(PAGES[name])
        expect(laptop.main.locator("h4, .live h2, .stAlert, strong").first).to_be_in_viewport()
        expect(laptop.main.get_by_test_id("stAlertContentError")).to_have_count(0)
        assert f"/{name}?data=schizophrenia&wtp=75" in laptop.page.url


def test_every_page_is_two_clicks_away_with_its_controls_in_view(server, laptop):
    page = laptop.open(f"{server}/glossary").page
    for name, title in PAGES.items():
        laptop.go(title)
        expect(page.get_by_role("heading", name="ceacore")).to_be_in_viewport()
        expect(laptop.main.get_by_test_id("stAlertContentWarning")).to_have_count(0)
        if name in TOPICS and TOPICS[name].needs_trial:
            expect(page.get_by_role("combobox", name="Method").first).to_be_in_viewport(ratio=1)
        if name in {*CORE, "scenarios", "subgroups", "sandbox"} - {"data"}:
            expect(page.locator(".wtp input")).to_be_in_viewport(ratio=1)
            expect(page.get_by_label("Exact value", exact=True)).to_be_in_viewport(ratio=1)
        for slider in page.get_by_test_id("stSlider").all() if name == "sandbox" else ():
            expect(slider).to_be_in_viewport(ratio=1)
    assert len(groups()) <= 7  # more would not fit across the screen


def serious_faults(page, context=None):
    found = Axe().run(page, context=context).response
    assert found["passes"]
    return [
        (x["id"], x["nodes"][0]["html"][:200], x["nodes"][0]["failureSummary"])
        for x in found["violations"]
        if x["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_no_serious_fault(server, laptop, tmp_path, theme):
    laptop.page.emulate_media(color_scheme=theme)
    report = laptop.open(server).download("Web page", tmp_path / "report.html")
    for name in CORE:
        assert serious_faults(laptop.go(PAGES[name]).page, OURS) == [], name
    assert serious_faults(laptop.read_offline(report).page) == []


def tab_to(page, target):
    for _ in range(120):
        if target.evaluate("node => node.getRootNode().activeElement === node"):
            return
        page.keyboard.press("Tab")
    raise AssertionError("the Tab key does not reach it")


def test_the_main_path_by_keyboard(server, laptop):
    page = laptop.open(f"{server}/data").page
    tab_to(page, page.get_by_role("combobox", name="Data set"))
    page.keyboard.press("Control+a")
    page.keyboard.type("Knee")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    page.wait_for_url("**data=knee-pain*")
    tab_to(
        laptop.settle().page, page.get_by_role("link", name="Decision", exact=True).filter(visible=True).first
    )
    page.keyboard.press("Enter")
    tab_to(laptop.sees("of the 4 arms").settle().page, page.locator(".wtp input"))
    page.keyboard.press("Home")
    laptop.sees("At £0 per QALY").settle()
    tab_to(page, page.get_by_role("button", name="Word").first)
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.path().read_bytes().startswith(b"PK")


def test_a_new_visitor_gets_the_controls_after_the_answer_and_keeps_a_warning(visitor, server):
    visitor.open(f"{server}/decision?draws=many")
    expect(visitor.page.get_by_label("Exact value", exact=True)).to_be_visible()
    expect(visitor.page.get_by_test_id("stSidebar")).to_contain_text("Method")
    expect(visitor.settle().main).to_contain_text("This link's draws could not be used")
