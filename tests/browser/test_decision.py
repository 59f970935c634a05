import re

from playwright.sync_api import expect

from tests.support import command


def drag_and_watch(visitor):
    """The verdict must change while the button is still down."""
    page = visitor.page
    headline, box = page.locator(".live h2"), page.locator(".wtp input").bounding_box()
    expect(headline).to_contain_text(
        re.compile("At £20,000 per QALY, Rehabilitation is favoured .* probably")
    )
    dots = page.locator("[data-figure=plane] circle[fill='#0072B2']")
    before = dots.count()
    visitor.drag(1.01)
    expect(headline).to_contain_text(re.compile("At £100,000 per QALY, .* it is clearly cost-effective"))
    expect(page.locator("[data-text=profiles]")).to_contain_text(
        "Not cost-effective: “Age 70, moderate pain”"
    )
    expect(page.locator(".wtp .percent")).to_have_text("over 99%")
    assert dots.count() > before
    assert page.locator(".wtp input").bounding_box()["y"] == box["y"]


def drag_across_the_best_arms(visitor):
    named = []
    for share in (0.01, 0.2, 0.99):
        visitor.drag(share)
        named.append(visitor.page.locator(".live h2").inner_text())
        visitor.page.mouse.up()
    for headline, arm in zip(named, ("Usual care", "Exercise", "Surgery"), strict=True):
        assert f", {arm} is favoured of the 4 arms" in headline


def test_the_answer_follows_the_slider_and_the_dashboard_takes_it_on_release(server, visitor):
    page = visitor.open(server).page
    expect(page.get_by_role("slider")).to_have_count(1)
    forest = page.locator("[data-figure=forest]").inner_html()
    drag_and_watch(visitor)
    assert page.locator("[data-figure=forest]").inner_html() != forest
    assert "wtp" not in page.url
    page.mouse.up()
    page.wait_for_url("**/decision?wtp=100000")
    for _ in range(4):
        page.keyboard.press("ArrowLeft")
    page.wait_for_url("**/decision?wtp=98000")
    box = page.locator(".wtp input").bounding_box()
    page.touchscreen.tap(box["x"] + 2, box["y"] + box["height"] / 2)
    page.wait_for_url("**/decision?wtp=0")
    visitor.settle().go("CE plane")
    expect(page.locator(".wtp .price")).to_have_text("£0 per QALY")


def test_the_html_report_is_live_offline(server, visitor, tmp_path):
    report = visitor.open(server).download("Web page", tmp_path / "report.html")
    table = visitor.read_offline(report).page.locator("#results")
    before = table.inner_text()
    drag_and_watch(visitor)
    assert ("£20,000" in before, "£100,000" in table.inner_text()) == (True, True)
    assert visitor.requests == [report.as_uri()]


def test_the_best_of_four_arms_follows_the_slider_here_and_offline(server, visitor, tmp_path):
    report = visitor.open(f"{server}/decision?data=knee-pain").download("Web page", tmp_path / "report.html")
    visitor.page.locator(".wtp input").scroll_into_view_if_needed()
    drag_across_the_best_arms(visitor)
    drag_across_the_best_arms(visitor.read_offline(report))


def test_a_saved_analysis_reopens_in_a_new_session(server, visitor, tmp_path, capsys):
    page = visitor.open(f"{server}/decision?data=schizophrenia&wtp=75&profile=Patient+2").page
    saved, headline = (
        visitor.download("Saved analysis", tmp_path / "a.toml"),
        page.locator(".live h2").inner_text(),
    )
    visitor.open(server).page.locator("input[type=file]").set_input_files(saved)
    visitor.sees(headline)
    assert headline in " ".join(command(capsys, "run", saved)[1].split())
