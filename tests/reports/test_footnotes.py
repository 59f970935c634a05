"""What a report says of its numbers, where filters, names, covariates and lower-is-better meet."""

import numpy as np
import pytest

from ceacore.analysis import wording
from ceacore.analysis.guessing import with_arms, with_roles
from ceacore.analysis.plan import Scenario, Subgroup
from ceacore.analysis.scenarios import under
from ceacore.analysis.study import Study
from ceacore.data.names import Names
from ceacore.formatting import Units
from ceacore.reports.brief import brief_of
from ceacore.reports.methods_text import methods_of
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Estimate
from ceacore.steps.keep import Keep
from ceacore.topics.section import Table
from tests.support import simulated_frame, study_of

FRAME = simulated_frame(90)


def tables_of(study):
    brief = brief_of(study.with_settings(draws=200))
    blocks = [*(x for section in brief.sections for x in section.blocks), *brief.records]
    return brief, {x.name: x for x in blocks if isinstance(x, Table)}


def test_a_filter_and_names():
    study = study_of(FRAME).with_plan(
        steps=(Keep("age", at_least=55, arm="arm"),),
        names=Names({"new": "old", "old": "Placebo"}),
        scenarios=(Scenario("Dear", {"extra_cost": 5.0}),),
    )
    (brief, tables), kept = tables_of(study), FRAME[FRAME.age >= 55].arm.value_counts()
    assert f'{kept["new"]} of 90 in "old" and {kept["old"]} of 90 in "Placebo"' in " ".join(
        brief.sections[0].cautions
    )
    assert list(tables["baseline"].shown.iloc[0]) == [
        "Patients kept by the filter",
        str(kept["new"]),
        str(kept["old"]),
    ]
    assert tables["exclusions"].shown["Patients"].sum() == len(FRAME)
    assert any("each patient on old: 5" in x.shown.to_csv() for x in tables.values() if x.shown is not None)


@pytest.mark.parametrize("arms", [2, 3])
def test_every_table_of_increments_says_that_lower_is_better(arms):
    study = study_of(FRAME.assign(arm=FRAME.arm.mask((FRAME.index % 3 == 0) & (arms == 3), "third")))
    study = with_roles(with_arms(study, "old"), lower_is_better=("qaly",))
    study = study.with_plan(
        scenarios=(Scenario("Dear", {"extra_cost": 5.0}),), subgroups=(Subgroup("group"),)
    )
    shown = [x for x in tables_of(study)[1].values() if x.shown is not None]
    increments = [x for x in shown if "Incremental effect" in x.shown.to_csv()]
    assert ["counted as a gain" in x.caption for x in increments] == [True] * 3


def test_each_outcomes_own_covariates():
    study = with_roles(study_of(FRAME), cost_covariates=("group",), effect_covariates=("age",))
    assert "adjusted for group (cost) and for age (effect)" in tables_of(study)[1]["results"].caption


def test_a_curve_that_is_flat_because_the_new_arm_is_worse_on_average():
    draws = np.random.default_rng(0).normal([20_000, -0.08], [100, 0.05], (2000, 2))
    means = Comparison(np.array([20_000, -0.08]), draws, np.cov(draws.T), "", "A", "B", np.zeros((2, 2)))
    assert "because A is on average costlier and less effective" in wording.flat_curve(means, 1e5, Units())


def test_a_value_has_no_more_decimals_than_its_limits():
    estimate = Estimate(53.322, 0.9, 51.41, 55.23, 0.95, "", (), (0, 0.15, 0.15))
    assert wording.with_limits(estimate) == "53.3 (51.4 to 55.2)"


def test_swapped_names_in_a_steps_sentence():
    steps = (Keep("age", at_least=55, only_in="new", arm="arm"),)
    study = study_of(FRAME, steps=steps, names=Names({"new": "old", "old": "new"}))
    assert 'In the arm "old", only' in methods_of(study)["Patients and data"]


def test_the_methods_and_the_tables_count_the_same_incomplete_patients():
    study = Study.of_example("raw-trial").with_settings(missing="impute")
    trial, text = study.analysis.trial, methods_of(study)["Missing data"]
    assert trial.imputable > trial.incomplete
    assert text.startswith(f"{len(trial.randomised) - len(trial.complete)} patients lacked an outcome")
    assert f"{trial.imputable - trial.incomplete} more lacked only" in text


def test_the_one_page_brief_says_that_imputed_values_were_scaled():
    study = study_of(FRAME.assign(qaly=FRAME.qaly.mask(FRAME.index % 6 == 0)), brief=True)
    study = study.with_settings(missing="impute", imputed_effect_scale=0.8, scaled_arms="new")
    assert 'imputed effects by 0.8 in "new"' in tables_of(study)[1]["results"].caption


def test_a_societal_perspective_that_leaves_out_health_care():
    study = Study.of_example("raw-trial")
    alone, both = (
        under(study, Scenario("", {"perspectives": x})).analysis.trial.notes
        for x in (("Societal",), ("Societal", "Health service"))
    )
    assert [any("usually includes" in x for x in notes) for notes in (alone, both)] == [True, False]
