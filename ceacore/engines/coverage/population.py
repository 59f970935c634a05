"""A population with a known truth, from which new trials are drawn."""

from dataclasses import dataclass, replace

import numpy as np

from ceacore.data.arms import Arm
from ceacore.data.centres import Centres
from ceacore.data.limits import MAX_ROWS
from ceacore.data.trial import Trial, equations
from ceacore.engines.centres.fitting import fit_centres
from ceacore.engines.centres.model import average_estimates
from ceacore.engines.clusters import cell_means
from ceacore.engines.joint.fitting import families_named, fit_model
from ceacore.engines.simulation import DEFAULT_SEED
from ceacore.errors import InputError, require_whole
from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.families import Family


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A fitted model to draw outcomes from, on its own scale."""

    families: tuple[Family, ...]
    coefficients: FloatArray  # (arm, term, outcome)
    covariances: FloatArray  # (arm, outcome, outcome)
    centre_covariance: FloatArray
    centre_effects: FloatArray | None = None  # (centre, outcome), where centres are fixed

    def draw(
        self, rng: np.random.Generator, matrices: list[FloatArray], centres: Centres | None, sources: IntArray
    ) -> list[FloatArray]:
        """`sources` says which of the trial's centres each new one is a copy of."""
        local = rng.multivariate_normal([0, 0], self.centre_covariance, len(sources), method="eigh")
        if self.centre_effects is not None:
            local += self.centre_effects[sources]
        arms = []
        for place, matrix in enumerate(matrices):
            noise = rng.standard_normal((len(matrix), 2)) @ np.linalg.cholesky(self.covariances[place]).T
            values = matrix @ self.coefficients[place] + noise + local[centres.codes[place] if centres else 0]
            arms.append(
                np.column_stack(
                    [family.restore(x) for family, x in zip(self.families, values.T, strict=True)]
                )
            )
        return arms


