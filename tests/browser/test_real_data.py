import csv
import io

import pytest
from playwright.sync_api import expect

from tests.dashboard import PAGES
from tests.support import public_file, simulated_frame

WATCH_PROGRESS = """() => new MutationObserver(() => {
    window.progressText ||= document.querySelector('[data-testid=stProgress]')?.innerText;
}).observe(document.body, {childList: true, subtree: true})"""


@pytest.mark.parametrize("name", ["menss", "pbs", "ben_tutorial"])
def test_imputation_with_progress(server, visitor, name):
    visitor.open(f"{server}/data").upload(public_file(name)).sees("under imputation")
    if name == "menss":
        visitor.pick("Baseline covariates", "u0").click("More settings").type("Draws", 20_000)
    else:
        visitor.click("Visits in columns").click("Adjust for baseline utility (u0)")
    visitor.page.evaluate(WATCH_PROGRESS)
    visitor.pick("Incomplete patients", "Impute what they lack").sees("Outcomes were imputed for")
    assert "Imputing" in visitor.page.evaluate("window.progressText")
    visitor.go("Missing data").sees("It would tip if").sees_a_result()


NEW = "=1+1 <b>x</b> **y** $a$ $b$"
OLD = "![i](http://localhost/i.png) :smile: -> :red[z]"
COVARIATE = '<a href="http://localhost">l</a> `c` www.a.test'
EFFECT = "@q_x_ :material/home: ~~s~~"


def test_users_text_stays_text(server, visitor, tmp_path):
    frame = simulated_frame().replace({"new": NEW, "old": OLD, "top": "-<i>top</i>"})
    frame.loc[::9, "cost"] = None
    frame.rename(columns={"group": COVARIATE, "qaly": EFFECT}).drop(columns="age").to_csv(
        tmp_path / "t.csv", index=False
    )
    visitor.open(f"{server}/data").upload(tmp_path / "t.csv").pick("New arm", NEW).pick(
        "Baseline covariates", COVARIATE
    )
    visitor.pick("Effect column", EFFECT).click("Higher is better")
    shown = ""
    for title in PAGES.values():
        visitor.go(title)
        expect(visitor.main.get_by_test_id("stAlertContentError")).to_have_count(0)
        body = visitor.page.locator(
            "[data-testid=stMarkdownContainer], [data-testid=stCaptionContainer], .js-plotly-plot, .verdict"
        )
        expect(body.locator("a, img, code, del, em, .katex, [role=img], tspan[style*=italic]")).to_have_count(
            0
        )
        shown += "".join(visitor.page.locator("[data-testid=stMain], .live").all_text_contents()).replace(
            "\u2060", ""
        )
        for button in visitor.page.get_by_role("button", name="Numbers (CSV)").all()[:2]:
            with visitor.page.expect_download() as download:
                button.click()
            cells = [
                cell
                for row in csv.reader(io.StringIO(download.value.path().read_text("utf-8-sig")))
                for cell in row
            ]
            assert not [cell for cell in cells if cell.startswith(("=", "@", "-<"))]
    for text in (NEW, OLD, COVARIATE, EFFECT):
        assert text in shown
    expect(visitor.go("Data").click("Distributions").main.locator(".legendtext").first).to_have_text(NEW)
