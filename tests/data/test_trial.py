import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from tests.support import simulated_frame, trial_of


def test_every_excluded_row_is_counted_once_by_arm_and_reason():
    frame = simulated_frame(20)
    frame.loc[[0, 1, 25], "cost"] = np.nan
    frame.loc[[1, 26], "age"] = np.nan
    frame.loc[[2, 3], "arm"] = "third"
    frame.loc[4, "arm"] = None
    trial = trial_of(frame, standard="old", covariates=["age"])
    assert {(arm, reason): count for arm, reason, count in trial.exclusions.to_numpy()} == {
        ("new", "missing cost"): 1,
        ("new", "missing cost and age"): 1,
        ("old", "missing cost"): 1,
        ("old", "missing age"): 1,
        ("third", "not in a compared arm"): 2,
        ("(no arm)", "missing arm"): 1,
    }
    assert [arm.size for arm in trial.arms] == [15, 18]


@pytest.mark.parametrize(
    ("labels", "new"), [((1.0, 0.0), "1"), (("1", "2"), 1.0), ((True, False), "true"), ((" A ", "b"), "a")]
)
def test_arms_match_by_label_and_never_by_position(labels, new):
    frame = simulated_frame()
    relabelled = frame.assign(arm=np.where(frame.arm == "new", *labels)).iloc[::-1]
    assert cea.bootstrap(trial_of(relabelled, new=new)).point == pytest.approx(
        cea.bootstrap(trial_of(frame)).point
    )


def test_case_is_ignored_and_said():
    frame = simulated_frame().rename(columns=str.upper)
    frame.loc[0, "ARM"] = "NEW"
    trial = trial_of(frame)
    assert trial.arms[0].size == 60
    assert trial.notes == ('In column "ARM", read "NEW" as "new".',)


def test_numbers_stay_numbers_unless_marked():
    frame = simulated_frame().assign(site=[1, 2, 10] * 40)
    assert trial_of(frame, covariates=["site"]).design.terms == ["intercept", "site"]
    marked = trial_of(frame, covariates=["site"], categories=["site"])
    assert marked.design.terms == ["intercept", "site = 2", "site = 10"]
    assert list(marked.design.row({"Site": 10.0})) == [1, 0, 1]


def test_a_profile_outside_the_data_is_flagged():
    means = cea.bootstrap(trial_of(simulated_frame(), covariates=["age"]), profile={"age": 130})
    assert "outside the data's range" in means.notes[0]


def test_the_users_frame_is_left_alone():
    frame = simulated_frame().set_index(pd.Index([7] * 120))
    before = frame.copy()
    cea.bootstrap(trial_of(frame, covariates=["group"]))
    pd.testing.assert_frame_equal(frame, before)


def test_yes_and_no_are_an_effect():
    frame = simulated_frame()
    good = frame.qaly > 0.7
    for words in (("Yes", "no"), ("TRUE", "FALSE")):
        assert list(trial_of(frame.assign(qaly=np.where(good, *words))).complete["qaly"]) == list(good)


def test_an_unlabelled_subtotal_and_repeated_trial_numbers_are_noticed():
    frame = simulated_frame(10).assign(TrialNo=[1, *range(1, 20)])
    frame.loc[9, "cost"] = frame.cost[:9].sum()
    notes = " ".join(trial_of(frame).notes)
    assert "data row 10 is the sum" in notes
    assert '"TrialNo" repeats 1 patient id' in notes


def test_a_trial_of_other_patients_is_whole():
    frame = simulated_frame().assign(site=np.arange(120) % 4)
    trial = trial_of(frame, covariates=["age", "group"], centre="site")
    drawn = trial.with_patients(trial.arms, trial.centres_of(trial.arms))
    for name in dir(trial):
        assert name.startswith("_") or hasattr(drawn, name), name
    pd.testing.assert_frame_equal(drawn.complete, trial.complete, check_dtype=False)
    assert (repr(drawn), drawn.incomplete) == (repr(trial), 0)
    assert np.array_equal(
        cea.bootstrap(drawn, missing="impute", draws=10).draws, cea.bootstrap(trial, draws=10).draws
    )
