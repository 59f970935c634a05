"""Figures and tables for notebooks."""

import pytest

import ceacore as cea
from tests.support import simulated_frame, trial_of

FRAME = simulated_frame().replace({"old": "<b>old"})
MEANS, GROUPS = cea.bootstrap(trial_of(FRAME), draws=100), cea.subgroups(trial_of(FRAME), "group", draws=100)
ARMS = cea.compare_arms(
    cea.example("knee-pain"), arm="arm", standard="Usual care", cost="cost", effect="qaly", draws=100
)


def trace(figure, name):
    return next(x for x in reversed(figure.data) if x.name == name)


def test_figures_hold_the_results():
    assert list(trace(cea.plot.plane(MEANS), "Estimate").y) == [MEANS.point[0]]
    assert trace(cea.plot.plane(ARMS), "Surgery").x[0] == ARMS.versus("Surgery", "Usual care").point[1]
    assert trace(cea.plot.ceac(GROUPS, highest=50_000), "top").y[-1] == GROUPS.levels["top"].ceac(50_000)
    assert trace(cea.plot.ceac(ARMS), "Surgery").y[-1] == ARMS.probability_best(100_000)["Surgery"]
    rows = sorted(
        (y, x) for own in cea.plot.forest(GROUPS, 30_000).data for x, y in zip(own.x, own.y, strict=True)
    )
    assert [x for _, x in rows] == [means.inb(30_000).value for means in GROUPS.levels.values()]


@pytest.mark.parametrize(
    ("result", "cell"),
    [
        (MEANS, "Incremental cost"),
        (MEANS.inb(1), "95% interval"),
        (MEANS.icer(), "Ratio"),
        (GROUPS, "top"),
        (ARMS, "Leaflet"),
    ],
)
def test_results_are_tables_and_labels_stay_text(result, cell):
    assert f"<th>{cell}</th>" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
