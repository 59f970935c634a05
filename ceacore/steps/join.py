"""A further file or sheet, joined by patient."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ceacore.calls import Call, Variable
from ceacore.data.raw.joining import join
from ceacore.data.table import ReadOptions
from ceacore.formatting import quote, quoted_list
from ceacore.options import option
from ceacore.steps.base import FileStep

ID_RULES = {"ask": "Ask", "alike": "The same patient", "exact": "Different patients"}


@dataclass(frozen=True)
class Join(FileStep):
    name, title, stage = "join", "Join", 0

    file: str = "joined"
    on: tuple[str, ...] = option((), "Match on")
    right_on: tuple[str, ...] = option((), "In the joined file")
    ids: str = option("ask", "Ids such as 007 and 7 are", choices=ID_RULES)
    how_read: ReadOptions = field(default_factory=ReadOptions)

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        other = files[self.file]
        names = table.title, f"the sheet {quote(self.how_read.sheet)}" if self.how_read.sheet else other.title
        return Call(join, table, other, on=self.on, right_on=self.right_on, ids=self.ids, names=names)

    def describe(self) -> str:
        source = f"The sheet {quote(self.how_read.sheet)}" if self.how_read.sheet else "A further file"
        return f"{source} was joined by {quoted_list(self.on)}, keeping everyone in either table."
