"""A scenario does what its name says, or says why it cannot."""

import pytest

import ceacore as cea
from ceacore.analysis.guessing import with_arms, with_roles
from ceacore.analysis.plan import NamedProfile, Scenario
from ceacore.analysis.scenarios import under, with_usual
from ceacore.topics.scenarios import Scenarios
from tests.support import simulated_frame, study_of

FRAME = simulated_frame(90)
GAPPED = FRAME.assign(qaly=FRAME.qaly.mask(FRAME.index % 6 == 0))


def usual(study):
    return [x.name for x in with_usual(study).plan.scenarios if "10%" in x.name or "random" in x.name]


def test_factors_are_offered_only_where_they_make_things_worse():
    assert len(usual(study_of(GAPPED))) == 3
    assert usual(study_of(GAPPED.assign(qaly=GAPPED.qaly - 0.72))) == ["Imputed costs 10% higher"]
    scaled = study_of(GAPPED).with_settings(missing="impute", imputed_effect_scale=0.5)
    assert usual(scaled) == ["Missing at random"]


def test_a_profile_keeps_its_covariates_and_is_named():
    who = NamedProfile.of("Old", {"age": 70, "group": "top"})
    study = with_roles(study_of(FRAME), covariates=("age", "group")).with_plan(profiles=(who,), profile="Old")
    with pytest.raises(cea.InputError, match='leaves out "group"'):
        under(study, Scenario("Fewer", {"covariates": ("age",)}))
    assert "“Old”" in Scenarios().section(study.with_settings(draws=200)).lead


def test_time_of_death_defines_no_subgroup():
    frame = FRAME.assign(u0=0.7, u12=FRAME.qaly, died=(FRAME.index % 11 + 1.0).where(FRAME.index % 2 == 0))
    visits = cea.Visits(utilities={"u0": 0, "u12": 12}, death="died")
    trial = cea.Trial(frame, arm="arm", new="new", cost="cost", effect="QALYs", visits=visits)
    with pytest.raises(cea.InputError, match="baseline variable"):
        cea.subgroups(trial, "died", cuts=[6])


def test_a_change_to_a_third_arm_is_a_difference():
    frame = FRAME.assign(arm=FRAME.arm.mask(FRAME.index % 3 == 0, "third"))
    frame = frame.assign(cost=frame.cost + 9000 * (frame.arm == "third"), day_case=frame.cost)
    study = with_roles(with_arms(study_of(frame), "old"), cost="cost").with_settings(draws=200)
    section = Scenarios().section(study.with_plan(scenarios=(Scenario("Day", {"costs": ("day_case",)}),)))
    assert not [x for x in section.messages if "no difference" in x]
