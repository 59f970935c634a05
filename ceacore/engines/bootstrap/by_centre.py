"""The bootstrap for trials at several centres."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ceacore.data.centres import FEW_CLUSTERS, Centres
from ceacore.data.covariates import Profile
from ceacore.data.limits import MAX_STORED, check_stored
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
from ceacore.numerics.progress import chunks, part_of
from ceacore.numerics.resampling import block_size, product_blocks, resample_counts

HEAVY_TAILS = 1.25  # Mardia's kurtosis, over that of normal draws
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
    centres.require_replication([arm.label for arm in basis.arms])
    if centres.randomised_whole:
        freedom = cluster_freedom(centres, basis.arms, common_slopes=basis.common_slopes, by_patients=True)
    else:
        require_comparable(centres, basis)
        data_sets = [pooled_columns(basis, arms) for arms in data_sets]
        freedom, notes = int(centres.mixed.sum()) - 1, notes + centres.one_armed_notes()
    width = data_sets[0][0].shape[1]
    check_stored(draws, len(centres.labels) if centres.resampled_whole else width**2)
    if len(centres.labels) * width**2 > MAX_STORED:
        raise InputError(
            "This many centres and covariates would not fit in memory. Merge categories or centres."
        )
    columns = np.mean([np.vstack(arms) for arms in data_sets], axis=0)
    data = np.mean([_by_centre(arms, centres)[1].sum(axis=1, keepdims=True) for arms in data_sets], axis=0)

    def fitted(block: FloatArray) -> Regression:
        products = np.concatenate([data, block], axis=1)
        if centres.randomised_whole:
            return fit_arms(basis, list(products))[2]
        return fit_within(basis, products[0], columns)

    fit = _every_fit(rng, data_sets, centres, draws, fitted)
    if centres.resampled_whole:
        return WholeCentres(rng, basis, fit, draws, notes, noise, centres, freedom)
    return WithinCentres(basis, fit, draws, notes, noise, centres)


def _by_centre(arms: Sequence[FloatArray], centres: Centres) -> tuple[list[list[FloatArray]], FloatArray]:
    """Each arm's columns by centre, and their cross-products: for each arm of clusters, or else for all together."""
    cells = [_split(x, codes, len(centres.labels)) for x, codes in zip(arms, centres.codes, strict=True)]
    products = np.zeros(
        (len(arms) if centres.randomised_whole else 1, len(centres.labels), *[arms[0].shape[1]] * 2)
    )
    for place, centre in enumerate(zip(*cells, strict=True)):
        own = np.array([cell.T @ cell for cell in centre])
        products[:, place] = own if centres.randomised_whole else about_centre_means(own.sum(axis=0))
    return cells, products


def _every_fit(
    rng: np.random.Generator,
    data_sets: DataSets,
    centres: Centres,
    draws: int,
    fitted: Callable[[FloatArray], Regression],
) -> Regression:
    """The data's, then the resamples'.

    Where centres are resampled, each data set's own follows, and its own without each centre.
    """
    resamples, left_out, size = [], [], block_size(data_sets[0][0].shape[1])
    shares = np.bincount(np.arange(draws) % len(data_sets), minlength=len(data_sets))
    for place, share in enumerate(map(int, shares)):
        cells, products = _by_centre(data_sets[place], centres)
        with part_of("Resampling centres", place, len(data_sets)):
            if not centres.resampled_whole:
                drawn = _within_cells(rng, cells, share)
                resamples += [fitted(drawn[None, part]) for part in chunks(share, size, "")]
                continue
            counts, total = np.zeros((share, len(centres.labels))), products.sum(axis=1, keepdims=True)
            for stratum in centres.strata:
                counts[:, stratum] = resample_counts(rng, len(stratum), share)
            for part in chunks(share, size, ""):
                resamples.append(fitted(np.array([np.tensordot(counts[part], arm, 1) for arm in products])))
        left_out.append(fitted(total))
        left_out += [fitted(total - products[:, x : x + size]) for x in range(0, len(centres.labels), size)]
    shuffled = Regression.joined(resamples).in_order(np.r_[0, 1 + rng.permutation(draws)])
    return Regression.joined([shuffled, *left_out])


