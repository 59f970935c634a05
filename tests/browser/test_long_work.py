from playwright.sync_api import expect


def test_a_long_simulation_gives_a_first_answer_and_can_be_stopped(server, visitor):
    visitor.page.goto(f"{server}/plane?data=depression&draws=100000")
    visitor.sees("Provisional, from 300 of 100,000 draws. At £20,000 per QALY")
    visitor.main.get_by_role("button", name="Stop").click()
    visitor.sees("The simulation was stopped").sees("Provisional, from 300")
    expect(visitor.main.get_by_role("button", name="Finish the simulation")).to_be_visible()
    visitor.pick("Incomplete patients", "Leave them out").sees_a_result()
    expect(visitor.main).not_to_contain_text("Provisional")


def test_a_slow_first_visit_has_its_settings_meanwhile(server, visitor):
    visitor.page.goto(f"{server}/?data=depression&draws=100000")
    expect(visitor.page.get_by_test_id("stSidebar")).to_contain_text("Incomplete patients")
    visitor.sees("Provisional, from 300").main.get_by_role("button", name="Stop").click()
    visitor.sees("The simulation was stopped")
