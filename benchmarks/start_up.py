"""From launching the server to the first answer in Chromium, and the first visits to two slow pages.

A bare Streamlit app, release 0.1.0 and this checkout take turns. Each has a new server and an empty browser cache.
"""

import os
import shutil
import sys
import tempfile
import time
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks._shared import heading, release
from tests.browser.conftest import QUIET
from tests.browser.driver import Visitor, serving
from tests.support import ROOT

ROUNDS = 7
VISITS = {"data": "Data", "coverage": "Coverage check"}
# Playwright's own waiting looks only every half second.
ANSWERED = """() => [document, ...[...document.querySelectorAll('.stBidiComponent *')].map(x => x.shadowRoot)]
    .some(root => [...root?.querySelectorAll('h2') ?? []].some(x => x.textContent.includes('cost-effective')))"""
CONTROLS = (
    """() => document.querySelector('[data-test-script-state=notRunning] [data-testid=stSelectbox] input')"""
)
SHOWN = """title => document.querySelector('h1')?.innerText === title && document.querySelector(
    '[data-test-script-state=notRunning]:has(h4):not(:has([data-stale=true], [data-testid=stSkeleton]))')"""


def seconds(browser, environment, folder, command, visits):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        visitor, start = Visitor(context.new_page()), time.perf_counter()
        with serving(sys.executable, *command.split(), folder=folder, env=environment) as address:
            page = visitor.page
            page.goto(address, wait_until="commit")
            page.wait_for_function(ANSWERED, polling=20)
            taken = [time.perf_counter() - start]
            if visits is VISITS:
                page.wait_for_function(CONTROLS, polling=20)
                taken.append(time.perf_counter() - start)
            for name, title in visits.items():
                visitor.settle()
                start = time.perf_counter()
                page.evaluate(
                    f"history.pushState(null, '', '/{name}'); dispatchEvent(new PopStateEvent('popstate'))"
                )
                page.wait_for_function(SHOWN, arg=title, polling=20)
                taken.append(time.perf_counter() - start)
            return taken


def main():
    heading("Start-up")
    with release() as released, sync_playwright() as playwright, tempfile.TemporaryDirectory() as compiled:
        # An installed program has its bytecode, which a first round makes here.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": compiled}
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        apps = [
            (ROOT, "-m streamlit run benchmarks/hosting/bare_app.py", {"?figure=1": "Figure"}),
            (released, "-m streamlit run app.py", VISITS),
            (ROOT, "serve.py", VISITS),
            (ROOT, "-m streamlit run app.py", {}),
        ]
        _, *rounds = [[seconds(browser, environment, *app) for app in apps] for _ in range(1 + ROUNDS)]
    (bare, figure), before, now, plain = (
        list(map(median, zip(*own, strict=True))) for own in zip(*rounds, strict=True)
    )
    print(f"First answer: a bare app {bare:.1f} s; release 0.1.0 {before[0]:.1f} s")
    for name, taken in (("tasks.py run", now[0]), ("streamlit run app.py", plain[0])):
        print(
            f"{name}: {taken:.1f} s, which adds {(taken - bare) / (before[0] - bare):.2f} of what 0.1.0 adds"
        )
    print(f"With the controls too: {now[1]:.1f} s against {before[1]:.1f} s")
    for title, taken, earlier in zip(VISITS.values(), now[2:], before[2:], strict=True):
        print(f"First visit to {title}: {taken:.1f} s against {earlier:.1f} s = {taken / earlier:.2f}")
    added = (now[-1] - figure) / (before[-1] - figure)
    print(
        f"To a bare page's first figure, {figure:.1f} s, Coverage check adds {added:.2f} of what 0.1.0 adds"
    )


if __name__ == "__main__":
    main()
