"""Analyse drawn trials with the product's own engines, and record every interval."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ceacore.data.covariates import Profile
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap import bootstrap
from ceacore.engines.centres.fitting import fit_centres
from ceacore.engines.coverage.population import Population
from ceacore.engines.distribution_free import pairs
from ceacore.engines.joint.fitting import families_named, fit_model
from ceacore.engines.joint.model import JointModel
from ceacore.engines.joint.simulation import JointSimulation
from ceacore.errors import InputError
from ceacore.numerics import FloatArray
from ceacore.numerics.threads import single_threaded
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Estimate

IGNORING_CENTRES = "bootstrap ignoring centres"
Row = tuple[str, str, str]  # method, interval, quantity


@dataclass(frozen=True)
class Multilevel:
    """The options of `fit_centres`."""

    centres: str = "random"
    residuals: str = "by-arm"
    weights: str = "patients"


@dataclass(frozen=True, eq=False)
class Experiment:
    population: Population
    rows: tuple[Row, ...]
    wtp: float
    level: float
    draws: int
    seed: int
    families: tuple[str, str]
    slopes: str
    profile: Profile | None
    multilevel: Multilevel

    @single_threaded()
    def run(self, replications: range) -> FloatArray:
        """(replications, rows, 3): each estimate with its limits, or NaN where the method failed."""
        return np.array([self._replicate(number) for number in replications])

    def _replicate(self, number: int) -> FloatArray:
        # Each replication has its own stream, so it cannot matter which worker runs it.
        rng = np.random.default_rng([self.seed, 4, number])
        estimate = self._estimator(self.population.draw(rng), int(rng.integers(2**62)))
        found = np.full((len(self.rows), 3), np.nan)
        for place, row in enumerate(self.rows):
            try:
                result = estimate(*row)
            except InputError:
                continue
            found[place] = result.value, result.lower, result.upper
        return found

    def _estimator(self, trial: Trial, seed: int) -> Callable[[str, str, str], Estimate]:
        @cache
        def model(adjusted: bool) -> JointModel:
            return JointModel(fit_model(trial, families_named(*self.families), "complete", seed, adjusted))

        @cache
        def simulation(method: str, adjusted: bool) -> JointSimulation:
            return model(adjusted).simulate(method, draws=self.draws, seed=seed)

        @cache
        def compare(method: str) -> Comparison:
            if (
                min(arm.size for arm in trial.arms) < 3
                or not np.ptp(np.vstack([arm.outcomes for arm in trial.arms]), axis=0).all()
            ):
                raise InputError("This trial would have been refused.")
            if method in ("bootstrap", IGNORING_CENTRES):
                data = trial if method == "bootstrap" else trial.without_centres()
                return bootstrap(data, draws=self.draws, seed=seed, slopes=self.slopes, profile=self.profile)
            if method == "multilevel":
                cost, effect = self.families
                return fit_centres(
                    trial, cost=cost, effect=effect, draws=10, **vars(self.multilevel)
                ).compare(self.profile)
            return simulation(method, bool(trial.covariates)).compare(self.profile)

        def estimate(method: str, interval: str, quantity: str) -> Estimate:
            if quantity == "delta_cost":
                return compare(method).delta_cost(level=self.level, interval=interval)
            if quantity == "inb":
                return compare(method).inb(self.wtp, level=self.level, interval=interval)
            if method == "pairs":
                return pairs(trial).cep(level=self.level)
            return simulation(method, bool(self.profile)).patient(self.profile).cep(level=self.level)

        return estimate
