"""A factorial trial's arms, from two columns."""

from collections.abc import Mapping
from dataclasses import dataclass

from ceacore.calls import Call, Variable
from ceacore.data.many_arms import cross_arms
from ceacore.formatting import quoted_list
from ceacore.options import option
from ceacore.steps.base import Step


@dataclass(frozen=True)
class Cross(Step):
    name, title, stage = "cross", "Factorial arms", 4

    columns: tuple[str, ...] = option((), "Columns of arms")

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        return Call(cross_arms, table, self.columns)

    def describe(self) -> str:
        return f"Each combination of {quoted_list(self.columns)} was an arm of its own."
