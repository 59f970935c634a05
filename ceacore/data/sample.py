"""One group of people with a measured value and covariates: a survey, or a mapping's reference sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data import suspects
from ceacore.data.columns import number_column
from ceacore.data.covariates import Covariate, Design, covariate_column
from ceacore.data.labels import find_column, with_codes
from ceacore.errors import InputError
from ceacore.formatting import counted, quote
from ceacore.messages import Note


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    values: NDArray[np.float64]
    matrix: NDArray[np.float64]
    rows: NDArray[np.int64]  # positions in the user's table
    design: Design
    notes: tuple[str, ...]

    def take(self, places: NDArray[np.int64] | NDArray[np.bool_]) -> "Sample":
        return replace(self, values=self.values[places], matrix=self.matrix[places], rows=self.rows[places])


def read_sample(
    frame: pd.DataFrame, utility: str, covariates: Sequence[str], categories: Sequence[str]
) -> Sample:
    frame = frame.reset_index(drop=True).rename(columns=str)
    name = str(find_column(frame, utility, "utility"))
    marked = [find_column(frame, column, "category") for column in categories]
    columns, notes = {name: pd.Series(number_column(with_codes(frame)[name]), name=name)}, []
    for given in covariates:
        if (column := str(find_column(frame, given, "covariate or predictor"))) in columns:
            raise InputError(f"Column {quote(column)} is chosen twice. Give each column one role.")
        columns[column], merged = covariate_column(frame[column], column in marked)
        notes += merged
    complete = pd.DataFrame(columns).dropna()
    if len(complete) < 3:
        raise InputError(f"Too few people: {len(complete)} have {quote(name)} and every covariate.")
    for _, values in complete.select_dtypes("number").items():
        notes += suspects.missing_codes(values)
    if absent := len(frame) - len(complete):
        notes.append(Note(f"Left out {counted(absent, 'row')} with no {quote(name)} or a missing covariate."))
    design = Design(tuple(Covariate.describe(complete[column]) for column in complete.columns[1:]))
    return Sample(
        name,
        complete[name].to_numpy(),
        design.matrix(complete),
        complete.index.to_numpy(),
        design,
        tuple(notes),
    )
