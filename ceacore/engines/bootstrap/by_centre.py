"""The bootstrap for trials at several centres."""

import math
from collections.abc import Sequence

import numpy as np

from ceacore.data.centres import FEW_CLUSTERS, Centres
from ceacore.data.covariates import Profile
from ceacore.data.limits import check_stored
from ceacore.engines.bootstrap.adjusted import fit_arms
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.linear import LinearResamples, Regression
from ceacore.engines.bootstrap.within_centre import (
    about_centre_means,
    fit_within,
    pooled_columns,
    require_comparable,
)
from ceacore.engines.clusters import cluster_freedom
from ceacore.engines.simulation import student_stretch
from ceacore.errors import InputError
from ceacore.formatting import counted, quote
from ceacore.numerics import FloatArray
from ceacore.numerics.progress import chunks
from ceacore.numerics.resampling import resample_counts, resampled_products

HEAVY_TAILS = 10  # Mardia's kurtosis, which is 8 for normal draws
DataSets = Sequence[Sequence[FloatArray]]  # each arm's columns, once or for each imputation


def resample_by_centre(
    rng: np.random.Generator,
    basis: Basis,
    data_sets: DataSets,
    centres: Centres,
    draws: int,
    notes: tuple[str, ...],
    noise: float = 0,
) -> LinearResamples:
    """Arms of clusters are compared as wholes. In a multi-centre trial they are compared within centre."""
    centres.require_replication((basis.arms[0].label, basis.arms[1].label))
    if centres.randomised_whole:
        freedom = cluster_freedom(centres, basis.arms, common_slopes=basis.common_slopes, by_patients=True)
    else:
        require_comparable(centres, basis)
        data_sets = [pooled_columns(basis, arms) for arms in data_sets]
        freedom, notes = int(centres.mixed.sum()) - 1, notes + centres.one_armed_notes()
    check_stored(draws, max(len(centres.labels), data_sets[0][0].shape[1] ** 2))
    products = _stack(rng, data_sets, centres, draws)
    if centres.randomised_whole:
        fit = fit_arms(basis, list(products))[2]
    else:
        fit = fit_within(basis, products[0], np.mean([np.vstack(arms) for arms in data_sets], axis=0))
    if centres.resampled_whole:
        return WholeCentres(rng, basis, fit, draws, notes, noise, centres, freedom)
    return WithinCentres(basis, fit, draws, notes, noise, centres)


def _stack(rng: np.random.Generator, data_sets: DataSets, centres: Centres, draws: int) -> FloatArray:
    """Cross-products, for each arm of clusters or else for both arms together.

    The data's come first, then the resamples'. Where centres are resampled, each data set's own follow, and
    its own without each centre.
    """
    totals, resamples, left_out = [], [], []
    shares = np.bincount(np.arange(draws) % len(data_sets), minlength=len(data_sets))
    for part in chunks(len(data_sets), 1, "Resampling centres"):
        share = shares[part.start]
        cells = [
            _split(columns, codes, len(centres.labels))
            for columns, codes in zip(data_sets[part.start], centres.codes, strict=True)
        ]
        products = np.array([[cell.T @ cell for cell in arm] for arm in cells])
        if not centres.randomised_whole:
            products = about_centre_means(products.sum(axis=0, keepdims=True))
        totals.append(products.sum(axis=1, keepdims=True))
        if centres.resampled_whole:
            counts = np.zeros((share, len(centres.labels)))
            for stratum in centres.strata:
                counts[:, stratum] = resample_counts(rng, len(stratum), share)
            resamples.append(np.array([np.tensordot(counts, arm, 1) for arm in products]))
            left_out += [totals[-1], totals[-1] - products]
        else:
            resamples.append(np.zeros((1, share, *products.shape[2:])))
            for centre in zip(*cells, strict=True):
                drawn = [resampled_products(rng, cell, share) for cell in centre if len(cell)]
                resamples[-1] += about_centre_means(np.sum(drawn, axis=0))
    shuffled = np.concatenate(resamples, axis=1)[:, rng.permutation(draws)]
    return np.concatenate([np.mean(totals, axis=0), shuffled, *left_out], axis=1)


