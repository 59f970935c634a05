"""The cost of the treatment itself."""

from collections.abc import Mapping
from dataclasses import dataclass

from ceacore.calls import Call, Variable
from ceacore.data.raw.patient_costs import add_intervention
from ceacore.formatting import exact, listing, quote
from ceacore.options import option
from ceacore.steps.base import Step


@dataclass(frozen=True)
class Intervention(Step):
    name, title, stage = "intervention", "The intervention's cost", 5

    arm: str | None = None
    label: str | None = option(None, "Borne by the arm")
    per_patient: float = option(0.0, "For each patient ({currency})", limits=(0, None), step=100.0)
    shared: float = option(
        0.0,
        "Shared over the arm ({currency})",
        "A fixed sum, such as training.",
        limits=(0, None),
        step=1000.0,
    )
    uses: str | None = option(None, "Column of uses")
    per_use: float = option(0.0, "For each use ({currency})", limits=(0, None), step=10.0)

    @property
    def subject(self) -> str:
        return self.label or ""

    def call(self, table: Variable, files: Mapping[str, Variable]) -> Call:
        return Call(
            add_intervention, table, **vars(self) | {"arm": self.arm or "arm", "label": self.label or ""}
        )

    def describe(self) -> str:
        parts = {
            "for each patient": self.per_patient,
            f"for each of {quote(self.uses)}": self.per_use,
            "shared among everyone randomised to it": self.shared,
        }
        costs = listing(f"{exact(amount)} {how}" for how, amount in parts.items() if amount) or "nothing"
        return f"The arm {quote(self.label)} bore a further {costs}."
