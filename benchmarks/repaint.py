"""From a change of WTP to the last figure repainted, in Chromium, against a bare page of ready figures.

The value is typed, because a slider waits before it reports, which would flatter the ratio.
Every value is new to the session, and the pages take turns. Release 0.1.0 is timed beside them.
"""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks._shared import heading, release
from tests.browser.conftest import QUIET
from tests.browser.driver import Visitor, serving
from tests.dashboard import Dashboard

PAGES = ("plane", "curves", "profiles")
VALUES = range(20_000, 29_000, 500)
WARM_UP = 4
STREAMLIT = (sys.executable, "-m", "streamlit", "run")
WATCH = """() => {
    const plots = () => [...document.querySelectorAll('.js-plotly-plot')];
    const before = plots().map(plot => plot.data);
    window.repainted = new Promise((done, fail) => addEventListener('keydown', key => {
        setTimeout(() => fail(new Error('The figures were not repainted.')), 20000);
        const check = () => {
            const now = plots();
            const drawn = now.length === before.length && now.every((plot, i) => plot.data && plot.data !== before[i]);
            const idle = document.querySelector('[data-test-script-state=notRunning]');
            requestAnimationFrame(drawn && idle ? () => done(performance.now() - key.timeStamp) : check);
        };
        check();
    }, {once: true, capture: true}));
}"""


def figures_of(page):
    dashboard = Dashboard(page)
    return {
        wtp: [chart.proto.spec for chart in dashboard.set("Exact value", float(wtp)).app.get("plotly_chart")]
        for wtp in VALUES
    }


def milliseconds(visitor, wtp):
    box = visitor.page.get_by_label("Exact value", exact=True)
    box.fill(str(wtp))
    visitor.settle().page.evaluate(WATCH)
    box.press("Enter")
    taken = visitor.page.evaluate("window.repainted")
    visitor.settle()
    return taken


def main():
    heading("Repaint after a change of willingness to pay")
    with tempfile.TemporaryDirectory() as folder:
        stored = Path(folder, "figures.json")
        stored.write_text(json.dumps({page: figures_of(page) for page in PAGES}), encoding="utf-8")
        with (
            release() as released,
            serving(*STREAMLIT, "app.py") as ours,
            serving(*STREAMLIT, "app.py", folder=released) as earlier,
            serving(
                *STREAMLIT, "benchmarks/hosting/bare_page.py", env=os.environ | {"FIGURES": str(stored)}
            ) as bare,
            sync_playwright() as playwright,
        ):
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
            for page in PAGES:
                visitors = [
                    Visitor(browser.new_page(viewport={"width": 1366, "height": 900})).open(address)
                    for address in (f"{ours}/{page}", f"{earlier}/{page}", f"{bare}/?page={page}")
                ]
                times = [[milliseconds(visitor, wtp) for visitor in visitors] for wtp in VALUES[1:]]
                taken, before, least = map(median, zip(*times[WARM_UP:], strict=True))
                print(
                    f"/{page}: {taken / least:.2f} of the bare page's {least:.0f} ms; 0.1.0, {before / least:.2f}"
                )
                for visitor in visitors:
                    visitor.page.close()


if __name__ == "__main__":
    main()