class WithinCentres(LinearResamples):
    """Patients are resampled within centre and arm."""

    _scheme = ", within centres"

    def __init__(
        self,
        basis: Basis,
        fit: Regression,
        draws: int,
        notes: tuple[str, ...],
        noise: float,
        centres: Centres,
    ) -> None:
        cells = centres.sizes[centres.mixed]
        # Resampling a cell of n patients finds only (n - 1) / n of its variance.
        self._widening = math.sqrt(cells.sum() / max(cells.sum() - cells.size, 1))
        notes += (
            f"With both arms at only {counted(len(cells), 'centre')}, patients were resampled within centre and "
            "arm. The result speaks for these centres only.",
        )
        super().__init__(basis, fit, draws, notes, noise)

    def _drawn(self, stack: FloatArray) -> FloatArray:
        return stack[0] + (stack - stack[0]) * self._widening

    def _covariance(self, stack: FloatArray) -> FloatArray:
        return np.cov(self._drawn(stack)[1:].T)


class WholeCentres(LinearResamples):
    """Whole centres are resampled.

    With few centres that is too narrow, so the draws are rescaled to the leave-one-centre-out jackknife
    and stretched from normal to Student's t.
    """

    _scheme = ", resampling centres"

    def __init__(
        self,
        rng: np.random.Generator,
        basis: Basis,
        fit: Regression,
        draws: int,
        notes: tuple[str, ...],
        noise: float,
        centres: Centres,
        freedom: float,
    ) -> None:
        self._centres, self._freedom = centres, freedom
        self._stretch = student_stretch(rng, freedom, draws)
        self._normal = rng.standard_normal((draws, 2))
        super().__init__(basis, fit, draws, notes, noise)

    def _profile_notes(self, profile: Profile) -> tuple[str, ...]:
        """Leaving out the only centre with some category changes nothing, which would pass for certainty."""
        notes = list(super()._profile_notes(profile))
        for arm, codes in zip(self._basis.arms, self._centres.codes, strict=True):
            for name, inside in self.design.members(profile, arm.matrix).items():
                count = len(np.unique(codes[inside]))
                where = (
                    f"In arm {quote(arm.label)}, patients with {name} are at only {counted(count, 'centre')}"
                )
                if count < 2:
                    raise InputError(
                        f"{where}, so resampling centres cannot tell how sure this profile's result is. "
                        "Merge categories, or use the multilevel model."
                    )
                if count < min(FEW_CLUSTERS, len(np.unique(codes))):
                    notes.append(f"{where}, so this profile's interval is likely to be too narrow.")
        return tuple(notes)

    def _drawn(self, stack: FloatArray) -> FloatArray:
        point, draws, scale = stack[:1], stack[1 : 1 + self._draws], self._basis.scale
        unit = np.outer(scale, scale)
        scores = (draws - point) / scale @ _power(np.cov(draws.T) / unit, -0.5)
        # Resamples that can barely fit a covariate would rule the spread, and rescaling would squeeze the rest.
        if np.mean(((scores - scores.mean(axis=0)) ** 2).sum(axis=1) ** 2) > HEAVY_TAILS:
            scores = self._normal
        gaps = scores @ _power(self._covariance(stack) / unit, 0.5) * scale
        return np.vstack([point, point + gaps * self._stretch])

    def _covariance(self, stack: FloatArray) -> FloatArray:
        """The jackknife's, joined over imputations by Rubin's rules."""
        width = stack.shape[1]
        fits = stack[1 + self._draws :].reshape(-1, 1 + len(self._centres.labels), width)
        covariance = np.zeros((width, width))
        for stratum in self._centres.strata:
            values = fits[:, 1 + stratum]
            gaps = (values - values.mean(axis=1, keepdims=True)).reshape(-1, width)
            covariance += gaps.T @ gaps * (1 - 1 / len(stratum)) / len(fits)
        if len(fits) > 1:
            covariance += np.cov(fits[:, 0].T) * (1 + 1 / len(fits))
        return covariance


def _split(columns: FloatArray, codes: FloatArray, count: int) -> list[FloatArray]:
    return np.split(
        columns[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes, minlength=count))[:-1]
    )


def _power(covariance: FloatArray, exponent: float) -> FloatArray:
    """A symmetric root. A direction with no variance stays without."""
    sizes, vectors = np.linalg.eigh(covariance)
    kept = sizes > 1e-12 * max(sizes.max(), 1e-12)
    return (vectors[:, kept] * sizes[kept] ** exponent) @ vectors[:, kept].T
