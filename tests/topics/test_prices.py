"""The most that the new treatment could cost, checked by charging it."""

from dataclasses import replace

import pytest

from ceacore.analysis import curves
from ceacore.analysis.guessing import with_roles
from ceacore.topics.prices import price_text
from tests.support import simulated_frame, study_of

FRAME = simulated_frame()
ROLES = [{}, {"covariates": ("age",)}, {"lower_is_better": ("qaly",)}, {"centre": "site"}]


def charged(extra, roles):
    frame = FRAME.assign(cost=FRAME.cost + extra * (FRAME.arm == "new"), site=FRAME.index % 8)
    study = with_roles(study_of(frame, wtp=20_000.0), **roles)
    return study.with_plan(settings=replace(study.plan.settings, draws=1000))


@pytest.mark.parametrize("roles", ROLES, ids=str)
def test_charging_it_leaves_the_probability(roles):
    room, _ = curves.price_room(charged(0, roles).analysis.compare(), 20_000, 0.8)
    # The same seed draws the same patients, so only the step between two draws is left.
    assert (charged(room, roles).analysis.compare().inb_draws(20_000) > 0).sum() in (799, 800, 801)


def test_the_map_gives_the_probability_at_another_price():
    study = charged(0, {})
    grid = curves.price_grid(study.analysis, study.who, 100_000.0)
    for change in grid.index[::10]:
        found = charged(change, {}).analysis.compare().ceac(grid.columns.to_numpy())
        assert grid.loc[change].to_numpy() == pytest.approx(found, abs=0.001)


def test_a_rise_and_a_cut_in_words():
    assert "could cost up to" in price_text(charged(-2000, {}), 0.8)
    assert "less a patient to be cost-effective" in price_text(charged(2000, {}), 0.8)
