"""The steps of the examples that start from raw files."""

from ceacore.data.raw import simulated
from ceacore.steps.base import Step
from ceacore.steps.intervention import Intervention
from ceacore.steps.join import Join
from ceacore.steps.price import Price, Prices
from ceacore.steps.score import Score
from ceacore.steps.widen import Widen


def steps_of(example: str) -> tuple[Step, ...]:
    if example != "raw-trial":
        return ()
    prices = Prices(year=2025, perspectives=("Health service",))
    return (
        Join("patients", ("patient_id",)),
        Score("5L", "5L UK 2026", {"": simulated.ITEMS}),
        Price(
            prices.with_unit_costs(simulated.UNIT_COSTS).with_index(simulated.PRICE_INDEX),
            once=("classes",),
            arm="arm",
        ),
        Widen("patient_id", "month"),
        Intervention("arm", "Exercise classes", shared=9000.0),
    )
