"""A real server and a real browser."""

import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect

from pages._ui.router import groups
from tests.support import ROOT

expect.set_options(timeout=60_000)


@contextmanager
def serving(*command, folder=ROOT, **options):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = ["--server.port", str(port), "--server.headless", "true"]
    server = subprocess.Popen([*map(str, command), *flags], cwd=folder, stdout=subprocess.DEVNULL, **options)
    address = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(600):
            try:
                direct.open(f"{address}/_stcore/health", timeout=5).close()
                break
            except OSError:
                assert server.poll() is None, "the server stopped"
                time.sleep(0.1)
        yield address
    finally:
        server.kill()
        server.wait()


class Visitor:
    def __init__(self, page):
        self.page = page
        self.main = page.get_by_test_id("stMain")
        self.requests = []
        page.set_default_timeout(60_000)
        page.on("websocket", lambda connection: self.requests.append(connection.url))
        page.on("request", lambda request: self.requests.append(request.url))

    def settle(self):
        """Wait until the script has been idle for a while; one action can set off two runs."""
        self.page.wait_for_selector("h1")
        self.page.evaluate(
            """() => new Promise(done => {
                let quiet = 0;
                const timer = setInterval(() => {
                    const idle = document.querySelector('[data-test-script-state=notRunning]')
                        && !document.querySelector('[data-testid=stSkeleton]');
                    quiet = idle ? quiet + 1 : 0;
                    if (quiet > 8) { clearInterval(timer); done(); }
                }, 50);
            })"""
        )
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        return self

    def open(self, address):
        self.page.goto(address)
        return self.settle()

    def go(self, title):
        """Through the menu: in one click, or in two if the page is in a group."""
        menu = self.page.get_by_test_id("stHeader")
        if group := next(name for name, pages in groups().items() if title in pages.values()):
            menu.get_by_test_id("stTopNavSection").filter(has_text=group, visible=True).click()
            self.page.get_by_role("menuitem", name=title, exact=True).click()
        else:
            menu.get_by_role("link", name=title, exact=True).click()
        expect(self.page.locator("h1")).to_have_text(title)
        return self.settle()

    def upload(self, path, place=0):
        self.page.locator("input[type=file]").nth(place).set_input_files(path)
        expect(self.main.get_by_role("heading", name=path.name)).to_be_visible()
        return self.settle()

    def add_file(self, label, path):
        box = self.main.get_by_test_id("stFileUploader").filter(has_text=label)
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            box.locator("input[type=file]").set_input_files(path)
        return self.settle()

    def pick(self, label, option, search=False):
        box = self.page.get_by_role("combobox", name=label).first
        box.scroll_into_view_if_needed()
        self.page.wait_for_timeout(200)  # a list closes if the page is still scrolling
        box.click()
        if search:
            box.fill(option)  # a long list draws only the options in view
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.evaluate("document.activeElement.blur()")  # closes the list; Escape would clear some boxes
        return self.settle()

    def type(self, label, value):
        box = self.page.get_by_label(label, exact=True)
        box.fill(str(value))
        box.press("Enter")
        return self.settle()

    def click(self, text):
        self.page.get_by_text(text, exact=True).first.click()
        return self.settle()

    def drag(self, share):
        """Take the slider of willingness to pay to a share of its length, and keep hold of it."""
        box = self.page.locator(".wtp input").bounding_box()
        middle = box["y"] + box["height"] / 2
        self.page.mouse.move(box["x"] + 0.2 * box["width"], middle)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + share * box["width"], middle, steps=8)
        return self

    def download(self, label, path):
        with self.page.expect_download() as download:
            self.main.get_by_role("button", name=label).first.click()
        download.value.save_as(path)
        return path

    def read_offline(self, path):
        self.page.goto("about:blank")
        self.page.context.set_offline(True)
        self.requests.clear()
        self.page.goto(path.as_uri())
        return self

    def sees(self, text):
        expect(self.main).to_contain_text(text)
        return self

    def sees_a_result(self):
        expect(self.main.locator(".js-plotly-plot").first).to_be_visible()
        expect(self.main.get_by_test_id("stAlertContentError")).to_have_count(0)
        return self
