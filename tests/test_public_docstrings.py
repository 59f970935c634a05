"""Whatever is public says what it takes and gives, and its examples run."""

import doctest
import inspect
import re

import pytest

import ceacore as cea
from tests.release.surface import results

RESULTS = ("Arms", "Comparison", "Estimate", "InputError", "Patient", "RatioSet", "Subgroups", "Table")
ENTRY_POINTS = [name for name in cea.__all__ if name not in RESULTS]


def documented_parameters(function):
    section = re.search(r"Parameters\n-+\n(.*?)(\n\n|$)", inspect.getdoc(function) or "", re.DOTALL)
    entries = re.findall(r"^(\w[\w, ]*) : ", section[1] if section else "", re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_an_entry_point_lists_its_parameters_and_its_example_runs(name):
    entry = getattr(cea, name)
    assert documented_parameters(entry) == set(inspect.signature(entry).parameters)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(entry), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_every_public_method_says_what_it_takes_and_gives():
    roles = {"arm": "arm", "standard": "Usual care", "cost": "cost", "effect": "qaly"}
    groups = cea.subgroups(cea.Trial(cea.example(), new="Rehabilitation", **roles), "pain", draws=10)
    for result in (*results().values(), groups, cea.compare_arms(cea.example(), **roles, draws=10)):
        assert not type(result).__doc__.startswith(f"{type(result).__name__}(")  # what a dataclass makes up
        for name in (x for x in dir(result) if not x.startswith("_")):
            if inspect.ismethod(method := getattr(result, name)):
                assert documented_parameters(method) == set(inspect.signature(method).parameters), name
                assert "Returns\n-------" in inspect.getdoc(method), name