@dataclass(frozen=True, eq=False)
class Population:
    trial: Trial
    centres: Centres | None
    sizes: tuple[int, int]
    model: Outcomes | None  # None where the trial's own patients are the population

    def draw(self, rng: np.random.Generator) -> Trial:
        arms = self.trial.arms
        if self.centres:
            rows, centres, sources = self._draw_centres(rng, self.centres)
        else:
            rows, centres, sources = self._draw_patients(rng), None, np.zeros(1, dtype=int)
        matrices = [arm.matrix[chosen] for arm, chosen in zip(arms, rows, strict=True)]
        if self.model is None:
            outcomes = [arm.outcomes[chosen] for arm, chosen in zip(arms, rows, strict=True)]
        else:
            everyone = np.vstack([arm.matrix for arm in arms])
            matrices = [everyone[rng.integers(len(everyone), size=len(chosen))] for chosen in rows]
            outcomes = self.model.draw(rng, matrices, centres, sources)
        new, standard = (
            Arm(a.label, y, w, r) for a, y, w, r in zip(arms, outcomes, matrices, rows, strict=True)
        )
        return self.trial.with_patients((new, standard), centres)

    def _draw_patients(self, rng: np.random.Generator) -> list[IntArray]:
        return [
            rng.integers(arm.size, size=size) for arm, size in zip(self.trial.arms, self.sizes, strict=True)
        ]

    def _growth(self, centres: Centres) -> FloatArray:
        """By arm. A centre that is drawn whole brings both its arms, so then they grow alike."""
        growth = np.divide(self.sizes, centres.sizes.sum(axis=0))
        return (
            np.full(2, growth.mean()) if centres.resampled_whole and not centres.randomised_whole else growth
        )

    def _centres_drawn(self, centres: Centres) -> list[int]:
        """From each stratum."""
        fewest = (2, 2) if centres.randomised_whole else (2, 1)
        return [
            max(round(len(x) * g), n)
            for x, g, n in zip(centres.strata, self._growth(centres), fewest, strict=False)
        ]

    def _cells_drawn(self, centres: Centres) -> IntArray:
        return np.ceil(centres.sizes * self._growth(centres)).astype(int)

    def _draw_centres(
        self, rng: np.random.Generator, centres: Centres
    ) -> tuple[list[IntArray], Centres, IntArray]:
        """A larger trial has more centres, or with only a few, more patients at each."""
        members = [
            np.split(np.argsort(codes), np.cumsum(n)[:-1])
            for codes, n in zip(centres.codes, centres.sizes.T, strict=True)
        ]
        if centres.resampled_whole:
            counts = zip(centres.strata, self._centres_drawn(centres), strict=True)
            chosen = np.concatenate([rng.choice(stratum, count) for stratum, count in counts])
        else:
            chosen = np.arange(len(centres.labels))
            members = [
                [rng.choice(cell, size) for cell, size in zip(arm, sizes, strict=True)]
                for arm, sizes in zip(members, self._cells_drawn(centres).T, strict=True)
            ]
        rows = [np.concatenate([arm[centre] for centre in chosen]) for arm in members]
        new, standard = (
            np.repeat(np.arange(len(chosen)), [len(arm[centre]) for centre in chosen]) for arm in members
        )
        return rows, Centres(tuple(map(str, range(len(chosen)))), (new, standard)), chosen

    def _weights(self) -> FloatArray:
        """How often each patient appears in a drawn trial, on average."""
        if (centres := self.centres) is None:
            counts = [arm.size for arm in self.trial.arms]
            return np.repeat(np.divide(self.sizes, counts), counts)
        by_cell = self._cells_drawn(centres) / np.maximum(centres.sizes, 1)
        if centres.resampled_whole:
            for stratum, count in zip(centres.strata, self._centres_drawn(centres), strict=True):
                by_cell[stratum] = count / len(stratum)
        return np.concatenate([by_cell[codes, arm] for arm, codes in enumerate(centres.codes)])

    def true_increments(self, row: FloatArray | None, slopes: str, separately: bool = False) -> FloatArray:
        """What an endless trial would find, as (cost, effect). A multi-centre one compares within centre."""
        if self.model:
            return self._modelled_increments(self.model, row) * self.trial.signs
        arms, weights = self.trial.arms, self._weights()
        matrix, outcomes = np.vstack([arm.matrix for arm in arms]), np.vstack([arm.outcomes for arm in arms])
        centred = matrix - (np.average(matrix, axis=0, weights=weights) if row is None else row)
        centred[:, 0] = 1
        is_new = np.arange(len(matrix)) < arms[0].size
        every, found = np.ones((2, matrix.shape[1]), dtype=bool), []
        used = equations(self.trial, self.trial.design) if separately else None
        for outcome, own in zip(outcomes.T, every if used is None else used, strict=True):
            terms = centred[:, own]
            columns = np.hstack([terms[:, : 1 if slopes == "common" else None] * is_new[:, None], terms])
            columns /= (scale := np.linalg.norm(columns, axis=0))
            if self.centres and not self.centres.randomised_whole:
                codes, column = np.concatenate(self.centres.codes), weights[:, None]
                columns -= (cell_means(columns * column, codes) / cell_means(column, codes))[codes]
            root = np.sqrt(weights)
            found.append(
                np.linalg.lstsq(columns * root[:, None], outcome * root, rcond=1e-9)[0][0] / scale[0]
            )
        return np.array(found) * self.trial.signs

    def _modelled_increments(self, model: Outcomes, row: FloatArray | None) -> FloatArray:
        rows = np.vstack([arm.matrix for arm in self.trial.arms]) if row is None else row[None]
        linear, spreads = rows @ model.coefficients, model.covariances + model.centre_covariance
        effects: FloatArray = np.zeros((1, 2))
        shares: FloatArray = np.ones(1)
        if model.centre_effects is not None and self.centres:
            effects, shares = (
                model.centre_effects,
                np.bincount(np.concatenate(self.centres.codes), self._weights()),
            )
        means = [
            [
                f.mean(linear[..., k] + effect[k], spreads[:, k, k, None]).mean(axis=1)
                for k, f in enumerate(model.families)
            ]
            for effect in effects
        ]
        return np.average(means, axis=0, weights=shares) @ [1, -1]

    def everyone(self, rng: np.random.Generator) -> Trial:
        """The population as one trial. From a model, that is so many patients that their CEP is within 0.002."""
        if self.model is None:
            return self.trial
        # Two patients picked at random are at different centres, so those add to the spread.
        model = replace(
            self.model,
            covariances=self.model.covariances + self.model.centre_covariance,
            centre_covariance=np.zeros((2, 2)),
        )
        if model.centre_effects is None or self.centres is None:
            return Population(self.trial, None, (200_000, 200_000), model).draw(rng)
        return Population(self.trial, self.centres, (200_000, 200_000), model).draw(rng).without_centres()


def arm_sizes(trial: Trial, patients: int | tuple[int, int] | None) -> tuple[int, int]:
    given = [arm.size for arm in trial.arms] if patients is None else np.ravel(patients).tolist()
    if len(given) not in (1, 2):
        raise InputError("Give the number of patients in each arm as one number, or two: new, then standard.")
    new, standard = (
        require_whole("The number of patients in an arm", x, 3, MAX_ROWS // 2) for x in (given[0], given[-1])
    )
    return new, standard


def fitted_outcomes(trial: Trial, cost: str, effect: str, centres: str) -> Outcomes:
    if trial.centre is None:
        estimate = fit_model(
            trial, families_named(cost, effect), "complete", DEFAULT_SEED, adjusted=True
        ).estimate
        return Outcomes(
            estimate.families, estimate.coefficients[0], estimate.covariances[0], np.zeros((2, 2))
        )
    model = fit_centres(trial, cost=cost, effect=effect, centres=centres)
    fit, residuals = average_estimates(model), np.array(list(model.covariances.values()))
    effects = fit.centre_effects if centres == "fixed" else None
    return Outcomes(fit.families, fit.coefficients, residuals, model.centre_covariance, effects)
