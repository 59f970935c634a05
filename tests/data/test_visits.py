import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import ceacore as cea
from ceacore.data.guess.visits import guess_visits
from ceacore.data.times import PER_YEAR
from ceacore.questions import open_questions
from tests.support import TRIALS, command_json, public_file, simulated_frame, study_of, trial_of


def assert_derived(derived, frame):
    assert derived[["cost", "qaly"]].to_numpy() == pytest.approx(
        frame[["cost", "qaly"]].to_numpy(), nan_ok=True
    )


@pytest.mark.parametrize(("name", "months"), [("pbs", (0, 6, 12)), ("ben_tutorial", (0, 3, 6, 9, 12))])
def test_public_outcomes_follow_from_their_wide_visits(name, months):
    frame = cea.read_table(public_file(name)).frame
    visits = cea.Visits(utilities={f"u{m}": m for m in months}, costs={f"c{m}": m for m in months[1:]})
    assert_derived(visits.outcomes(frame), frame)


def test_pbs_outcomes_follow_from_its_long_file_in_any_order():
    long = cea.read_table(public_file("pbs_long")).frame.dropna(subset=["utility", "cost"], how="all")
    wide = cea.widen(long.sample(frac=1, random_state=0), patient="id", time="month").sort_values("id")
    visits = cea.Visits(utilities={f"utility_{m}": m for m in (12, 0, 6)}, costs={"cost_6": 6, "cost_12": 12})
    known = cea.read_table(public_file("pbs")).frame
    assert_derived(visits.outcomes(wide), known[known["id"].isin(wide["id"])])


def test_the_command_line_takes_visits(capsys):
    roles = [
        "--arm",
        "arm",
        "--new",
        "PBS",
        "--cost",
        "cost",
        "--effect",
        "qaly",
        "--wtp",
        20_000,
        "--long",
        "id,month",
    ]
    visits = ["--utility-visits", "utility_0,utility_6=6,utility_12", "--cost-visits", "cost_6,cost_12"]
    record = command_json(capsys, "run", public_file("pbs_long"), *roles, *visits)
    assert record["inb"]["value"] == pytest.approx(TRIALS["pbs"]["unadjusted"]["inb"])


@pytest.mark.parametrize("death", [np.nan, 3, 8, 20, 30, 41])
def test_discounted_area_matches_numerical_integration(death):
    months, utilities = np.array([0, 8, 18, 30]), np.array([0.5, 0.9, -0.1, 0.7])
    frame = pd.DataFrame([[*utilities, death]], columns=["a", "b", "c", "d", "died"])
    visits = cea.Visits(utilities=dict(zip("abcd", months, strict=True)), discount_effect=0.05, death="died")
    if death <= 30:
        months, utilities = [*months[months < death], death], [*utilities[months < death], 0]
    area = integrate.quad(
        lambda t: np.interp(t, months, utilities) / 1.05 ** (t // 12), 0, 30, points=[3, 8, 12, 18, 20, 24]
    )
    assert visits.outcomes(frame)["qaly"][0] == pytest.approx(area[0] / 12)


def test_costs_are_discounted_by_year_and_the_dead_are_not_missing():
    frame = pd.DataFrame(
        {
            "u0": 0.8,
            "u1": [0.8, np.nan, np.nan],
            "c1": 100,
            "c2": [100, np.nan, np.nan],
            "c3": [100, np.nan, 5],
        }
    )
    visits = cea.Visits(
        utilities={"u0": 0, "u1": 104},
        costs={"c1": 52, "c2": 104, "c3": 105},
        time_unit="weeks",
        discount_cost=0.1,
        death="died",
    )
    outcomes = visits.outcomes(frame.assign(died=[np.nan, 52, np.nan]))
    assert list(outcomes["cost"]) == pytest.approx([100 + 100 / 1.1 + 100 / 1.21, 100, np.nan], nan_ok=True)
    assert list(outcomes["qaly"]) == pytest.approx([1.6, 0.4, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"utilities": {"a": 0}}, "two visits"),
        ({"utilities": {"a": 0, "b": 0}}, "share a time"),
        ({"utilities": {"a": 0, "z": 6}}, 'no column "z"'),
        ({"costs": {"a": -1}}, "cannot be at -1"),
        ({"costs": {"a": 6}, "discount_cost": 3.5}, "0.035"),
        ({"costs": {"a": 6}, "death": "b"}, "yes-or-no flag"),
        ({"costs": ["a"]}, "with its time"),
        ({}, "Choose the columns"),
    ],
)
def test_bad_visits(options, message):
    with pytest.raises(cea.InputError, match=message):
        cea.Visits(**options).outcomes(pd.DataFrame({"a": [0.5, 0.6], "b": [0, 1]}))


@pytest.mark.parametrize(
    ("months", "message"),
    [([0, 6, 6], 'more than one row at time "6": data rows 2 and 3'), ([0, None, 6], "empty in data row 2")],
)
def test_bad_long_files(months, message):
    with pytest.raises(cea.InputError, match=message):
        cea.widen(pd.DataFrame({"id": 1, "month": months, "u": [1, 2, 3]}), patient="id", time="month")


@pytest.mark.parametrize(
    ("names", "years"),
    [
        (["eq5d_wk0", "eq5d_wk26", "eq5d_wk52"], [0, 0.5, 1]),
        (["EQ-5D-5L baseline", "EQ-5D-5L 6m", "EQ-5D-5L 1y"], [0, 0.5, 1]),
        (["u0", "u6", "u24"], [0, 0.5, 2]),
        (["utility_1", "utility_2", "utility_3"], [np.nan] * 3),
    ],
)
def test_times_are_guessed_with_their_units_or_left_to_the_user(names, years):
    visits = guess_visits(pd.DataFrame(0.5, index=[0], columns=names))
    assert [visits.utilities[name] / PER_YEAR[visits.time_unit] for name in names] == pytest.approx(
        years, nan_ok=True
    )


def test_the_result_says_what_was_summed_and_what_was_not():
    frame = simulated_frame().assign(hospital_cost_6=1, total_cost_6=lambda x: x.cost, device_cost=9)
    notes = trial_of(frame, visits=guess_visits(frame.select_dtypes("number"))).notes
    assert notes == (
        'Total cost sums "total_cost_6".',
        'Not in the total cost: "hospital_cost_6" and "device_cost".',
    )


def test_a_death_flag_of_one_or_empty_is_refused():
    with pytest.raises(cea.InputError, match="yes-or-no flag"):
        cea.Visits(costs={"c": 6}, death="d").outcomes(pd.DataFrame({"c": 1, "d": [1, np.nan] * 6}))


def test_deaths_as_a_time_of_follow_up_and_a_status():
    rng, died = np.random.default_rng(0), np.arange(40) % 5 == 0
    ends = np.where(died, rng.uniform(7, 11, 40), 12).round(1)
    frame = pd.DataFrame(
        {"arm": ["new", "old"] * 20, "cost": rng.gamma(2, 500, 40), "utility_0": rng.uniform(size=40)}
    )
    frame = frame.assign(utility_12=frame.utility_0.mask(died), died=1 * died, survival_months=ends)
    study = study_of(frame)
    study = open_questions(study)[-1].answers['They died at "survival_months", in months'](study)
    expected = frame.utility_0 * np.where(died, ends / 24, 1)
    np.testing.assert_allclose(study.analysis.trial.randomised["QALYs"], expected)
