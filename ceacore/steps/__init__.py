"""Preparation: steps from table to table, applied in order. Each is a file here, and an entry in STEPS."""

from ceacore.steps.add_up import AddUp
from ceacore.steps.base import Step
from ceacore.steps.widen import Widen

STEPS: dict[str, type[Step]] = {step.name: step for step in (Widen, AddUp)}
