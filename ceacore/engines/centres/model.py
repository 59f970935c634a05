"""The fitted multilevel model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ceacore.data.arms import Arm
from ceacore.data.centres import Centres
from ceacore.data.covariates import Design, Profile
from ceacore.data.limits import check_stored
from ceacore.engines.centres.estimates import Estimates, Population
from ceacore.engines.simulation import generator, student_stretch
from ceacore.errors import InputError
from ceacore.numerics import FloatArray
from ceacore.numerics.reml import as_matrix
from ceacore.numerics.threads import single_threaded
from ceacore.results.comparison import Comparison, Details
from ceacore.results.contrasts import Contrasts


@dataclass(frozen=True, eq=False)
class CentreModel:
    """The multilevel model, as fitted by `fit_centres`.

    Attributes
    ----------
    log_likelihood : float
        The restricted one.
    heterogeneity : float or None
        The p-value of Cochran's Q, where centres have both arms.
    notes : tuple of str
        What to bear in mind.
    """

    _fits: Sequence[Estimates] = field(repr=False)  # one, or one for each imputed data set
    _arms: tuple[Arm, ...] = field(repr=False)
    _centres: Centres = field(repr=False)
    design: Design = field(repr=False)
    _signs: FloatArray = field(repr=False)
    outcomes: tuple[str, ...]
    _fixed: bool
    _equal_weights: bool
    log_likelihood: float
    heterogeneity: float | None
    _notes: tuple[str, ...] = field(repr=False)
    _draws: int
    _seed: int
    _freedom: float
    _point_noise: float
    _warnings: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes + self._warnings

    @single_threaded()
    def compare(self, profile: Profile | None = None) -> Comparison:
        """Mean outcomes at a profile, or averaged over all the trial's patients.

        Parameters
        ----------
        profile : mapping, optional
            A value for each covariate.

        Returns
        -------
        Comparison
        """
        notes = self.notes
        if profile is not None:
            matrices = {arm.label: arm.matrix for arm in self._arms}
            notes += (*self.design.outside_range(profile), *self.design.rare_categories(profile, matrices))
        row = None if profile is None else self.design.row(profile)
        means, slopes = self._means(row)
        point = (means[0] - means[1]) * self._signs
        cost, effect = (family.name for family in self._fits[0].families)
        method = f"multilevel model, {'fixed' if self._fixed else 'random'} centres, {cost} cost and {effect} effect"
        return Comparison(
            point,
            point + self._scores(len(slopes)) @ slopes,
            slopes.T @ slopes,
            method + (", missing outcomes imputed" if len(self._fits) > 1 else ""),
            self._arms[0].label,
            self._arms[1].label,
            means,
            notes,
            Details(
                "normal",
                "delta-method",
                self._freedom,
                warnings=self._warnings,
                point_noise=self._point_noise,
                arm_draws=lambda: means + np.stack([self._errors(row, (1, 0)), self._errors(row, (0, 1))], 1),
            ),
        )

    @single_threaded()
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
        means, slopes = map(np.array, zip(*map(self._means, rows), strict=True))
        points, moves = (means[:, 0] - means[:, 1]) * self._signs, np.hstack(list(slopes[1:] - slopes[0]))
        freedom = min(self._freedom, sum(arm.size for arm in self._arms) - 2 * len(self.design.terms))
        return Contrasts(points[1:] - points[0], moves.T @ moves, freedom)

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
        columns = []
        for row in rows:
            means, slopes = self._means(row, self._fits if with_draws else [self._average])
            point = (means[0] - means[1]) * self._signs
            columns.append(
                np.vstack([point, point + self._scores(len(slopes)) @ slopes]) if with_draws else point[None]
            )
        return np.stack(columns, axis=1)

    @property
    def centre_covariance(self) -> FloatArray:
        """Of cost and effect between centres, on the model's scale. Zero for fixed centres."""
        return as_matrix(self._average.variances[-1])

    @property
    def covariances(self) -> dict[str, FloatArray]:
        """Each arm's residual covariance, by label."""
        return {arm.label: as_matrix(x) for arm, x in zip(self._arms, self._average.variances, strict=False)}

    def variance_components(self) -> pd.DataFrame:
        """For each outcome and arm: the variance between and within centres, and the intraclass correlation.

        Returns
        -------
        DataFrame
        """
        rows = [
            (name, family.scale, label, self.centre_covariance[place, place], residual[place, place])
            for place, (name, family) in enumerate(zip(self.outcomes, self._fits[0].families, strict=True))
            for label, residual in self.covariances.items()
        ]
        table = pd.DataFrame(rows, columns=["outcome", "scale", "arm", "between", "within"])
        return table.assign(icc=table["between"] / (table["between"] + table["within"]))

    def coefficients(self) -> pd.DataFrame:
        """On the model's scale. With fixed centres, the intercepts are the centres' on the standard arm.

        Returns
        -------
        DataFrame
        """
        terms, centres = self.design.terms, self._centres.labels
        picks, nowhere = np.eye(2 * len(terms)).reshape(2, len(terms), 2, -1), np.zeros(len(centres))
        wanted = [
            (arm.label, term, picks[k, place], nowhere)
            for k, arm in enumerate(self._arms)
            for place, term in enumerate(terms)
            if place or not self._fixed
        ]
        if self._fixed:
            wanted.append((self._arms[0].label, "new minus standard", picks[0, 0] - picks[1, 0], nowhere))
            wanted += [
                ("", f"centre {name}", picks[1, 0], unit)
                for name, unit in zip(centres, np.eye(len(centres)), strict=True)
            ]
        rows = []
        for outcome, name in enumerate(self.outcomes):
            for label, term, by_coefficient, by_centre in wanted:
                values = [
                    (by_coefficient * x.coefficients[..., outcome]).sum()
                    + by_centre @ x.centre_effects[:, outcome]
                    for x in self._fits
                ]
                slopes = [x.linear_slopes(outcome, by_coefficient, by_centre) for x in self._fits]
                rows.append(
                    (
                        label,
                        name,
                        term,
                        np.mean(values),
                        np.linalg.norm(_pooled(np.array(values), np.array(slopes))),
                    )
                )
        return pd.DataFrame(rows, columns=["arm", "outcome", "term", "value", "se"])

    @cached_property
    def _average(self) -> Estimates:
        names = ("coefficients", "centre_effects", "variances")
        means = {name: np.mean([getattr(fit, name) for fit in self._fits], axis=0) for name in names}
        return Estimates(**(vars(self._fits[0]) | means))

    @cached_property
    def _kept_scores(self) -> dict[int, FloatArray]:
        return {}

    def _scores(self, moves: int) -> FloatArray:
        """One set of standard draws serves every profile."""
        if moves not in self._kept_scores:
            check_stored(self._draws, moves)
            rng = generator(self._seed)
            self._kept_scores[moves] = rng.standard_normal((self._draws, moves)) * student_stretch(
                rng, self._freedom, self._draws
            )
        return self._kept_scores[moves]

    def _errors(self, row: FloatArray | None, arms: tuple[int, int]) -> FloatArray:
        slopes = self._means(row, arms=arms)[1] * self._signs
        return self._scores(len(slopes)) @ slopes

    def _means(
        self, row: FloatArray | None, fits: Sequence[Estimates] | None = None, arms: tuple[int, int] = (1, -1)
    ) -> tuple[FloatArray, FloatArray]:
        sizes = self._centres.sizes.sum(axis=1)
        shares = np.full(len(sizes), 1 / len(sizes)) if self._equal_weights else sizes / sizes.sum()
        if row is None:
            codes = np.concatenate(self._centres.codes)
            who = Population(np.vstack([arm.matrix for arm in self._arms]), codes, (shares / sizes)[codes])
        else:
            who = Population(np.tile(row, (len(sizes), 1)), np.arange(len(sizes)), shares)
        means, slopes = map(np.array, zip(*(fit.means(who, arms) for fit in fits or self._fits), strict=True))
        if not np.abs(means).max() < 1e100:
            raise InputError("The model's mean overflows at this profile. Keep it near the trial's range.")
        return means.mean(axis=0), _pooled(np.array(arms) @ means, slopes) * self._signs


def average_estimates(model: CentreModel) -> Estimates:
    return model._average


def arm_means(model: CentreModel) -> FloatArray:
    return model._means(None)[0]


def with_warnings(model: CentreModel, warnings: tuple[str, ...]) -> CentreModel:
    return replace(model, _warnings=warnings)


def _pooled(values: FloatArray, slopes: FloatArray) -> FloatArray:
    """Rubin's rules as slopes: the imputations' average, then their disagreement."""
    if (count := len(values)) == 1:
        return slopes[0]
    return np.concatenate(
        [slopes.mean(axis=0), (values - values.mean(axis=0)) * math.sqrt((1 + 1 / count) / (count - 1))]
    )
