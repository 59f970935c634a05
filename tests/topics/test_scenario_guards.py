"""A scenario does what its name says, or says why it cannot."""

from dataclasses import replace

import pytest

import ceacore as cea
from ceacore.analysis.describing import usual_baseline
from ceacore.analysis.guessing import with_arms, with_costs, with_roles
from ceacore.analysis.plan import NamedProfile, Scenario, Subgroup
from ceacore.analysis.preparing import prices_of, with_step
from ceacore.analysis.scenarios import described, under, with_usual
from ceacore.analysis.study import Study
from ceacore.data.export import to_csv
from ceacore.data.names import Names
from ceacore.messages import weight
from ceacore.steps.intervention import Intervention
from ceacore.steps.price import Episodes
from ceacore.topics.scenarios import Scenarios
from ceacore.topics.subgroups import Subgroups
from tests.support import command, simulated_frame, study_of, trial_of

FRAME = simulated_frame(90)
GAPPED = FRAME.assign(qaly=FRAME.qaly.mask(FRAME.index % 6 == 0))
ROLES = ["--arm=arm", "--new=new", "--cost=cost", "--effect=qaly", "--wtp=20000", "--draws=100"]


def usual(study):
    return [x.name for x in with_usual(study).plan.scenarios if "10%" in x.name or "random" in x.name]


def test_factors_are_offered_only_where_they_make_things_worse():
    both = GAPPED.assign(cost=GAPPED.cost.mask(GAPPED.index % 7 == 0))
    assert [len(usual(study_of(x))) for x in (both, GAPPED)] == [3, 2]
    assert usual(study_of(both.assign(qaly=both.qaly - 0.72))) == ["Imputed costs 10% higher"]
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


def test_a_factor_on_negative_effects_gets_a_caution():
    def cautions(frame):
        means = cea.bootstrap(trial_of(frame), missing="impute", imputed_effect_scale=0.9, draws=100)
        return [x for x in means.notes if "the other way" in x and weight(x) == "caution"]

    assert not cautions(GAPPED)
    assert cautions(GAPPED.assign(qaly=GAPPED.qaly - 0.72))[0].startswith("Many effects are negative")


def test_a_method_that_cannot_impute_still_gets_imputation_beside_it():
    study = with_usual(study_of(GAPPED).with_settings(method="widened-bootstrap"))
    assert [under(study, x).whole.imputes for x in study.plan.scenarios].count(True) == 1


def test_a_scenario_takes_an_arm_by_its_display_name():
    study = study_of(FRAME, names=Names({"new": "Surgery"}))
    changed = under(study, Scenario("Older", {"keep": "age>=60", "keep_only_in": "surgery"}))
    assert changed.analysis.sizes == (((FRAME.arm == "new") & (FRAME.age >= 60)).sum(), 90)
    assert described(study, Scenario("", {"scaled_arms": "new"})) == "Only in: Surgery"


def test_a_scenario_can_filter_by_several_columns():
    frame = FRAME.assign(ward=FRAME.group.replace({"top": "A and E"}))
    kept = (frame.ward == "A and E") & (frame.age >= 50)
    study, both = study_of(frame), {"keep": "ward=A and E and age>=50"}
    sizes = tuple((kept & (frame.arm == arm)).sum() for arm in study.analysis.labels)
    assert under(study, Scenario("Both", both)).analysis.sizes == sizes
    assert under(study, Scenario("One arm", both | {"keep_only_in": "new"})).analysis.sizes == (sizes[0], 90)


