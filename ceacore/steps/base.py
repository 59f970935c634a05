"""What every step of preparation offers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ceacore.calls import Call, Variable
from ceacore.data.table import ReadOptions


@dataclass(frozen=True)
class Step:
    """A subclass's fields are its options, and each needs a default."""

    name: ClassVar[str]
    title: ClassVar[str]
    stage: ClassVar[int] = 6  # its place among the others, when it is added to a plan

    @property
    def files(self) -> tuple[str, ...]:
        """The names of the further files that it reads."""
        return ()

    @property
    def subject(self) -> str:
        """What tells it from others of its kind, so that a scenario stays with it when they come and go."""
        return next(iter(self.files), "")

    def reading(self, file: str) -> ReadOptions:
        return ReadOptions()

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        """The call that gives the next table."""
        raise NotImplementedError

    def describe(self) -> str:
        """Its sentence in the methods."""
        raise NotImplementedError

    def explain_loss(self, table: pd.DataFrame, column: str) -> None:
        """Raise an InputError that says why a column of the table that it was given is gone, if it can tell."""


class FileStep(Step):
    """One that reads a single further file or sheet. A subclass declares these two fields."""

    file: str
    how_read: ReadOptions

    @property
    def files(self) -> tuple[str, ...]:
        return (self.file,)

    def reading(self, file: str) -> ReadOptions:
        return self.how_read
