"""Analyse drawn trials, and count how often each interval holds the truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.data.trial import Trial
from ceacore.engines.coverage.population import Population
from ceacore.engines.coverage.workers import run_all
from ceacore.errors import InputError, require_whole
from ceacore.numerics import FloatArray
from ceacore.numerics.threads import single_threaded
from ceacore.results.estimate import Estimate

MOST_REPLICATIONS = 100_000
COLUMNS = [
    "method",
    "interval",
    "quantity",
    "coverage",
    "mc_error",
    "too_high",
    "too_low",
    "width",
    "power",
    "failures",
    "truth",
]
Row = tuple[str, str, str]  # method, interval, quantity
Estimator = Callable[[str, str, str], Estimate]


@dataclass(frozen=True, eq=False)
class Experiment:
    population: Population
    rows: tuple[Row, ...]
    wtp: float
    level: float
    seed: int
    estimator: Callable[[Trial, int], Estimator]  # for a trial and a seed; it is sent to the workers

    @single_threaded()
    def run(self, replications: range) -> FloatArray:
        """(replications, rows, 3): each estimate with its limits, or NaN where the method failed."""
        return np.array([self._replicate(number) for number in replications])

    def _replicate(self, number: int) -> FloatArray:
        # Each replication has its own stream, so it cannot matter which worker runs it.
        rng = np.random.default_rng([self.seed, 4, number])
        estimate = self.estimator(self.population.draw(rng), int(rng.integers(2**62)))
        found = np.full((len(self.rows), 3), np.nan)
        for place, row in enumerate(self.rows):
            try:
                result = estimate(*row)
            except InputError:
                continue
            found[place] = result.value, result.lower, result.upper
        return found


@dataclass(frozen=True, eq=False)
class Check:
    experiment: Experiment
    truths: dict[Row, float]
    intervals: FloatArray  # (replications, rows, 3)
    notes: tuple[str, ...]

    @property
    def quantities(self) -> list[str]:
        return list(dict.fromkeys(row[2] for row in self.experiment.rows))

    def table(self) -> pd.DataFrame:
        rows = []
        for row, found in zip(self.experiment.rows, self.intervals.swapaxes(0, 1), strict=True):
            _, lower, upper = found[~np.isnan(found[:, 0])].T
            truth, count = self.truths[row], len(lower)
            record: dict[str, object] = dict(zip(("method", "interval", "quantity"), row, strict=True))
            if count:
                slack = 1e-9 * abs(truth)  # an interval of no width can still hold the truth
                too_high, too_low = np.mean(lower > truth + slack), np.mean(upper < truth - slack)
                coverage = 1 - too_high - too_low
                record |= {"coverage": coverage, "mc_error": np.sqrt(coverage * (1 - coverage) / count)}
                record |= {"too_high": too_high, "too_low": too_low, "width": np.median(upper - lower)}
                record["power"] = (
                    np.mean(lower > 0 if truth > 0 else upper < 0) if row[2] == "inb" else np.nan
                )
            rows.append(record | {"failures": len(found) - count, "truth": truth})
        table = pd.DataFrame(rows, columns=COLUMNS)
        table.attrs["notes"] = self.notes
        return table


def run_check(
    experiment: Experiment,
    truths: dict[Row, float],
    notes: tuple[str, ...],
    replications: int,
    jobs: int,
    scheduler: str | None,
) -> Check:
    require_whole("The number of replications", replications, 1, MOST_REPLICATIONS)
    if require_whole("The number of jobs", jobs, -1, 1024) == 0:
        raise InputError("The number of jobs cannot be 0. Use -1 for all cores.")
    return Check(experiment, truths, run_all(experiment.run, replications, jobs, scheduler), notes)
