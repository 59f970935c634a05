"""A total cost from several columns."""

from collections.abc import Mapping
from dataclasses import dataclass

from ceacore.calls import Call, Variable
from ceacore.data.totals import add_up
from ceacore.formatting import quote, quoted_list
from ceacore.options import option
from ceacore.steps.base import Step

SUM = "summed cost"


@dataclass(frozen=True)
class AddUp(Step):
    name, title, stage = "add-up", "A cost that is a sum", 8

    columns: tuple[str, ...] = option((), "Columns to add up")

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        return Call(add_up, table, self.columns, name=SUM)

    def describe(self) -> str:
        return f"{quote(SUM)} is the sum of {quoted_list(self.columns, 30)}."
