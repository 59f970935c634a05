"""A user who changes their mind, or corrects a file, once the analysis is set up."""

from pathlib import Path

import pandas as pd
import pytest

from ceacore import InputError
from ceacore.analysis import costing
from ceacore.analysis.describing import usual_baseline
from ceacore.analysis.plan import Scenario, Subgroup
from ceacore.analysis.preparing import with_step
from ceacore.analysis.revising import with_further_visits, with_schedule
from ceacore.analysis.scenarios import under
from ceacore.cli.saved import opened
from ceacore.data.export import to_csv
from ceacore.reports.methods_text import methods_of
from ceacore.steps.intervention import Intervention
from ceacore.steps.join import Join
from ceacore.steps.price import Episodes
from tests.dashboard import Dashboard
from tests.small_raw_trial import (
    PATIENTS,
    PRICES,
    RAW,
    STAYS,
    TIMED,
    VISITS,
    costs,
    extra,
    saved,
)
from tests.support import study_of

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_raw_trial")]
FLAGS = *RAW, "--episodes=stays.csv", *TIMED


def study_with(capsys, *flags):
    return opened({"file": Path(saved(capsys, *FLAGS, *flags))}, ())[0]


def page_with(capsys, *flags):
    dashboard = Dashboard()
    dashboard.app.session_state["session"].open("upload", study_with(capsys, *flags))
    return dashboard.run()


def put_in(dashboard, label, table, name):
    place = [x.label.startswith(label) for x in dashboard.app.file_uploader].index(True)
    return dashboard.upload(to_csv(table), name, place)


def extra_cost(dashboard):
    return dashboard.study.analysis.compare().point[0]


def test_episodes_follow_times_that_are_corrected(capsys):
    dashboard = page_with(capsys).set("Utility times", "0 6 12 18").set("Cost times", "6 12 18")
    assert extra_cost(dashboard) == extra(costs(STAYS[STAYS.month <= 18], 0.1))


def test_new_planned_times_keep_the_other_choices(capsys):
    dashboard = page_with(capsys, "--imputation-predictors=utility_0").set("Planned times", "0, 6, 12, 23.5")
    roles = dashboard.study.plan.roles
    assert (roles.imputation_predictors, max(roles.visits.utilities.values())) == (("utility_0",), 23.5)
    assert extra_cost(dashboard) == extra(costs(STAYS, 0.1))
    assert "question" not in dashboard.text


def test_a_corrected_file_with_a_further_visit_has_it_counted(capsys):
    longer = pd.concat([VISITS, VISITS[VISITS.month == 6].assign(month=18)], ignore_index=True)
    dashboard = page_with(capsys).upload(to_csv(longer), "visits.csv")
    assert sorted(dashboard.study.plan.roles.visits.utilities.values()) == [0, 6, 12, 18, 24]
    assert extra_cost(dashboard) == extra(costs(STAYS, 0.1, longer))
    dashboard.upload(to_csv(VISITS), "visits.csv")
    assert "utility_18" in dashboard.widget("Utility at each visit").value  # so that it can be removed


@pytest.mark.parametrize("box", ["Upload a trial", "Join another file"])
def test_a_corrected_joined_file_replaces_the_first(capsys, box):
    dashboard = put_in(
        page_with(capsys), box, PATIENTS.assign(age=PATIENTS.age.mask(PATIENTS.id < 5)), "patients.csv"
    )
    assert (len(dashboard.study.plan.steps_of(Join)), dashboard.study.frame.age.isna().sum()) == (1, 4)


def test_another_file_of_the_same_name_replaces_nothing(capsys):
    STAYS[:20].to_csv("stays.csv", index=False)
    dashboard = put_in(page_with(capsys), "Add a file of episodes", STAYS[20:], "stays.csv")
    assert len(dashboard.study.plan.steps_of(Episodes)) == 2
    other = PATIENTS.drop(columns="dose").assign(age=33, cost=PATIENTS.age, qaly=PATIENTS.dose / 9)
    assert dashboard.upload(to_csv(other), "patients.csv").study.plan.steps == ()


def test_a_visit_that_moves_stays_within_the_horizon_and_a_slip_changes_nothing(capsys):
    study = study_with(
        capsys, "--utility-visits=utility_0,utility_6,utility_12", "--cost-visits=cost_6,cost_12"
    )
    assert max(with_schedule(study, (0, 6, 13, 24)).plan.roles.visits.utilities.values()) == 13
    with pytest.raises(InputError, match="more than one row"):
        with_schedule(study, (0, 6, 12))