def _within_cells(rng: np.random.Generator, cells: list[list[FloatArray]], draws: int) -> FloatArray:
    width = cells[0][0].shape[1]
    total, size = np.zeros((draws, width, width)), block_size(width)
    for centre in zip(*cells, strict=True):
        own = np.zeros_like(total)
        for cell in filter(len, centre):
            for place, block in enumerate(product_blocks(rng, cell, draws)):
                own[place * size : (place + 1) * size] += block
        for start in range(0, draws, size):
            total[start : start + size] += about_centre_means(own[start : start + size])
    return total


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
        self._widening = math.sqrt(cells.sum() / max(cells.sum() - np.count_nonzero(cells), 1))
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
        self._normal = np.hstack([rng.standard_normal((draws, 2)) for _ in basis.arms])
        own = [len(stratum) - 1 for stratum in centres.strata] if centres.randomised_whole else []
        self._arm_stretches = [student_stretch(rng, x, draws) for x in own] or [self._stretch] * len(
            basis.arms
        )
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
        return self._rescaled(stack, self._stretch)

    def _arm_draws(self, means: FloatArray) -> FloatArray:
        """An arm of clusters has only its own to go by."""
        return np.stack(list(map(self._rescaled, means.swapaxes(0, 1), self._arm_stretches)), axis=1)

    def _rescaled(self, stack: FloatArray, stretch: FloatArray) -> FloatArray:
        point, draws, width = stack[:1], stack[1 : 1 + self._draws], stack.shape[1]
        scale = np.tile(self._basis.scale, width // 2)
        unit = np.outer(scale, scale)
        scores = (draws - point) / scale @ _power(np.cov(draws.T) / unit, -0.5)
        # Resamples that can barely fit a covariate would rule the spread, and rescaling would squeeze the rest.
        if np.mean(((scores - scores.mean(axis=0)) ** 2).sum(axis=1) ** 2) > HEAVY_TAILS * width * (
            width + 2
        ):
            scores = self._normal[:, :width]
        gaps = scores @ _power(self._covariance(stack) / unit, 0.5) * scale
        return np.vstack([point, point + gaps * stretch])

    def _left_out(self, stack: FloatArray) -> tuple[FloatArray, FloatArray]:
        """By data set: its estimate, and the jackknife's deviation for each centre."""
        fits = stack[1 + self._draws :].reshape(-1, 1 + len(self._centres.labels), stack.shape[1])
        gaps = np.zeros_like(fits[:, 1:])
        for stratum in self._centres.strata:
            values = fits[:, 1 + stratum]
            gaps[:, stratum] = (values - values.mean(axis=1, keepdims=True)) * math.sqrt(1 - 1 / len(stratum))
        return fits[:, 0], gaps

    def _covariance(self, stack: FloatArray) -> FloatArray:
        """The jackknife's, joined over imputations by Rubin's rules."""
        estimates, gaps = self._left_out(stack)
        within = np.tensordot(gaps, gaps, ((0, 1), (0, 1))) / len(gaps)
        return within + np.cov(estimates.T) * (1 + 1 / len(gaps)) if len(gaps) > 1 else within

    def _by_centre(self, stack: FloatArray) -> dict[str, FloatArray]:
        return dict(zip(self._centres.labels, self._left_out(stack)[1].mean(axis=0), strict=True))


def _split(columns: FloatArray, codes: FloatArray, count: int) -> list[FloatArray]:
    return np.split(
        columns[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes, minlength=count))[:-1]
    )


def _power(covariance: FloatArray, exponent: float) -> FloatArray:
    """A symmetric root. A direction with no variance stays without."""
    sizes, vectors = np.linalg.eigh(covariance)
    kept = sizes > 1e-12 * max(sizes.max(), 1e-12)
    return (vectors[:, kept] * sizes[kept] ** exponent) @ vectors[:, kept].T
