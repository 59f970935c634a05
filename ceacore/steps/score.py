"""Utilities from EQ-5D answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ceacore.calls import Call, Variable
from ceacore.data.raw.eq5d import add_utilities
from ceacore.data.raw.value_sets import LEVELS, published
from ceacore.formatting import quote
from ceacore.options import option
from ceacore.steps.base import Step

OWN, TABLE = "own table", "values"


def value_sets(instrument: str) -> dict[str, str]:
    """By name, the title of each that can serve it."""
    names = [name.partition(" ") for name in published()["sets"]]
    own = {f"{kind} {place}": place for kind, _, place in names if kind == instrument}
    crosswalks = {f"3L {place}": f"Crosswalk to 3L {place}" for kind, _, place in names if kind == "3L"}
    return own | (crosswalks if instrument == "5L" else {}) | {OWN: "A table of my own"}


@dataclass(frozen=True)
class Score(Step):
    name, title, stage = "score", "Scoring", 1

    instrument: str = option("5L", "Instrument", choices={x: f"EQ-5D-{x}" for x in LEVELS})
    value_set: str = option("", "Value set")
    items: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by visit
    from_zero: bool = option(False, "Levels are numbered from 0")
    answers: dict[str, int] = field(default_factory=dict)
    age: str | None = option(None, "Age column")
    sex: str | None = option(None, "Sex column")

    @property
    def files(self) -> tuple[str, ...]:
        return (TABLE,) if self.value_set == OWN else ()

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        return Call(add_utilities, table, **vars(self) | {"value_set": files.get(TABLE, self.value_set)})

    def describe(self) -> str:
        how = "a table supplied by the analyst"
        if known := published()["sets"].get(self.value_set):
            how = f"the value set {quote(self.value_set)} ({known['citation']})"
            if not self.value_set.startswith(self.instrument):
                how += f", through the crosswalk ({published()['crosswalk']['citation']})"
        return (
            f"EQ-5D-{self.instrument} answers were valued by {how}. One missing item made a utility missing."
        )
