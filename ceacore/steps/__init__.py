"""Preparation: steps from table to table, applied in order. Each is a file here, and an entry in STEPS."""

from ceacore.steps.add_up import AddUp
from ceacore.steps.base import Step
from ceacore.steps.cross import Cross
from ceacore.steps.intervention import Intervention
from ceacore.steps.join import Join
from ceacore.steps.keep import Keep
from ceacore.steps.price import Episodes, Price
from ceacore.steps.score import Score
from ceacore.steps.widen import Widen

STEPS: dict[str, type[Step]] = {
    step.name: step for step in (Join, Score, Price, Widen, Cross, Episodes, Intervention, Keep, AddUp)
}
