"""Costs from counts and from episodes, with the unit costs that the plan holds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from ceacore.calls import Call, Variable
from ceacore.data.raw.patient_costs import add_episodes
from ceacore.data.raw.pricing import add_costs
from ceacore.data.raw.unit_costs import COLUMNS, tidy_index, tidy_unit_costs
from ceacore.data.table import ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list
from ceacore.options import option
from ceacore.steps.base import FileStep, Step
from ceacore.steps.join import ID_RULES

BLANKS = {"missing": "Missing", "zero": "Zero, if another count in its row is answered"}


@dataclass(frozen=True)
class UnitCost:
    item: str = ""
    category: str = ""
    perspective: str = ""
    unit: str = ""
    unit_cost: float | None = None
    price_year: int | None = None
    source: str = ""


@dataclass(frozen=True)
class IndexValue:
    year: int | None = None
    index: float | None = None


def _rows(table: pd.DataFrame, year: str) -> list[dict[str, Any]]:
    if (table[year].dropna() % 1).any():
        raise InputError(f"Column {quote(year)} should hold whole years.")
    rows = table.to_dict("records")
    return [
        {k: int(x) if k == year else x for k, x in row.items() if pd.notna(x) and x != ""} for row in rows
    ]


@dataclass(frozen=True)
class Prices:
    unit_costs: tuple[UnitCost, ...] = ()
    index: tuple[IndexValue, ...] = ()
    year: int | None = option(None, "Price year", limits=(1900, 2200))
    perspectives: tuple[str, ...] = option((), "Perspectives", "Whose items count. With none chosen, all do.")

    def with_unit_costs(self, table: pd.DataFrame) -> "Prices":
        rows = tuple(UnitCost(**row) for row in _rows(tidy_unit_costs(table), "price_year") if row)
        return replace(self, unit_costs=rows)

    def with_index(self, table: pd.DataFrame) -> "Prices":
        return replace(
            self, index=tuple(IndexValue(**row) for row in _rows(tidy_index(table), "year") if row)
        )

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        costs = pd.DataFrame(map(asdict, self.unit_costs), columns=list(COLUMNS))
        index = pd.DataFrame(map(asdict, self.index), columns=["year", "index"])
        return tidy_unit_costs(costs), tidy_index(index)

    @property
    def arguments(self) -> dict[str, Any]:
        if not self.unit_costs:
            raise InputError("The table of unit costs is empty. Fill it in, or do not price.")
        return {
            "unit_costs": [asdict(row) for row in self.unit_costs],
            "price_index": [asdict(row) for row in self.index],
            "price_year": self.year,
            "perspectives": self.perspectives,
        }

    def describe(self) -> str:
        year = f" at {self.year} prices" if self.year else ""
        whose = f", from the perspective of {quoted_list(self.perspectives)}" if self.perspectives else ""
        return f"unit costs{year}{whose}"


@dataclass(frozen=True)
class Price(Step):
    name, title, stage = "price", "Pricing", 2

    prices: Prices = field(default_factory=Prices)
    blank: str = option("missing", "A blank count is", choices=BLANKS, widget="radio")
    once: tuple[str, ...] = option(
        (), "Counted once a patient", "And not at each visit, as sessions of treatment are."
    )
    arm: str | None = None
    patient: str | None = None  # if visits are in rows

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        own = {name: x for name, x in vars(self).items() if name != "prices"}
        return Call(add_costs, table, **self.prices.arguments, **own)

    def describe(self) -> str:
        once = f" {quoted_list(self.once, 30)} counted once for each patient." if self.once else ""
        blank = "zero if another in its row was answered" if self.blank == "zero" else "missing"
        return f"Counts of resource use were multiplied by {self.prices.describe()}.{once} A blank count was {blank}."


@dataclass(frozen=True)
class Episodes(FileStep):
    name, title, stage = "episodes", "Episodes", 4

    prices: Prices = field(default_factory=Prices)
    on: str = option("", "Patient's id")
    code: str = option("", "Tariff code")
    count: str | None = option(None, "Units in each")
    time: str | None = option(
        None, "Time from randomisation", "In the visits' unit, unless its name gives another."
    )
    visits: tuple[float, ...] = ()
    time_unit: str | None = None
    ids: str = option("ask", "Ids such as 007 and 7 are", choices=ID_RULES)
    file: str = "episodes"
    how_read: ReadOptions = field(default_factory=ReadOptions)

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        own = {name: x for name, x in vars(self).items() if name not in ("prices", "file", "how_read")}
        return Call(add_episodes, table, files[self.file], **self.prices.arguments, **own)

    def describe(self) -> str:
        when = "Each belonged to the next visit." if self.time else "They were not discounted."
        return (
            f"Episodes of care were priced by their {quote(self.code)}, with {self.prices.describe()}. {when}"
        )
