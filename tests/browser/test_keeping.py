import sys

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Visitor, serving
from tests.support import simulated_frame

VERDICT = "12,345 per QALY"
NOTING_SOCKETS = """window.sockets = [];
window.WebSocket = class extends WebSocket { constructor(...given) { super(...given); sockets.push(this); } };"""


@pytest.fixture
def trial(tmp_path):
    simulated_frame().to_csv(tmp_path / "mine.csv", index=False)
    return tmp_path / "mine.csv"


def test_a_wrong_file_a_reload_a_second_browser_and_forgetting(server, visitor, browser, trial):
    visitor.open(f"{server}/data").upload(trial).go("CE plane").type("Exact value", 12345).go("Data")
    pdf = {"name": "paper.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.7"}
    visitor.page.locator("input[type=file]").set_input_files(pdf)
    visitor.sees("nothing was changed").sees("mine.csv").go("CE plane").page.reload()
    visitor.settle().sees(VERDICT).sees_a_result()

    with browser.new_context() as context:
        stranger = Visitor(context.new_page()).open(visitor.page.url).sees("no longer here")
        expect(stranger.main).not_to_contain_text("cost-effective")

    address = visitor.page.url
    visitor.click("Forget my data").sees("has been forgotten").open(address).sees("no longer here")


def test_a_dropped_connection(visitor, trial):
    with serving(
        sys.executable, "-m", "streamlit", "run", "app.py", "--server.disconnectedSessionTTL", 1
    ) as server:
        page = visitor.page
        page.add_init_script(NOTING_SOCKETS)
        visitor.open(f"{server}/data").upload(trial).go("CE plane").type("Exact value", 12345)
        before = page.url
        page.context.set_offline(True)
        page.evaluate("sockets.forEach(socket => socket.close())")
        page.wait_for_timeout(3000)
        with page.expect_event("load"):
            page.context.set_offline(False)
        visitor.settle().sees(VERDICT).type("Exact value", 500).go("Decision")
        visitor.sees("At 500 per QALY, old is favoured")
        assert before.partition("?")[2] not in page.url


def test_back_returns_to_the_page_before_however_many_settings_were_changed(server, visitor):
    visitor.open(f"{server}/curves").go("CE plane").type("Exact value", 5000).type("Exact value", 6000)
    assert "wtp=6000" in visitor.page.url
    visitor.page.go_back()
    expect(visitor.page.locator("h1")).not_to_have_text("CE plane")
