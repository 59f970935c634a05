"""The bootstrap for trials at several centres."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ceacore.data.centres import Centres
from ceacore.data.covariates import Profile
from ceacore.engines.bootstrap.adjusted import AdjustedResamples
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.simulation import student_stretch
from ceacore.numerics import FloatArray
from ceacore.numerics.progress import chunks
from ceacore.numerics.resampling import resample_counts, resampled_products
from ceacore.results.comparison import Comparison
from ceacore.results.tipping import Departures

FEWEST_TO_RESAMPLE = 6


class CentreResamples(AdjustedResamples):
    """Whole centres are resampled, within arm if they were randomised.

    With few centres that is too narrow, so the draws are rescaled to the leave-one-centre-out jackknife
    and stretched from normal to Student's t. The parent refits a stack of cross-products: the data's, the
    resamples', and for each data set its own followed by those without each centre.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        basis: Basis,
        data_sets: Sequence[Sequence[FloatArray]],
        centres: Centres,
        draws: int,
        slopes: str,
        notes: tuple[str, ...],
    ) -> None:
        """`data_sets` holds each arm's columns, once or for each imputation."""
        count, clustered = len(centres.labels), centres.randomised_whole
        self._draws, self._data_sets = draws, len(data_sets)
        self._whole = clustered or count >= FEWEST_TO_RESAMPLE
        self._strata = [np.flatnonzero(x) for x in centres.sizes.T] if clustered else [np.arange(count)]
        self._freedom = count - len(self._strata)
        totals, resamples, left_out = [], [], []
        shares = np.bincount(np.arange(draws) % len(data_sets), minlength=len(data_sets))
        for part in chunks(len(data_sets), 1, "Resampling centres"):
            cells = [
                _split(columns, codes, count)
                for columns, codes in zip(data_sets[part.start], centres.codes, strict=True)
            ]
            products = np.array([[cell.T @ cell for cell in arm] for arm in cells])
            totals.append(products.sum(axis=1, keepdims=True))
            if self._whole:
                resamples.append(self._resample_centres(rng, products, shares[part.start]))
                left_out += [totals[-1], totals[-1] - products]
            else:
                resamples.append(
                    np.array(
                        [
                            sum(resampled_products(rng, x, shares[part.start]) for x in arm if len(x))
                            for arm in cells
                        ]
                    )
                )
        shuffled = np.concatenate(resamples, axis=1)[:, rng.permutation(draws)]
        self._stretch = student_stretch(rng, self._freedom, draws) if self._whole else np.ones(1)
        if not self._whole:
            notes += (
                f"With only {count} centres, patients were resampled within centre and arm. "
                "The result speaks for these centres only.",
            )
        super().__init__(
            basis,
            list(np.concatenate([np.mean(totals, axis=0), shuffled, *left_out], axis=1)),
            slopes,
            notes,
            draws,
        )

    def _resample_centres(self, rng: np.random.Generator, products: FloatArray, draws: int) -> FloatArray:
        counts = np.zeros((draws, products.shape[1]))
        for stratum in self._strata:
            counts[:, stratum] = resample_counts(rng, len(stratum), draws)
        return np.array([np.tensordot(counts, arm, 1) for arm in products])

    def _corrected(self, stack: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The estimate and draws, and their covariance."""
        point, draws, rest = np.split(stack, [1, 1 + self._draws])
        if not self._whole:
            return stack, np.cov(draws.T)
        rest = rest.reshape(self._data_sets, -1, 2)
        covariance = np.zeros((2, 2))
        for stratum in self._strata:
            values = rest[:, 1 + stratum]
            gaps = (values - values.mean(axis=1, keepdims=True)).reshape(-1, 2)
            covariance += gaps.T @ gaps * (1 - 1 / len(stratum)) / self._data_sets
        if self._data_sets > 1:
            covariance += np.cov(rest[:, 0].T) * (1 + 1 / self._data_sets)
        unit = np.outer(self._basis.scale, self._basis.scale)
        rescale = _power(np.cov(draws.T) / unit, -0.5) @ _power(covariance / unit, 0.5)
        gaps = (draws - point) / self._basis.scale @ rescale * self._basis.scale
        return np.vstack([point, point + gaps * self._stretch]), covariance

    def increments(self, rows: FloatArray, *, with_draws: bool = True) -> FloatArray:
        stack = super().increments(rows, with_draws=with_draws)
        return (
            np.stack([self._corrected(x)[0] for x in stack.swapaxes(0, 1)], axis=1) if with_draws else stack
        )

    def compare(self, profile: Profile | None = None) -> Comparison:
        plain = super().compare(profile)
        stack, covariance = self._corrected(np.vstack([plain.point, plain.draws]))
        method = plain.method + (", resampling centres" if self._whole else ", within centres")
        freedom = self._freedom if self._whole else np.inf
        return replace(
            plain, draws=stack[1:], covariance=covariance, method=method, _resampled=None, _freedom=freedom
        )

    def departures(self, profile: Profile | None = None) -> Departures:
        plain = super().departures(profile)
        return Departures(self._corrected(plain.increments)[0], plain.levers[: 1 + self._draws])


def _split(columns: FloatArray, codes: FloatArray, count: int) -> list[FloatArray]:
    return np.split(
        columns[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes, minlength=count))[:-1]
    )


def _power(covariance: FloatArray, exponent: float) -> FloatArray:
    """A symmetric root. A direction with no variance stays without."""
    sizes, vectors = np.linalg.eigh(covariance)
    kept = sizes > 1e-12 * max(sizes.max(), 1e-12)
    return (vectors[:, kept] * sizes[kept] ** exponent) @ vectors[:, kept].T
