import shutil
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import Visitor, serving

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Blocked here, because intercepting requests would turn off the cache and slow every page.
LOOPBACK_ONLY = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET + LOOPBACK_ONLY)


@pytest.fixture(scope="session")
def server(browser):
    with serving(sys.executable, "serve.py") as address:
        yield address


@pytest.fixture(scope="session")
def context(browser):
    """Shared, so that Streamlit's scripts are fetched and compiled once."""
    with browser.new_context(viewport={"width": 1366, "height": 1600}, has_touch=True) as shared:
        yield shared


@pytest.fixture
def visitor(context):
    """Every browser test also shows that nothing is asked of another host."""
    visit = Visitor(context.new_page())
    yield visit
    for page in context.pages:
        page.close()
    context.clear_cookies()
    context.set_offline(False)
    assert {urlsplit(url).hostname for url in visit.requests} <= {"127.0.0.1", None}
