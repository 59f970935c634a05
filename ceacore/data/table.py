"""A file's contents as a data frame, with a record of what was assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ceacore.messages import Note

Code = str | float
MissingCodes = Sequence[Code] | Mapping[str, Sequence[Code]]
EVERY_COLUMN = "*"


@dataclass(frozen=True, eq=False)
class Table:
    """A file as `read_table` read it.

    Attributes
    ----------
    frame : DataFrame
        Its rows.
    notes : tuple of str
        What was assumed.
    warnings : tuple of str
        The notes that the user should check.
    sheets : tuple of str
        A workbook's sheets, or an R file's data frames.
    sheet : str or None
        The one that was read.
    suspects : tuple of str
        The warnings about ids and codes, which matter only if the column is used.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    suspects: tuple[str, ...] = field(default=(), repr=False)  # the warnings about values, not about reading


@dataclass(frozen=True)
class ReadOptions:
    """The user's overrides. None means that the reader decides."""

    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing_codes: tuple[tuple[str, str], ...] = ()  # (column or EVERY_COLUMN, code)


@dataclass
class Log:
    """What a reader has to tell the user, collected as it goes."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sheets: tuple[str, ...] = ()
    sheet: str | None = None

    def note(self, text: str) -> None:
        self.notes.append(Note(text))

    def warn(self, text: str) -> None:
        self.notes.append(text)
        self.warnings.append(text)

    def table(self, frame: pd.DataFrame, suspects: tuple[str, ...]) -> Table:
        notes, warnings = (*self.notes, *suspects), (*self.warnings, *suspects)
        return Table(frame, notes, warnings, self.sheets, self.sheet, suspects)
