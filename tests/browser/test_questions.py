from playwright.sync_api import expect

from tests.support import CASES


def test_from_an_awkward_file_through_a_question_to_the_verdict(server, visitor):
    visitor.open(f"{server}/data").upload(CASES / "cost_at_time0_long.csv").sees("Each row is a visit")
    visitor.go("Decision").sees("Is it a cost of the treatment")
    expect(visitor.main).not_to_contain_text("cost-effective")
    visitor.click("It is treatment: add it").sees("not cost-effective").sees("4,250")
