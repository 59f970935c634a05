"""From one row a visit to one row a patient."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ceacore.calls import Call, Variable
from ceacore.data.long_form import require_constant, widen
from ceacore.formatting import exact, listing, quote
from ceacore.options import option
from ceacore.steps.base import Step


@dataclass(frozen=True)
class Widen(Step):
    name, title, stage = "widen", "Visits in rows", 3

    patient: str = option("", "Patient column")
    time: str = option("", "Visit time column")
    schedule: tuple[float, ...] = option(
        (), "Planned times", "If each patient has their own days or dates. For dates, in months: 0, 6, 12."
    )

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        return Call(widen, table, patient=self.patient, time=self.time, schedule=self.schedule)

    def describe(self) -> str:
        text = (
            f"Rows for visits were gathered into one for each {quote(self.patient)}, by {quote(self.time)}."
        )
        planned = listing(map(exact, self.schedule), 12, "or")
        return f"{text} Each visit counted as the nearest planned time: {planned}." if planned else text

    def explain_loss(self, table: pd.DataFrame, column: str) -> None:
        require_constant(table, self.patient, column)
