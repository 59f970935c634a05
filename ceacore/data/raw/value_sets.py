"""The utility of every EQ-5D state: by a published value set, through the crosswalk, or from the user's table."""

import json
import re
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.columns import number_column
from ceacore.data.labels import label_key, label_text, tidy_labels
from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted, data_rows, quote, quoted_list

LEVELS = {"5L": 5, "3L": 3, "Y": 3}
Lookup = NDArray[np.float64]  # by state, with the last dimension changing fastest


@cache
def published() -> dict[str, Any]:
    return json.loads(resources.files(__package__).joinpath("value_sets.json").read_text(encoding="utf-8"))


def states(levels: int) -> NDArray[np.int64]:
    return np.array(list(product(range(1, levels + 1), repeat=5)))


def _expanded(name: str) -> Lookup:
    known, top = published()["sets"][name], LEVELS[name.split()[0]]
    every = states(top)

    def beyond_one(cells: NDArray[np.bool_]) -> NDArray[np.int64]:
        return np.maximum(cells.sum(axis=1) - 1, 0)

    terms = {
        "any_problem": (every > 1).any(axis=1),
        "any_worst": (every == top).any(axis=1),
        "extra_severe_squared": beyond_one(every >= 4) ** 2,
        "extra_problems": beyond_one(every > 1),
        "extra_twos_squared": beyond_one(every == 2) ** 2,
        "extra_threes": beyond_one(every == 3),
        "extra_threes_squared": beyond_one(every == 3) ** 2,
    }
    losses = np.array(known["decrements"])[np.arange(5), every - 1].sum(axis=1)
    return known["full_health"] - losses - sum(known.get(term, 0) * x for term, x in terms.items())


def _crosswalked(values: Lookup) -> Lookup:
    """Each 5L state's expected 3L value, with the dimensions independent."""
    known, cube = published()["crosswalk"], values.reshape((3,) * 5)
    for down, up in zip(known["two_to_one"], known["four_to_three"], strict=True):
        milder, worse = down[0] / down[1], up[0] / up[1]
        chances = np.array([[1, 0, 0], [milder, 1 - milder, 0], [0, 1, 0], [0, 1 - worse, worse], [0, 0, 1]])
        cube = np.tensordot(
            cube, chances, (0, 1)
        )  # the converted dimension goes last, so five turns restore the order
    return cube.ravel()


def lookup(name: str, instrument: str) -> Lookup:
    require_choice("The value set", name, published()["sets"])
    if instrument == (own := name.split()[0]):
        return _expanded(name)
    if (instrument, own) != ("5L", "3L"):
        raise InputError(
            f"The value set {quote(name)} is not for EQ-5D-{instrument}. Give a table of your own."
        )
    return _crosswalked(_expanded(name))


@dataclass(frozen=True, eq=False)
class OwnTable:
    values: NDArray[np.float64]  # by age band, sex and state
    bands: NDArray[np.float64] | None  # the lowest and highest whole age in each
    sexes: list[str] | None
    levels: int


def sex_key(label: object) -> str:
    key = label_key(label)
    return {"f": "female", "woman": "female", "m": "male", "man": "male"}.get(key, key)


def _band(label: str) -> tuple[float, float]:
    numbers = [float(x) for x in re.findall(r"\d+", label)]
    if len(numbers) == 2:
        return numbers[0], numbers[1]
    if len(numbers) != 1:
        raise InputError(f"The value table's age band {quote(label)} should be written as 18-34, 65+ or 40.")
    if re.search("(?i)<|under", label):
        return 0, numbers[0] - 1
    return numbers[0], np.inf if re.search(r"(?i)\+|>=|≥|over|plus", label) else numbers[0]


def own_table(table: pd.DataFrame) -> OwnTable:
    table = table.reset_index(drop=True)
    patterns = {"state": "state|profile", "value": "value|utility|index", "age": "age.*", "sex": "sex|gender"}
    found = {
        key: [x for x in table if re.fullmatch(pattern, label_key(x))] for key, pattern in patterns.items()
    }
    if len(found["state"]) != 1 or len(found["value"]) != 1:
        raise InputError(
            f'A value table needs the columns "state" and "value", and may have "age" and "sex". It has '
            f"{quoted_list(table.columns)}."
        )
    given, values = table[found["state"][0]].map(label_text), number_column(table[found["value"][0]])
    groups = [
        tidy_labels(table[x[0]])[0] if x else pd.Series("", table.index) for x in (found["age"], found["sex"])
    ]
    groups[1] = groups[1].map(sex_key, na_action="ignore")
    is_bad = ~given.str.fullmatch("[1-5]{5}") | ~(np.abs(values) <= 2) | groups[0].isna() | groups[1].isna()
    for fault, rows in (
        ("a gap or a slip", is_bad),
        ("a duplicate", pd.concat([given, *groups], axis=1).duplicated()),
    ):
        if rows.any():
            raise InputError(f"The value table has {fault} in {data_rows(table.index[rows])}. Correct it.")
    levels = 5 if given.str.contains("[45]").any() else 3
    every = pd.Index(["".join(map(str, state)) for state in states(levels)])
    (age_places, ages), (sex_places, sexes) = (pd.factorize(group) for group in groups)
    cube = np.full((len(ages), len(sexes), len(every)), np.nan)
    cube[age_places, sex_places, every.get_indexer(given)] = values
    if len(gaps := np.argwhere(np.isnan(cube))):
        first = " ".join(filter(None, [every[gaps[0, 2]], ages[gaps[0, 0]], sexes[gaps[0, 1]]]))
        raise InputError(
            f"The value table has gaps: it lacks {counted(len(gaps), 'state')}, such as {first}."
        )
    bands = np.array([_band(x) for x in ages]) if found["age"] else None
    if bands is not None and (np.sort(bands[:, 0])[1:] <= np.sort(bands[:, 1])[:-1]).any():
        raise InputError(f"The value table's age bands overlap: {quoted_list(ages)}.")
    return OwnTable(cube, bands, list(sexes) if found["sex"] else None, levels)
