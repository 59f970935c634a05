"""From questionnaire scores to utility. Each mapper can be refitted to many resamples at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, expit, logit, ndtr, ndtri

from ceacore.data.covariates import require_estimable
from ceacore.data.sample import Sample
from ceacore.engines.two_part import FULL, Terms, fit_parts, mean_of_parts
from ceacore.errors import InputError
from ceacore.numerics import FloatArray
from ceacore.numerics.resampling import resample_counts

Curve = Callable[[FloatArray], FloatArray]
LINKS: dict[str, tuple[Curve, Curve]] = {"probit": (ndtri, ndtr), "logit": (logit, expit)}
RESIDUAL_POINTS = 12
Fits = tuple[FloatArray, ...]  # each array has a row for each fit


class Mapper(ABC):
    fitted: Fits

    @abstractmethod
    def predict(self, fits: Fits, rows: FloatArray) -> FloatArray:
        """(fits, rows)."""

    @abstractmethod
    def refit(self, weights: FloatArray) -> Fits:
        """To resamples of whole reference patients, given as (resamples, patients)."""

    @abstractmethod
    def resample(self, rng: np.random.Generator, count: int) -> Fits:
        """To resamples of a reference sample that is independent of the trial."""


def _solve(grams: FloatArray, crosses: FloatArray, usual: FloatArray) -> FloatArray:
    """A trace of the usual Gram matrix keeps a coefficient where a resample has lost its category."""
    return np.linalg.solve(grams + 1e-9 * usual, crosses[:, :, None])[:, :, 0]


class Regression(Mapper):
    """Least squares on the utility, or on its probit or logit. If `robust`, the variance need not be constant."""

    def __init__(self, sample: Sample, link: str, where: str, robust: bool) -> None:
        self._robust = robust
        self.link, self.matrix, values = link, sample.matrix, sample.values
        require_estimable(
            self.matrix, sample.design.terms, where, "Use one shared mapping, or fewer predictors."
        )
        if link in LINKS:
            values = LINKS[link][0](values)
        self._basis, triangle = np.linalg.qr(self.matrix)
        self._root = np.linalg.inv(triangle)
        self.coefficients = self._root @ (self._basis.T @ values)
        self._residuals = values - self.matrix @ self.coefficients
        variance = self._residuals @ self._residuals / (len(values) - len(triangle))
        room = np.maximum(1 - (self._basis**2).sum(axis=1), 1e-12)
        corrected = self._residuals / np.sqrt(room)
        self._pool = (corrected - corrected.mean()) * np.sqrt(variance / max(corrected.var(), 1e-300))
        # HC3. Someone alone in a category has no residual, and is given the usual one.
        self._corrected = (
            np.where(room > 1e-9, self._residuals / room, np.sqrt(variance)) if robust else corrected
        )
        pulls = self._root @ (self._basis.T * self._corrected)
        self.covariance = pulls @ pulls.T if robust else variance * self._root @ self._root.T
        self.fitted = self.coefficients[None], self._summarise(self._pool[None], 200)

    @property
    def constant_variance(self) -> float:
        """The p-value of Breusch and Pagan's test, in Koenker's form."""
        squares = self._residuals**2 - np.mean(self._residuals**2)
        explained = ((self._basis.T @ squares) ** 2).sum() / max(squares @ squares, 1e-300)
        return float(chdtrc(len(self._root) - 1, len(squares) * explained))

    def influence(self, row: FloatArray) -> FloatArray:
        """Each reference patient's share in the error of the prediction at `row`."""
        return self._basis @ (row @ self._root) * self._corrected

    def predict(self, fits: Fits, rows: FloatArray) -> FloatArray:
        linear = fits[0] @ rows.T
        if self.link not in LINKS:
            return linear
        # The mean of a curved function is not the function of the mean, so average over the residuals.
        return (
            sum(LINKS[self.link][1](linear + residual[:, None]) for residual in fits[1].T) / fits[1].shape[1]
        )

    def refit(self, weights: FloatArray) -> Fits:
        weighted = weights[:, None] * self._basis.T
        shifts = _solve(weighted @ self._basis, weighted @ self._residuals, np.eye(len(self._root)))
        spread = np.sqrt(weights @ self._pool**2 / max(self._pool @ self._pool, 1e-300))
        return self.coefficients + shifts @ self._root.T, spread[:, None] * self._summarise(self._pool[None])

    def resample(self, rng: np.random.Generator, count: int) -> Fits:
        if self._robust:
            return self.refit(resample_counts(rng, len(self._pool), count))
        rows, errors = rng.integers(len(self._pool), size=(2, count, len(self._pool)), dtype=np.int32)
        basis, residuals = self._basis.take(rows, axis=0), self._pool.take(errors)
        shifts = _solve(basis.mT @ basis, (residuals[:, None] @ basis)[:, 0], np.eye(len(self._root)))
        return self.coefficients + shifts @ self._root.T, self._summarise(residuals)

    def _summarise(self, residuals: FloatArray, most: int = RESIDUAL_POINTS) -> FloatArray:
        """Equally likely points with each row's shape and variance, centred on zero."""
        if self.link not in LINKS:
            return residuals[:, :0]
        size = residuals.shape[1]
        count = min(most, size)
        points = np.sort(residuals, axis=1)[:, ((np.arange(count) + 0.5) * size / count).astype(int)]
        points -= points.mean(axis=1, keepdims=True)
        return points * (residuals.std(axis=1) / np.maximum(points.std(axis=1), 1e-300))[:, None]


