from playwright.sync_api import expect

from tests.support import public_file


def test_cancel_measure_and_adopt(server, visitor):
    visitor.open(f"{server}/data").upload(public_file("fluoxpin")).go("Coverage check").sees(
        "of 100 trials"
    ).sees_a_result()
    visitor.type("Number of trials", 20_000).page.get_by_role("button", name="Measure coverage").click()
    expect(visitor.page.get_by_test_id("stProgress")).to_contain_text("Measuring coverage")
    visitor.main.get_by_role("button", name="Stop").click()
    visitor.settle().sees("of 100 trials").type("Number of trials", 600).click(
        "Measure coverage of every method"
    ).sees("of 600 trials")
    adopt = visitor.page.get_by_role("button", name="Use this method")
    interval = adopt.inner_text().split(", ")[1]
    adopt.click()
    visitor.settle().go("CE plane").sees(f"{interval} interval")
    assert interval != "percentile"  # which covers too little on these costs
