"""EQ-5D value sets, and the ways in which answers arrive."""

import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from ceacore.data.guess.items import guess_items
from ceacore.data.labels import VALUE_CODES
from ceacore.data.raw.value_sets import published, states
from tests.support import reference

KNOWN, ITEMS = reference("eq5d"), ["mo", "sc", "ua", "pd", "ad"]


def score(rows, value_set="5L UK 2026", **options):
    return list(
        cea.score_eq5d(pd.DataFrame(rows, columns=ITEMS), items=ITEMS, value_set=value_set, **options)
    )


def assert_matches(checks, levels, **options):
    every = states(levels)
    values = pd.Series(score(every, **options), ["".join(map(str, state)) for state in every])
    assert dict(values[list(checks["values"])]) == pytest.approx(checks["values"], abs=1e-6)
    assert (values.min(), values.max()) == pytest.approx((checks["min"], checks["max"]), abs=1e-6)
    assert values.sum() == pytest.approx(checks["sum"], abs=1e-5)


@pytest.mark.parametrize("name", [name for name, x in KNOWN["value_sets"].items() if "coefficients" in x])
def test_every_value_set(name):
    assert_matches(KNOWN["value_sets"][name]["checks"], 5 if name.startswith("5L") else 3, value_set=name)
    assert published()["sets"][name]["citation"] == KNOWN["value_sets"][name]["citation"]


@pytest.mark.parametrize("name", KNOWN["crosswalk"]["checks"])
def test_the_crosswalk(name):
    assert_matches(KNOWN["crosswalk"]["checks"][name]["unrounded"], 5, value_set=name, instrument="5L")


def test_words_profiles_codes_and_levels_from_zero():
    words = ["No problems", "Slight problems", "moderate", "SEVERE pain", "I am extremely anxious"]
    assert score([words, [1, 2, 3, 4, 9], [1, None, 3, 4, 5]]) == pytest.approx(
        [0.114, np.nan, np.nan], nan_ok=True
    )
    assert score([["none", "some", "unable", "moderate", "not anxious"]], "3L UK") == pytest.approx([0.329])
    assert (
        score([[0, 1, 2, 3, 4]], from_zero=True)
        == score([[1, 2, 3, "bad", 5]], answers={"Bad": 4})
        == score([words])
    )
    profiles = cea.score_eq5d(
        pd.DataFrame({"p": ["12345", 12345.0, 99999, None]}), items="p", value_set="5L UK 2026"
    )
    assert list(profiles) == pytest.approx([0.114, 0.114, np.nan, np.nan], nan_ok=True)
    labelled = pd.DataFrame([words], columns=ITEMS).astype("category")
    labelled.attrs[VALUE_CODES] = {name: {word: 70} for name, word in zip(ITEMS, words, strict=True)}
    assert list(cea.score_eq5d(labelled, items=ITEMS, value_set="5L UK 2026")) == pytest.approx([0.114])
    with pytest.warns(UserWarning, match="above level 3"):
        score([[1, 2, 3, 1, 1]])


@pytest.mark.parametrize(
    ("row", "value_set", "message"),
    [
        ([1, 1, 1, 4, 1], "3L UK", '"pd" has "4" in data row 2. EQ-5D-3L has only 3'),
        ([0, 1, 1, 1, 1], "5L USA", "numbered from zero"),
        ([1, 7, 1, 1, 1], "5L USA", '"sc" has "7" in data row 2'),
        ([1, 1, "meh", 1, 1], "Y Spain", "say which level"),
        ([1, 1, 1, 1, 1], "Y China", "value set cannot be"),
    ],
)
def test_bad_answers(row, value_set, message):
    with pytest.raises(cea.InputError, match=message):
        score([[1] * 5, row], value_set)


def test_a_table_of_ones_own_by_age_and_sex():
    plain = pd.DataFrame(
        {"state": states(3) @ 10 ** np.arange(4, -1, -1), "value": score(states(3), "3L UK")}
    )
    groups = [("18-64", "F", 0), ("18-64", "M", 0.01), ("65+", "F", 0.02), ("65+", "M", 0.03)]
    table = pd.concat(plain.assign(age=age, sex=sex, value=plain.value - less) for age, sex, less in groups)
    frame = pd.DataFrame({"p": 22222, "years": [64.9, 65, 90], "gender": ["male", "Female", "M"]})

    def scored(table, frame=frame):
        return list(cea.score_eq5d(frame, items="p", value_set=table, age="years", sex="gender"))

    assert scored(table) == pytest.approx([0.506, 0.496, 0.486])
    for bad, message in (
        (table.iloc[1:], "lacks 1 state, such as 11111 18-64 female"),
        (pd.concat([table, table.iloc[:1]]), "a duplicate in data row 973"),
    ):
        with pytest.raises(cea.InputError, match=message):
            scored(bad)
    with pytest.raises(cea.InputError, match='"years" has "12" in data row 1'):
        scored(table, frame.assign(years=[12, 30, 30]))


@pytest.mark.parametrize(
    ("names", "visits"),
    [
        (
            [
                f"EQ5D {x}"
                for x in ("Mobility", "Self-care", "Usual activities", "Pain/discomfort", "Anxiety")
            ],
            [""],
        ),
        ([f"{x}_{visit}" for visit in ("bl", "6m") for x in ITEMS], ["bl", "6 m"]),
        ([f"eq5d_q{x}_m{visit}" for visit in (0, 12) for x in range(1, 6)], ["m 0", "m 12"]),
    ],
)
def test_items_are_recognised_in_any_order(names, visits):
    found = guess_items(pd.DataFrame(1, index=[0], columns=["age", *names[::-1]]))
    assert found == {visit: tuple(names[5 * place : 5 * place + 5]) for place, visit in enumerate(visits)}