@dataclass(eq=False)
class Published(Mapper):
    coefficients: FloatArray  # for the trial's own coding of categories
    covariance: FloatArray
    stated: list[tuple[str, float, float]]  # each term as the user gave it, with its value and standard error
    references: list[str]
    notes: list[str]

    def __post_init__(self) -> None:
        self.fitted = (self.coefficients[None],)

    def predict(self, fits: Fits, rows: FloatArray) -> FloatArray:
        return fits[0] @ rows.T

    def refit(self, weights: FloatArray) -> Fits:
        raise InputError("A published mapping has no patients to resample.")

    def resample(self, rng: np.random.Generator, count: int) -> Fits:
        return (
            rng.multivariate_normal(
                self.coefficients, self.covariance, count, check_valid="ignore", method="eigh"
            ),
        )


def is_inside_unit(sample: Sample) -> bool:
    return bool(sample.values.min() > 0 and sample.values.max() < 1)


class _Grouped(Mapper):
    """Fitted by Newton's method. Scores repeat, and these models need only totals for each distinct row."""

    def __init__(self, sample: Sample, summed: list[FloatArray]) -> None:
        self._rows, group = np.unique(sample.matrix, axis=0, return_inverse=True)
        self._order = np.argsort(group, kind="stable")
        self._starts = np.searchsorted(group[self._order], np.arange(len(self._rows)))
        self._summed = np.array(summed)[:, self._order]

    @abstractmethod
    def _derivatives(
        self, linear: list[FloatArray], totals: list[FloatArray]
    ) -> list[tuple[FloatArray, FloatArray]]:
        """For each equation, the score and the curvature at each distinct row."""

    def resample(self, rng: np.random.Generator, count: int) -> Fits:
        return self.refit(resample_counts(rng, len(self._order), count))

    def refit(self, weights: FloatArray, tolerance: float = 1e-5) -> Fits:
        ordered, rows = weights.take(self._order, axis=1), self._rows
        totals = [np.add.reduceat(ordered * values, self._starts, axis=1) for values in self._summed]
        estimates, usual = tuple(np.repeat(x, len(weights), axis=0) for x in self.fitted), 100 * rows.T @ rows
        for _ in range(50):
            moved = 0.0
            for estimate, (score, curvature) in zip(
                estimates, self._derivatives([x @ rows.T for x in estimates], totals), strict=True
            ):
                step = _solve((curvature[:, None] * rows.T) @ rows, score @ rows, usual)
                estimate += step / np.maximum(np.abs(step @ rows.T).max(axis=1, keepdims=True) / 1.5, 1)
                moved = max(moved, float(np.abs(step * (score @ rows)).max()))
            if moved < tolerance:  # under separation coefficients run on, but predictions have settled
                break
        return estimates


class TwoPart(_Grouped):
    def __init__(self, sample: Sample) -> None:
        terms = Terms.of(sample.design, [covariate.name for covariate in sample.design.covariates], ())
        self.fitted = tuple(
            coefficients[None] for coefficients, _ in fit_parts(sample, [terms, terms], "poisson")
        )
        full = sample.values >= FULL
        super().__init__(sample, [full, ~full, (1 - sample.values) * ~full])

    def predict(self, fits: Fits, rows: FloatArray) -> FloatArray:
        return mean_of_parts(fits[0] @ rows.T, fits[1] @ rows.T)

    def _derivatives(
        self, linear: list[FloatArray], totals: list[FloatArray]
    ) -> list[tuple[FloatArray, FloatArray]]:
        (full, rest, disutility), p, w = totals, expit(linear[0]), np.exp(np.minimum(linear[1], 50))
        return [(full - (full + rest) * p, (full + rest) * p * (1 - p)), (disutility - rest * w, rest * w)]


class CurvedMean(_Grouped):
    """A probit or logit curve through the mean, for utilities of 1 or below 0, which have no probit."""

    def __init__(self, sample: Sample, link: str, where: str) -> None:
        require_estimable(
            sample.matrix, sample.design.terms, where, "Use one shared mapping, or fewer predictors."
        )
        super().__init__(sample, [np.ones(len(sample.values)), sample.values])
        self._link, self.fitted = link, (np.zeros((1, sample.matrix.shape[1])),)
        self.fitted = self.refit(np.ones((1, len(sample.values))), 1e-14)

    def predict(self, fits: Fits, rows: FloatArray) -> FloatArray:
        return LINKS[self._link][1](fits[0] @ rows.T)

    def _derivatives(
        self, linear: list[FloatArray], totals: list[FloatArray]
    ) -> list[tuple[FloatArray, FloatArray]]:
        mean = LINKS[self._link][1](linear[0])
        slope = (
            mean * (1 - mean) if self._link == "logit" else np.exp(-(linear[0] ** 2) / 2) / np.sqrt(2 * np.pi)
        )
        return [(slope * (totals[1] - totals[0] * mean), totals[0] * slope**2)]
