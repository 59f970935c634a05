"""Each fault gets a message that names its cause."""

import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from tests.support import simulated_frame, trial_of

FRAME = simulated_frame(30)


def spoiled(column, value, row=4):
    frame = FRAME.astype({column: object})
    frame.loc[row, column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (FRAME.assign(arm="new"), {}, 'only one arm, "new"'),
        (FRAME.iloc[28:], {}, 'Too few patients: arm "new" has 2'),
        (FRAME.assign(qaly=np.nan), {}, '"qaly" is empty for 30 of its 30'),
        (FRAME.iloc[:0], {}, "no arm labels"),
        (spoiled("cost", "12o0"), {}, '"cost" should hold numbers, but has "12o0" in data row 5'),
        (spoiled("age", "sixty"), {"covariates": ["age"]}, '"sixty" in data row 5.*category'),
        (spoiled("qaly", np.inf), {}, '"qaly" has an infinite value, "inf", in data row 5'),
        (spoiled("arm", "third"), {}, "3 arms.*which one is the standard"),
        (FRAME, {"new": "novel"}, 'no arm "novel".*"new" and "old"'),
        (FRAME, {"standard": "NEW"}, 'both "new"'),
        (FRAME, {"cost": "price"}, 'no column "price"'),
        (FRAME, {"covariates": ["cost"]}, '"cost" is chosen twice'),
        (FRAME, {"categories": ["age"]}, "not a covariate"),
        (FRAME.assign(cost=5), {}, '"cost" is constant'),
        (FRAME.assign(sex=1), {"covariates": ["sex"]}, '"sex" is "1" for every'),
        (
            FRAME.assign(months=FRAME.age * 12 + 3),
            {"covariates": ["age", "group", "months"]},
            '"months" is collinear with "age" in',
        ),
        (pd.concat([FRAME, FRAME.cost], axis=1), {}, '2 columns are named "cost"'),
        (simulated_frame(80), {"covariates": ["age"], "categories": ["age"]}, "160 categories"),
    ],
)
def test_trial(frame, options, message):
    with pytest.raises(cea.InputError, match=message):
        trial_of(frame, **options)


@pytest.mark.parametrize(
    ("frame", "covariates", "options", "message"),
    [
        (
            spoiled("cost", 0),
            [],
            {"cost": "lognormal"},
            '"0" in data row 5.*bootstrap, or the normal family',
        ),
        (
            spoiled("qaly", -0.2),
            [],
            {"effect": "gamma"},
            '"-0.2" in data row 5.*bootstrap, or the normal family',
        ),
        (FRAME, [], {"cost": "weibull"}, "normal, lognormal, gamma"),
        (FRAME.assign(qaly=FRAME.cost / 9), [], {}, "perfectly correlated"),
        (FRAME.assign(qaly=FRAME.age / 99), ["age"], {}, "fixed exactly by the covariates"),
        (FRAME.assign(cost=FRAME.cost.where(FRAME.arm == "new", 7)), [], {}, 'constant in arm "old"'),
        (spoiled("group", "odd"), ["group"], {}, '"group = odd" does not vary in arm "old"'),
        (FRAME.iloc[27:], ["age"], {}, 'Too few patients in arm "new"'),
    ],
)
def test_model(frame, covariates, options, message):
    with pytest.raises(cea.InputError, match=message):
        cea.fit_joint(trial_of(frame, covariates=covariates), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"profile": {"age": 60, "group": "huge"}}, '"huge" for "group".*"low", "mid" and "top"'),
        ({"profile": {"age": 60}}, 'no value for "group"'),
        ({"profile": {"age": "old", "group": "low"}}, 'a number for "age"'),
        ({"profile": {"age": 60, "group": "low", "sex": 1}}, '"sex", which is not a covariate'),
        ({"draws": 0}, "draws must be a whole number"),
        ({"draws": 10**9}, "draws must be a whole number"),
        ({"seed": -1}, "seed"),
        ({"slopes": "same"}, "by-arm, common"),
    ],
)
def test_bootstrap(options, message):
    with pytest.raises(cea.InputError, match=message):
        cea.bootstrap(trial_of(FRAME, covariates=["age", "group"]), **options)


def test_a_covariate_that_is_the_arm_in_disguise():
    trial = trial_of(FRAME.assign(dose=(FRAME.arm == "new") * 20), covariates=["dose"])
    with pytest.raises(cea.InputError, match='"dose" is collinear with "the arm"'):
        cea.bootstrap(trial, slopes="common")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda sims: sims.compare().inb(-1), "cannot be negative"),
        (lambda sims: sims.compare().ceac([1, np.nan]), "finite"),
        (lambda sims: sims.compare().inb(1, level=95), "0.95"),
        (lambda sims: sims.compare().inb(1, side="left"), "both, lower, upper"),
        (lambda sims: sims.compare().inb(1, interval="bca"), "needs the bootstrap"),
        (lambda sims: sims.compare().net_health_benefit(0), "undefined"),
        (lambda sims: sims.compare({"age": 1e9}), "overflows"),
        (lambda sims: sims.patient(), "needs a profile"),
        (lambda sims: sims.patient({"age": 60}).cep(extra_cost=1, cost_ratio=2), "not both"),
        (lambda sims: sims.patient({"age": 60}).cep(cost_ratio=0), "above zero"),
        (lambda sims: sims.patient({"age": 60}).extra_cost_for(1.2), "between 0 and 1"),
        (lambda sims: sims.patient({"age": 60}).cep_given_better(extra_effect=50), "No pair"),
    ],
)
def test_questions(ask, message):
    sims = cea.fit_joint(trial_of(FRAME, covariates=["age"]), cost="lognormal").simulate(draws=50)
    with pytest.raises(cea.InputError, match=message):
        ask(sims)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 2}, "number of patients"),
        ({"cost_se": 3}, "not both"),
        ({"cost_sd": 0}, "above zero"),
        ({"correlation": 1}, "between"),
    ],
)
def test_summary(change, message):
    with pytest.raises(cea.InputError, match=message):
        cea.Summary(
            **(
                {"n": 9, "cost_mean": 1, "cost_sd": 1, "effect_mean": 1, "effect_sd": 1, "correlation": 0}
                | change
            )
        )
