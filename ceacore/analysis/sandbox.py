"""A simulated trial whose truth is known, to show how intervals respond to its design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.data.trial import Trial
from ceacore.engines.bootstrap import bootstrap
from ceacore.engines.joint.fitting import fit_joint
from ceacore.formatting import Units
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Estimate

WTP, UNITS = 20_000.0, Units("£", "QALY")
STANDARD_COST, MOST_PATIENTS = 5000.0, 1000


@dataclass(frozen=True)
class Sandbox:
    patients: int
    skew: float  # the SD of log cost
    correlation: float
    extra_cost: float
    extra_effect: float
    number: int  # which of the endless possible trials

    @property
    def true_inb(self) -> float:
        return WTP * self.extra_effect - self.extra_cost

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

    def results(self) -> tuple[Comparison, dict[str, Estimate]]:
        """The bootstrap, and INB by each kind of interval."""
        trial = self.trial()
        means = bootstrap(trial, draws=2000)
        titles = {"normal": "Normal", "percentile": "Percentile", "bca": "BCa", "symmetric-t": "Symmetric t"}
        intervals = {title: means.inb(WTP, interval=name) for name, title in titles.items()}
        return means, intervals | {
            "Lognormal fiducial": fit_joint(trial, cost="lognormal").simulate(draws=2000).compare().inb(WTP)
        }
