"""A trial with questionnaire scores, its reference sample, and the comparison that they give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ceacore.data.sample import Sample
from ceacore.engines.mapping.mappers import (
    LINKS,
    CurvedMean,
    Fits,
    Mapper,
    Published,
    Regression,
    TwoPart,
    is_inside_unit,
)
from ceacore.engines.simulation import check_draws, generator
from ceacore.errors import InputError, require_choice
from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.progress import chunks
from ceacore.numerics.resampling import resample_counts, resampled_sums
from ceacore.numerics.threads import single_threaded
from ceacore.results.comparison import Comparison, Details

METHODS = ("analytic", "bootstrap", "naive")
ALL_LINKS = ("linear", *LINKS, "two-part")
CELLS = 60_000
NAIVE = "The naive method treats mapped utilities as observed, so its intervals are too narrow. Do not report it alone."


@dataclass(frozen=True, eq=False)
class MappedTrial:
    labels: tuple[str, str]
    costs: tuple[FloatArray, FloatArray]
    matrices: tuple[FloatArray, FloatArray]
    references: tuple[Sample, ...]  # one that both arms share, one for each arm, or none if published
    published: Published | None
    # Where the reference is the trial's own patients: their places among the new arm's, then the standard's.
    overlap: tuple[IntArray, ...] | None
    link: str
    horizon: float
    excluded: int
    notes: tuple[str, ...]
    robust: bool = False
    missed_effect: tuple[
        str, ...
    ] = ()  # the warning, if measured utilities show an effect that mapped ones miss

    def fit(self, sample: Sample, where: str = "in the reference sample") -> Mapper:
        if self.link in LINKS and not all(map(is_inside_unit, self.references)):
            return CurvedMean(sample, self.link, where)
        return (
            TwoPart(sample) if self.link == "two-part" else Regression(sample, self.link, where, self.robust)
        )

    @cached_property
    def mappers(self) -> tuple[Mapper, ...]:
        if self.published:
            return (self.published,)
        if len(self.references) == 1:
            return (self.fit(self.references[0]),)
        return tuple(
            self.fit(x, f'in the reference for "{arm}"')
            for x, arm in zip(self.references, self.labels, strict=True)
        )

    @cached_property
    def outcomes(self) -> list[FloatArray]:
        """For each arm, its patients' costs and mapped utilities."""
        mappers = [self.mappers[0], self.mappers[-1]]
        return [
            np.column_stack([costs, mapper.predict(mapper.fitted, matrix)[0]])
            for costs, matrix, mapper in zip(self.costs, self.matrices, mappers, strict=True)
        ]

    @single_threaded()
    def compare(self, method: str, draws: int, seed: int) -> Comparison:
        require_choice("The method", method, METHODS)
        if method == "analytic" and self.link != "linear":
            raise InputError(
                f"The analytic method needs a linear mapping. Use the bootstrap with the {self.link} one."
            )
        warnings = self.missed_effect + ((NAIVE,) if method == "naive" else self._unequal_variance())
        notes, rng = self.notes + check_draws(draws) + warnings, generator(seed)
        means, units = np.array([arm.mean(axis=0) for arm in self.outcomes]), np.array([1, self.horizon])
        point = means[0] - means[1]
        if method == "bootstrap":
            arms = self._bootstrap(rng, draws)
            sample = arms[:, 0] - arms[:, 1]
            covariance = np.cov(sample.T)
        else:
            covariance = self._analytic() if method == "analytic" else self.naive_covariance
            sd = np.sqrt(np.diag(covariance))
            scale = np.where(sd > 0, sd, 1)
            sample = point + scale * rng.multivariate_normal(
                [0, 0], covariance / np.outer(scale, scale), draws, method="eigh"
            )
        kind = "published" if self.published else "shared" if len(self.references) == 1 else "by-arm"
        robust = "robust " if self.robust and self.references and method != "naive" else ""
        return Comparison(
            point * units,
            sample * units,
            covariance * np.outer(units, units),
            f"{kind} {self.link} mapping, {robust}{method}",
            *self.labels,
            means * units,
            notes,
            Details(
                "percentile" if method == "bootstrap" else "normal",
                warnings=warnings,
                simulated_covariance=method == "bootstrap",
                arm_draws=(lambda: arms * units) if method == "bootstrap" else None,
            ),
        )

    def _unequal_variance(self) -> tuple[str, ...]:
        """With the trial's own patients as the reference, neither method assumes a constant variance."""
        tests = [mapper.constant_variance for mapper in self.mappers if isinstance(mapper, Regression)]
        if self.robust or self.overlap is not None or not tests or min(tests) * len(tests) >= 0.05:
            return ()
        return (
            "Utilities in the reference sample scatter more at some scores than at others, and these intervals "
            "assume that they do not, so they may be too narrow. Use the robust form.",
        )

    @single_threaded()
    def mapping_variance(self, draws: int, seed: int) -> float:
        """Of incremental QALYs, from the mapping's error alone, with the trial held fixed."""
        rng, found = generator(seed, 6), []
        distinct = [np.unique(matrix, axis=0, return_counts=True) for matrix in self.matrices]
        for part in chunks(
            draws, CELLS // (self._reference_size + sum(len(rows) for rows, _ in distinct)), "Refitting"
        ):
            fits = [mapper.resample(rng, part.stop - part.start) for mapper in self.mappers]
            new, standard = (
                self.mappers[-arm].predict(fits[-arm], rows) @ n / n.sum()
                for arm, (rows, n) in enumerate(distinct)
            )
            found.append(new - standard)
        return float(np.concatenate(found).var() * self.horizon**2)

    @property
    def naive_covariance(self) -> FloatArray:
        return np.sum([np.cov(arm.T) / len(arm) for arm in self.outcomes], axis=0)

    def _analytic(self) -> FloatArray:
        new, standard = (matrix.mean(axis=0) for matrix in self.matrices)
        rows = [new - standard] if len(self.mappers) == 1 else [new, -standard]
        if self.overlap is None:
            linear = [mapper for mapper in self.mappers if isinstance(mapper, Regression | Published)]
            variance = sum(row @ mapper.covariance @ row for row, mapper in zip(rows, linear, strict=True))
            return self.naive_covariance + np.diag([0, variance])
        # A patient in both samples moves the mapping and the mean cost together.
        shares = np.vstack(
            [
                sign * (arm - arm.mean(axis=0)) / np.sqrt(len(arm) * (len(arm) - 1))
                for sign, arm in zip((1, -1), self.outcomes, strict=True)
            ]
        )
        for row, mapper, places in zip(rows, self.mappers, self.overlap, strict=True):
            assert isinstance(mapper, Regression)
            shares[places, 1] += mapper.influence(row)
        return shares.T @ shares

    def _bootstrap(self, rng: np.random.Generator, draws: int) -> FloatArray:
        if self.link == "linear" and self.overlap is None:
            return self._linear_bootstrap(rng, draws)
        sizes, found = [len(costs) for costs in self.costs], np.zeros((draws, 2, 2))
        distinct = [np.unique(matrix, axis=0, return_inverse=True) for matrix in self.matrices]
        for part in chunks(draws, 4 * CELLS // (sum(sizes) + self._reference_size), "Refitting the mapping"):
            count = part.stop - part.start
            weights = np.empty((count, sum(sizes)))
            for stratum in self._strata:
                weights[:, stratum] = resample_counts(rng, len(stratum), count)
            fits: list[Fits] = [
                mapper.resample(rng, count)
                if self.overlap is None
                else mapper.refit(weights[:, self.overlap[place]])
                for place, mapper in enumerate(self.mappers)
            ]
            for arm, counts in enumerate(np.hsplit(weights, sizes[:1])):
                rows, owner = distinct[arm]
                utilities = self.mappers[-arm].predict(fits[-arm], rows)[:, owner]
                totals = np.column_stack([counts @ self.costs[arm], (counts * utilities).sum(axis=1)])
                found[part, arm] = totals / sizes[arm]
        return found

    def _linear_bootstrap(self, rng: np.random.Generator, draws: int) -> FloatArray:
        """A linear mapping needs only each resample's mean scores."""
        parts = [
            part.stop - part.start
            for part in chunks(draws, CELLS // max(self._reference_size, 1), "Refitting")
        ]
        coefficients = [
            np.vstack([mapper.resample(rng, count)[0] for count in parts]) for mapper in self.mappers
        ]
        arms = []
        for arm, (costs, matrix) in enumerate(zip(self.costs, self.matrices, strict=True)):
            means = resampled_sums(rng, np.column_stack([costs, matrix]), draws) / len(costs)
            arms.append(np.column_stack([means[:, 0], (means[:, 1:] * coefficients[-arm]).sum(axis=1)]))
        return np.stack(arms, axis=1)

    @property
    def _reference_size(self) -> int:
        return max((len(sample.values) for sample in self.references), default=0)

    @cached_property
    def _strata(self) -> list[IntArray]:
        """Resamples keep each arm's size, and how many in it have a utility."""
        kinds = np.repeat([0, 2], [len(costs) for costs in self.costs])
        for places in self.overlap or ():
            kinds[places] += 1
        return [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