def test_a_new_yearly_total_is_not_a_further_visit():
    frame = PATIENTS.assign(qaly=PATIENTS.dose / 9, cost_6m=PATIENTS.age, cost_12m=7 * PATIENTS.dose)
    before = study_of(frame)
    after = before.with_file(
        "data", "t.csv", to_csv(frame.assign(cost_1y=frame.cost_6m + frame.cost_12m, cost_18m=5))
    )
    assert list(with_further_visits(before, after).plan.roles.visits.costs) == [
        "cost_6m",
        "cost_12m",
        "cost_18m",
    ]


def test_episodes_that_repeat_another_files_are_asked_about(capsys):
    dashboard = put_in(page_with(capsys), "Add a file of episodes", STAYS[1:], "stays v2.csv")
    assert "39 of the 39 episodes" in dashboard.text
    assert extra_cost(dashboard.answer("Yes: use it")) == extra(costs(STAYS[1:], 0.1))


def test_renamed_files_find_their_steps_in_any_order(capsys):
    first, second = STAYS[:25], STAYS[25:].assign(nights=2)
    first.to_csv("in.csv", index=False)
    second.to_csv("out.csv", index=False)
    flags = "--episodes=in.csv", "--episodes=out.csv", *TIMED, "--episode-columns=time=month,count=nights"
    dashboard = Dashboard().upload(Path(saved(capsys, *RAW, *flags)).read_bytes(), "saved.toml")
    for name in ("visits", "out", "in", "patients"):
        dashboard.upload(Path(f"{name}.csv").read_bytes(), f"{name} (1).csv")
    assert extra_cost(dashboard) == extra(costs(pd.concat([first, second, second]), 0.1))
    assert "has changed" not in dashboard.text


def test_steps_can_be_doubled_and_taken_away(capsys):
    dashboard = page_with(capsys, "--covariates=cost_0").answer("Add an intervention", "Add an intervention")
    assert len(dashboard.study.plan.steps_of(Intervention)) == 2
    assert 'no longer uses "cost_0"' in dashboard.answer("Do not price").text
    assert set(dashboard.study.readings) == {"data", "joined1"}


def test_a_wrong_arm_column_can_be_put_right(capsys):
    dashboard = page_with(capsys, "--intervention=per-patient=5").choose("Arm column", "age")
    assert dashboard.errors
    assert dashboard.choose("Arm column", "arm").errors == []


def test_a_scenario_stays_with_its_arms_intervention(capsys):
    study = study_with(
        capsys, "--intervention=per-patient=500", "--intervention=label=Usual care,per-patient=200"
    )
    first = study.plan.step(Intervention)
    for each in (study, with_step(with_step(study, first, None), None, first)):
        dearer = under(each, Scenario("Dearer", {"intervention.Physio.per_patient": 1000.0}))
        assert dearer.analysis.compare().point[0] - 800 == extra(costs(STAYS, 0.1))


def test_ordinary_treatment_is_not_the_intervention(capsys):
    PRICES.assign(category=["Primary care treatment", "Treatment"]).to_csv("prices.csv", index=False)
    free = under(study_with(capsys), Scenario("Free", {"intervention_scale": 0.0}))
    assert free.analysis.compare().point[0] == extra(costs(rate=0.1))


def test_tables_count_episodes_and_an_interventions_uses(capsys):
    PRICES.assign(category=["Primary", "Hospital"]).to_csv("prices.csv", index=False)
    study = study_with(capsys, "--intervention=uses=dose,per-use=30", "--keep=age>=50")
    kept = PATIENTS[PATIENTS.age >= 50]
    use, categories = costing.resource_use(study), costing.cost_categories(study)
    assert list(use["HN12"]) == [(STAYS.id == x).sum() for x in kept.id]
    assert list(use["dose"]) == list(kept.dose * (kept.arm == "Physio"))
    assert list(categories["Hospital"]) == pytest.approx(list((costs(STAYS, 0.1) - costs(rate=0.1))[kept.id]))
    assert list(categories.sum(axis=1)) == pytest.approx(list(study.analysis.trial.complete["total cost"]))

    study = study.with_plan(subgroups=(Subgroup("dose", (4.0,)),))
    assert "dose" not in usual_baseline(study)
    assert "Wald" not in str(methods_of(study))
