"""How do the plane and the intervals respond to the design of a trial whose truth is known?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.analysis.study import Study
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap import bootstrap
from ceacore.engines.joint.fitting import fit_joint
from ceacore.figures.interval_forest import interval_forest
from ceacore.figures.plane import plane
from ceacore.formatting import Units
from ceacore.options import check_limits, option, options_of
from ceacore.results.comparison import Comparison
from ceacore.topics.base import LEARN, Topic
from ceacore.topics.section import Figure, Section, Table

HIGHEST, UNITS = 100_000.0, Units("£", "QALY")
STANDARD_COST, MOST_PATIENTS, DRAWS = 5000.0, 1000, 2000


@dataclass(frozen=True)
class Sandbox(Topic):
    """Simulate a trial whose truth is known, and compare the intervals."""

    name, title, group, needs_trial = "sandbox", "Sandbox", LEARN, False
    guide = (
        "Here the truth is known. Change one slider at a time and watch the cloud and the intervals. Step the trial"
        " number to see how much chance alone moves the answer."
    )

    patients: int = option(100, "Patients in each arm", limits=(10, MOST_PATIENTS), step=10, widget="slider")
    skew: float = option(
        0.6, "Skew of costs (SD of their logs)", limits=(0.1, 2.0), step=0.1, widget="slider"
    )
    correlation: float = option(
        0.0, "Correlation of cost and effect", limits=(-0.9, 0.9), step=0.1, widget="slider"
    )
    extra_cost: int = option(1000, "True extra cost (£)", limits=(-3000, 5000), step=100, widget="slider")
    extra_effect: float = option(0.1, "True extra QALYs", limits=(-0.1, 0.3), step=0.01, widget="slider")
    number: int = option(1, "Run the trial again", "Which of the endless possible trials.", limits=(1, 10**6))
    wtp: float = option(20_000.0, "Willingness to pay", limits=(0, HIGHEST), placed=True)

    @property
    def true_inb(self) -> float:
        return self.wtp * self.extra_effect - self.extra_cost

    def trial(self) -> Trial:
        """The same luck serves every design, so that only the chosen change shows."""
        luck = np.random.default_rng(self.number).standard_normal((MOST_PATIENTS, 2, 2))[: self.patients]
        first, second = luck.reshape(-1, 2).T
        new = np.arange(len(first)) % 2
        cost = (STANDARD_COST + self.extra_cost * new) * np.exp(self.skew * first - self.skew**2 / 2)
        noise = self.correlation * first + np.sqrt(1 - self.correlation**2) * second
        frame = pd.DataFrame(
            {
                "arm": np.where(new, "New", "Standard"),
                "cost": cost,
                "qaly": 0.6 + self.extra_effect * new + 0.15 * noise,
            }
        )
        return Trial(frame, arm="arm", new="New", cost="cost", effect="qaly")

    def results(self) -> dict[str, Comparison]:
        trial = self.trial()
        return {
            "Bootstrap": bootstrap(trial, draws=DRAWS),
            "Widened bootstrap": bootstrap(trial, draws=DRAWS, widen=True),
            "Lognormal fiducial": fit_joint(trial, cost="lognormal").simulate(draws=DRAWS).compare(),
        }

    def comparisons(self, study: Study) -> dict[str, Comparison]:
        for name, declared in options_of(self).items():
            check_limits(declared, getattr(self, name))
        return study.cache.get(replace(self, wtp=0), self.results)

    def run(self, study: Study) -> Section:
        (_, means), *others = self.comparisons(study).items()
        titles = {"normal": "Normal", "percentile": "Percentile", "bca": "BCa", "symmetric-t": "Symmetric t"}
        intervals = {title: means.inb(self.wtp, interval=name) for name, title in titles.items()}
        intervals |= {title: x.inb(self.wtp) for title, x in others}
        verdict = wording.verdict(means, intervals["Percentile"], self.wtp, WHOLE_TRIAL, UNITS)
        cloud = "Four times the patients halves the cloud. Skew stretches it, and correlation tilts it."
        forest = (
            "95% intervals. The dashed line is the truth. They disagree most with few patients and much skew."
        )
        rows = [(name, wording.with_limits(x, UNITS.money)) for name, x in intervals.items()]
        blocks = (
            Figure(lambda: plane(means, self.wtp, 0.95, UNITS), cloud, half=True),
            Figure(lambda: interval_forest(intervals, self.true_inb, UNITS), forest, half=True),
            Table("sandbox", pd.DataFrame(rows, columns=["Interval", "INB"])),
        )
        truth = f"This trial is simulated, and its true net benefit is {UNITS.money(self.true_inb, 100)}."
        return Section(
            verdict.headline,
            f"{truth} {verdict.detail}",
            (),
            blocks,
            lambda: {"truth": self.true_inb, "inb": intervals},
        )
