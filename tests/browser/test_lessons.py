"""Each lesson's link shows what its text says."""

import re

import pytest
from playwright.sync_api import expect

from pages._ui.lessons import LESSONS


def row(visitor, name):
    """The numbers in a table's row."""
    cells = (
        visitor.main.locator("tr").filter(has=visitor.page.get_by_text(name, exact=True)).first.inner_text()
    )
    return [float(x.replace("−", "-")) for x in re.findall(r"−?\d[\d.]*", re.sub("[£$,\u2060]", "", cells))]


def unbounded(visitor):
    visitor.sees("Fieller's 95% set is unbounded").sees("The difference in effect could be zero")


def skew(visitor):
    visitor.sees("Each trial had 15 and 15 patients")
    assert row(visitor, "Bootstrap, percentile")[0] < min(
        90, row(visitor, "Widened bootstrap, percentile")[0]
    )


def fiducial(visitor):
    (_, low, high), (_, lower, higher) = row(visitor, "Percentile"), row(visitor, "Lognormal fiducial")
    assert higher - lower > 1.5 * (high - low)


def average(visitor):
    visitor.sees("Cost-effective: “Age 40, severe pain”").sees("Not cost-effective: “Age 70, moderate pain”")
    visitor.sees("At £50,000 per QALY").sees("Net benefit varies with age")
    assert row(visitor, "Whole trial")[3] > 0  # the lower limit of net benefit


def drop_out(visitor):
    visitor.sees("The base case favours Blended therapy. “Complete cases” favours Usual care.")
    assert row(visitor, "Complete cases")[0] < row(visitor, "Base case")[0]


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson(server, visitor, name):
    links = visitor.open(f"{server}/lessons").main.get_by_role("link").filter(visible=True)
    (address,) = (x for link in links.all() if (x := link.evaluate("a => a.href")).endswith(f"lesson={name}"))
    visitor.open(address).sees(LESSONS[name].question).sees_a_result()
    expect(visitor.main.get_by_text(LESSONS[name].answer[:20])).to_be_hidden()
    globals()[name.replace("-", "_")](visitor)
