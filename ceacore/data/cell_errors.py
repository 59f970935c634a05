"""Errors about particular cells, which can be traced from a prepared table back to the user's own file."""

from collections.abc import Mapping

import pandas as pd

from ceacore.errors import InputError
from ceacore.formatting import data_rows


class CellError(InputError):
    cells: pd.Series
    words: tuple[str, str]  # before and after the rows

    @classmethod
    def at(cls, before: str, cells: pd.Series, after: str) -> "CellError":
        error = cls(f"{before} in {data_rows(cells.index)}. {after}")
        error.cells, error.words = cells, (before, after)
        return error

    def traced(self, tables: Mapping[str, pd.DataFrame]) -> InputError | None:
        """With the title and rows of the table that has these values. A visit's column is named after the file's."""
        name, values = str(self.cells.name), self.cells.astype(object).unique()
        places = [
            (x, title) for title, table in tables.items() for x in table if f"{name}_".startswith(f"{x}_")
        ]
        for column, title in sorted(places, key=lambda place: -len(place[0])):
            if len(rows := tables[title].index[tables[title][column].astype(object).isin(values)]):
                return InputError(f"{self.words[0]} in {data_rows(rows)} of {title}. {self.words[1]}")
        return None
