def test_tolerance_limits_and_dominance(server, visitor):
    visitor.open(f"{server}/tolerance?data=malnutrition&draws=2000").sees(
        "90% of patients have a net benefit of at least"
    )
    for view in ("Close-up of the tail", "Density"):
        visitor.click(view).sees_a_result()
    visitor.click("All profiles and WTP values").sees("Whole trial, at 1,000")
    visitor.go("Stochastic dominance").type("Net benefit to (€)", 5000).type(
        "Net benefit from (€)", 6000
    ).sees("is reversed")
    visitor.type("Net benefit from (€)", 2500).sees("Screening stochastically dominates").sees("5.6 points")
    visitor.sees("Standard care dominates").sees("It is not the CEAC").sees_a_result()


def test_several_effects(server, visitor):
    visitor.open(f"{server}/effects?data=irritable-bowel").sees("(CEP1) is 29.9%").sees(
        "Paroxetine ranks first"
    )
    visitor.page.get_by_role("slider", name="physical").press("Home")
    visitor.settle().page.get_by_role("slider", name="cost").press("Home")
    visitor.sees("Usual care ranks first").sees_a_result()
