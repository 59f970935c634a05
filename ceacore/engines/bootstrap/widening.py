"""The widened bootstrap: draws stretched as Student's t stretches the normal, by as much as each arm's tails ask."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri, ndtr

from ceacore.data.covariates import Profile
from ceacore.engines.bootstrap.adjusted import AdjustedResamples
from ceacore.engines.bootstrap.unadjusted import MeanResamples
from ceacore.engines.simulation import generator
from ceacore.numerics import FloatArray
from ceacore.results.comparison import Comparison, redrawn
from ceacore.results.contrasts import Contrasts

FEWEST_FREEDOM = 3
# Chi-square quantiles are slow, so their logs are interpolated between these normal scores, to within 0.0002.
SCORES = np.linspace(-6, 6, 161)
CHANCES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


def variance_freedom(influence: FloatArray) -> FloatArray:
    """For each column, the degrees of freedom of its variance. Normal data give about n - 1."""
    size, spread = len(influence), influence.std(axis=0)
    squares = ((influence - influence.mean(axis=0)) / np.where(spread > 0, spread, 1)) ** 2
    kurtosis = np.maximum((squares * squares).mean(axis=0), 1)
    return np.maximum(FEWEST_FREEDOM, 2 * size / (kurtosis - (size - 3) / (size - 1)))


def _factors(influence: FloatArray) -> FloatArray:
    """(outcome, score)."""
    size, freedom = len(influence), variance_freedom(influence)[:, None]
    return np.sqrt(size / (size - 1) * freedom / chdtri(freedom, ndtr(SCORES)))


class Widened:
    """It rescales draws that already exist."""

    def __init__(
        self, plain: MeanResamples | AdjustedResamples, signs: FloatArray, draws: int, seed: int
    ) -> None:
        self.design, self._plain, self._signs = plain.design, plain, signs[:2]
        self._scores = generator(seed, 12).standard_normal(
            (2, draws)
        )  # an arm's cost and effect share theirs

    def compare(self, profile: Profile | None = None) -> Comparison:
        plain, (deviations, influences) = self._plain.compare(profile), self._plain.errors(profile)
        extra, covariance = np.empty_like(deviations), np.cov(plain.draws.T)
        for arm, factors in enumerate(map(_factors, influences)):
            drawn = np.exp([np.interp(self._scores[arm], SCORES, own) for own in np.log(factors)])
            extra[:, arm] = (drawn.T - 1) * deviations[:, arm]
            # The draws' own variance would be ruled by a few of them.
            covariance += (factors * CHANCES @ factors.T - 1) * np.cov((deviations[:, arm] * self._signs).T)
        widened = redrawn(plain, plain.draws + (extra[:, 0] - extra[:, 1]) * self._signs, extra)
        return replace(widened, covariance=covariance, method=f"widened {plain.method}")

    def increments(self, rows: FloatArray, *, with_draws: bool = True) -> FloatArray:
        if not with_draws:
            return self._plain.increments(rows, with_draws=False)
        columns = self.design.columns_of(rows)
        each = [
            self.compare({name: x[place] for name, x in columns.items()} or None)
            for place in range(len(rows))
        ]
        return np.stack([np.vstack([x.point, x.draws]) for x in each], axis=1)

    def contrasts(self, rows: FloatArray) -> Contrasts:
        """Their test already allows for a variance that rests on few patients."""
        return self._plain.contrasts(rows)
