from playwright.sync_api import expect

from tests.support import command


def drag_and_watch(page):
    """The verdict must change while the button is still down."""
    headline, box = page.locator(".live h2"), page.locator(".live input").bounding_box()
    expect(headline).to_contain_text("At £20,000 per QALY, it is uncertain")
    dots = page.locator("[data-figure=plane] circle[fill='#0072B2']")
    before, middle = dots.count(), box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.2 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 5, middle, steps=8)
    expect(headline).to_contain_text("At £100,000 per QALY, Rehabilitation is cost-effective")
    expect(page.locator("[data-text=profiles]")).to_contain_text(
        "Not cost-effective: “Age 70, moderate pain”"
    )
    assert dots.count() > before
    assert page.locator(".live input").bounding_box()["y"] == box["y"]


def test_the_answer_follows_the_slider_and_the_dashboard_takes_it_on_release(server, visitor):
    page = visitor.open(server).page
    expect(page.get_by_role("slider")).to_have_count(1)
    drag_and_watch(page)
    assert "wtp" not in page.url
    page.mouse.up()
    page.wait_for_url("**/decision?wtp=100000")
    for _ in range(4):
        page.keyboard.press("ArrowLeft")
    page.wait_for_url("**/decision?wtp=98000")
    box = page.locator(".live input").bounding_box()
    page.touchscreen.tap(box["x"] + 2, box["y"] + box["height"] / 2)
    page.wait_for_url("**/decision?wtp=0")
    visitor.settle().go("CE plane").sees("At £0 per QALY")


def test_the_html_report_is_live_offline(server, visitor, tmp_path):
    page = visitor.open(server).page
    with page.expect_download() as download:
        visitor.click("Web page")
    download.value.save_as(tmp_path / "brief.html")
    page.goto("about:blank")
    page.context.set_offline(True)
    visitor.requests.clear()
    page.goto((tmp_path / "brief.html").as_uri())
    drag_and_watch(page)
    assert visitor.requests == [(tmp_path / "brief.html").as_uri()]


def test_a_saved_analysis_reopens_in_a_new_session(server, visitor, tmp_path, capsys):
    page = visitor.open(f"{server}/decision?data=schizophrenia&wtp=75&profile=Patient+2").page
    with page.expect_download() as download:
        visitor.click("Saved analysis")
    download.value.save_as(tmp_path / "analysis.toml")
    sentence = page.locator("[data-text=detail]").inner_text()
    visitor.open(server).page.locator("input[type=file]").set_input_files(tmp_path / "analysis.toml")
    visitor.sees(sentence)
    assert sentence in " ".join(command(capsys, "run", tmp_path / "analysis.toml")[1].split())
