"""A method, a step and a topic, each as its own file would hold it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import ceacore as cea
from ceacore.calls import Call
from ceacore.engines.simulation import Unadjusted
from ceacore.figures import style
from ceacore.methods.base import Method, on_trial
from ceacore.options import option
from ceacore.steps.base import Step
from ceacore.topics.base import CHECKS, Topic
from ceacore.topics.section import Figure, Section, Table


def compare_medians(trial, *, draws, seed):
    rng = np.random.default_rng(seed)
    medians = np.array([np.median(arm.outcomes, axis=0) for arm in trial.arms])
    new, standard = (np.median(rng.choice(arm.outcomes, (draws, arm.size)), axis=1) for arm in trial.arms)
    sample = new - standard
    return Unadjusted(
        cea.Comparison(
            medians[0] - medians[1], sample, np.cov(sample.T), "medians", trial.new, trial.standard, medians
        )
    )


class Medians(Method):
    name, title, adjusts = "medians", "Toy medians", False

    def call(self, source, settings):
        return on_trial(compare_medians, source, settings)

    def describe(self, source, settings):
        return "Medians were compared."


def add_fees(frame, fees, *, times):
    return frame.assign(cost=frame.cost + times * frame.arm.map(fees.set_index("arm").fee))


@dataclass(frozen=True)
class AddFees(Step):
    name, title, files = "fees", "Toy fees", ("fees",)

    times: float = option(1.0, "Times charged")

    def call(self, table, files):
        return Call(add_fees, table, files["fees"], times=self.times)

    def describe(self):
        return f"Fees were added {self.times:g} times."


@dataclass(frozen=True)
class Budget(Topic):
    """What treating everyone would cost."""

    name, title, group = "budget", "Toy budget", CHECKS

    people: int = option(10, "People treated")

    def run(self, study):
        total = self.people * study.analysis.compare().point[0]
        numbers = pd.DataFrame({"total": [total]})
        figure = style.figure(
            [style.line([0, self.people], [0, total], "Cost", style.RESULT)], style.axis("x"), style.axis("y")
        )
        blocks = Table("budget", numbers), Figure(lambda: style.Chart("spend", figure, numbers))
        return Section(f"The budget is {total:.2f}.", blocks=blocks)
