import pytest

from tests.support import public_file


@pytest.mark.parametrize(
    ("name", "fieller"),
    [("fluoxpin", "unbounded: 7,850 or less, or 1,130,000 or more"), ("pbs", "9,130 to 77,800")],
)
def test_ratio_intervals(server, visitor, name, fieller):
    visitor.open(f"{server}/data").upload(public_file(name)).go("Ratio intervals").sees(fieller).sees(
        "Unreliable here"
    )
    visitor.pick("Draw on the plane", "Wedge").sees("Wedge set").sees_a_result()
    visitor.click("Acceptability and priors").click("Add a normal prior on incremental cost and effect").sees(
        "With the prior"
    )
    visitor.click("Cost per unit of effect").sees("Bootstrap Fieller").sees("needs values above zero")
