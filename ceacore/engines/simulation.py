"""What every simulating engine shares."""

import math
from typing import Protocol

import numpy as np

from ceacore.data.covariates import Design, Profile
from ceacore.data.limits import MIN_DRAWS, most_draws
from ceacore.data.trial import Trial
from ceacore.errors import require_whole
from ceacore.numerics import FloatArray
from ceacore.results.comparison import Comparison
from ceacore.results.contrasts import Contrasts

DEFAULT_DRAWS = 5000
DEFAULT_SEED = 1
ENOUGH_DRAWS = 999


class Engine(Protocol):
    """Draws that serve every profile."""

    @property
    def design(self) -> Design: ...

    def compare(self, profile: Profile | None = None) -> Comparison: ...

    def increments(self, rows: FloatArray, *, with_draws: bool = True) -> FloatArray:
        """(1 + draws, rows, 2): cost and effect at each design row, the estimate first."""
        ...

    def contrasts(self, rows: FloatArray) -> Contrasts:
        """The increments at each later design row, less those at the first."""
        ...


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    return np.random.default_rng([require_whole("The seed", seed, 0, 2**63 - 1), stream])


def check_draws(draws: int) -> tuple[str, ...]:
    """Refuse an impossible number of draws, and give a note for a small one."""
    if require_whole("The number of draws", draws, MIN_DRAWS, most_draws()) < ENOUGH_DRAWS:
        return (f"With only {draws} draws, limits and probabilities change noticeably with the seed.",)
    return ()


def student_stretch(rng: np.random.Generator, freedom: float, draws: int) -> FloatArray:
    """A column of factors that turn normal deviations into Student's t."""
    return (
        np.sqrt(freedom / rng.chisquare(freedom, (draws, 1))) if np.isfinite(freedom) else np.ones((draws, 1))
    )


def ignoring_centres(trial: Trial, method: str) -> tuple[str, ...]:
    """The note for a method that cannot allow for centres."""
    if trial.centre is None:
        return ()
    if trial.centres_of(trial.arms).randomised_whole:
        return (f"{method} cannot allow for centres, so its intervals may be far too narrow.",)
    return (
        f"{method} cannot allow for centres, so any imbalance between the arms across centres enters its "
        "estimate, and its intervals may be too narrow or too wide.",
    )


def imputation_noise(trial: Trial, imputations: int) -> float:
    """About the Monte Carlo error of an average over imputations, in standard errors."""
    share = min(trial.imputable / len(trial.randomised), 0.5)  # the error peaks at a half
    return math.sqrt(share * (1 - share) / imputations) if imputations > 1 else 0.0


class Unadjusted:
    """An engine whose one comparison serves everybody."""

    design = Design()

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison

    def compare(self, profile: Profile | None = None) -> Comparison:
        self.design.resolve(profile or {})
        return self._comparison

    def increments(self, rows: FloatArray, *, with_draws: bool = True) -> FloatArray:
        """Incremental cost and effect at many profiles at once.

        Parameters
        ----------
        rows : ndarray
            A row of the design matrix for each profile.
        with_draws : bool
            Whether the draws follow the estimate.

        Returns
        -------
        ndarray
            By draw, profile and outcome, with the estimate first.
        """
        stack = np.vstack([self._comparison.point, self._comparison.draws])
        return stack[: None if with_draws else 1, None].repeat(len(rows), axis=1)

    def contrasts(self, rows: FloatArray) -> Contrasts:
        """Each later profile's incremental cost and effect, less the first's.

        Parameters
        ----------
        rows : ndarray
            A row of the design matrix for each profile.

        Returns
        -------
        Contrasts
        """
        count = len(rows) - 1
        return Contrasts(np.zeros((count, 2)), np.zeros((2 * count, 2 * count)), math.inf)