def test_a_part_of_the_cost_defines_no_subgroup():
    frame = cea.add_up(FRAME.assign(drug=FRAME.index % 2, smoker=FRAME.index % 4 // 2), ["cost", "drug"])
    frame = cea.add_up(frame, ["smoker", "age"], name="risk")
    trial = trial_of(frame, cost="summed cost")
    with pytest.raises(cea.InputError, match="baseline variable"):
        cea.subgroups(trial, "drug", draws=100)
    assert len(cea.subgroups(trial, "smoker", draws=100).levels) == 2


@pytest.mark.parametrize("is_renamed", [False, True])
def test_a_count_defines_subgroups_only_at_baseline(is_renamed):
    names = Names(columns={"gp_visits_0": "Earlier use", "gp_visits_6": "Use"} if is_renamed else {})
    groups = Subgroup("gp_visits_0", (2.0,)), Subgroup("gp_visits_6", (2.0,))
    study = Study.of_example("raw-trial").with_plan(subgroups=groups).with_settings(draws=100)
    study = study.with_plan(names=replace(study.plan.names, columns=names.columns))
    before, after = Subgroups().section(study).blocks[0].shown["Interaction"]
    assert before.startswith("p ")
    assert "baseline variable" in after


@pytest.mark.parametrize(
    "flags",
    [
        ["--subgroup", "age:50", "--subgroup", "age:65"],
        ["--subgroup", "age:50", "--planned-subgroup", "AGE:65"],
        ["--scenario", "Two: keep=age>=60; keep=group=top"],
        ["--scenario", "Dear: extra_cost=5", "--scenario", "Dear: extra_cost=50"],
    ],
)
def test_one_flag_does_not_silently_replace_another(capsys, tmp_path, flags):
    FRAME.to_csv(tmp_path / "trial.csv", index=False)
    status, _, errors = command(capsys, "subgroups", tmp_path / "trial.csv", *ROLES, *flags)
    assert status
    assert "is given twice" in errors


def test_a_failed_row_does_not_widen_the_printed_table(capsys, tmp_path):
    FRAME.to_csv(tmp_path / "trial.csv", index=False)
    headings = [
        line
        for change in ("extra_cost=5", "keep=age>=500")
        for line in command(
            capsys, "scenarios", tmp_path / "trial.csv", *ROLES, "--scenario", f"A: {change}"
        )[1].splitlines()
        if "Incremental cost" in line
    ]
    assert len(headings[1]) <= len(headings[0])


def test_an_extra_cost_is_added_to_the_scenarios_own_cost_columns():
    study = with_costs(study_of(FRAME.assign(drug=FRAME.cost / 3)), ["cost", "drug"])
    changed = under(study, Scenario("Drug", {"extra_cost": 500.0, "costs": ("drug",)})).with_settings(
        draws=100
    )
    means = FRAME.groupby("arm").cost.mean() / 3
    assert changed.analysis.compare().point[0] == pytest.approx(means["new"] - means["old"] + 500)


def test_an_extra_cost_is_not_lost_in_a_column_that_is_left_out():
    study = with_step(study_of(FRAME), None, Intervention(label="new", per_patient=9.0))
    with pytest.raises(cea.InputError, match="which these costs leave out"):
        under(study, Scenario("Dear", {"extra_cost": 500.0, "costs": ("cost",)}))


def test_with_many_arms_an_extra_cost_names_its_arm():
    study = with_arms(study_of(FRAME.assign(arm=FRAME.arm.mask(FRAME.index % 3 == 0, "third"))), "old")
    changed = under(study, Scenario("Dear", {"extra_cost.third": 500.0}))
    before, after = (
        x.whole.trial.complete.groupby("arm")[x.whole.trial.cost].mean() for x in (study, changed)
    )
    assert (after - before).round(6).to_dict() == {"new": 0, "old": 0, "third": 500}


def test_another_effect_needs_its_direction_and_gets_a_caution():
    study = with_roles(study_of(FRAME.assign(pain=FRAME.qaly)), lower_is_better=("qaly",))
    scenarios = (
        Scenario("Unsaid", {"effect": "pain"}),
        Scenario("Up", {"effect": "pain", "lower_is_better": False}),
    )
    section = Scenarios().section(study.with_plan(scenarios=scenarios).with_settings(draws=100))
    base, unsaid, up = section.record()["scenarios"]
    assert "whether lower is better" in unsaid["problem"]
    assert up["delta_effect"] == pytest.approx(-base["delta_effect"])
    assert any(x.startswith('Up: Its effect is "pain", in which higher') for x in section.cautions)


def test_a_repeated_measurement_is_neither_a_subgroup_nor_a_baseline_row():
    frame = FRAME.assign(
        vas_0=FRAME.age.mask(FRAME.index == 3, 999), vas_12=FRAME.age + 1, over_65=FRAME.age > 65
    )
    groups = Subgroup("vas_0", (60.0,)), Subgroup("vas_12", (60.0,)), Subgroup("over_65")
    study = study_of(FRAME).with_file("data", "trial.csv", to_csv(frame))
    study = study.with_plan(subgroups=groups).with_settings(draws=100)
    section = Subgroups().section(study)
    assert ["baseline variable" in x for x in section.blocks[0].shown["Interaction"]] == [False, True, False]
    assert any('"vas_0" has 999' in x for x in section.cautions)
    assert usual_baseline(study) == ("age", "vas_0", "over_65")


def test_undated_episodes_are_not_cut_at_a_horizon():
    study = Study.of_example("raw-trial")
    study = study.with_file(
        "episodes", "episodes.csv", to_csv(study.frame[["patient_id"]][:2].assign(code="gp_visits"))
    )
    study = with_step(study, None, Episodes(prices_of(study.plan), "patient_id", "code"))
    with pytest.raises(cea.InputError, match="Episodes with no time"):
        under(study, Scenario("Short", {"horizon": 6.0}))
