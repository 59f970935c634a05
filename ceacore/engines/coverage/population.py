"""A population with a known truth, from which new trials are drawn."""

from dataclasses import dataclass, replace

import numpy as np

from ceacore.data.centres import Centres
from ceacore.data.trial import Arm, Trial
from ceacore.engines.bootstrap.by_centre import FEWEST_TO_RESAMPLE
from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.families import Family


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A fitted model to draw outcomes from, on its own scale."""

    families: tuple[Family, ...]
    coefficients: FloatArray  # (arm, term, outcome)
    covariances: FloatArray  # (arm, outcome, outcome)
    centre_covariance: FloatArray

    def draw(
        self, rng: np.random.Generator, matrices: list[FloatArray], centres: Centres | None
    ) -> list[FloatArray]:
        local = rng.multivariate_normal(
            [0, 0], self.centre_covariance, len(centres.labels) if centres else 1, method="eigh"
        )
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
        rows, centres = (
            self._draw_centres(rng, self.centres) if self.centres else (self._draw_patients(rng), None)
        )
        matrices = [arm.matrix[chosen] for arm, chosen in zip(arms, rows, strict=True)]
        if self.model is None:
            outcomes = [arm.outcomes[chosen] for arm, chosen in zip(arms, rows, strict=True)]
        else:
            everyone = np.vstack([arm.matrix for arm in arms])
            matrices = [everyone[rng.integers(len(everyone), size=len(chosen))] for chosen in rows]
            outcomes = self.model.draw(rng, matrices, centres)
        new, standard = (
            Arm(a.label, y, w, r) for a, y, w, r in zip(arms, outcomes, matrices, rows, strict=True)
        )
        return self.trial.with_patients((new, standard), centres)

    def _draw_patients(self, rng: np.random.Generator) -> list[IntArray]:
        return [
            rng.integers(arm.size, size=size) for arm, size in zip(self.trial.arms, self.sizes, strict=True)
        ]

    def _draw_centres(self, rng: np.random.Generator, centres: Centres) -> tuple[list[IntArray], Centres]:
        """A larger trial has more centres, or with only a few, more patients at each."""
        growth = np.divide(self.sizes, centres.sizes.sum(axis=0))
        members = [
            np.split(np.argsort(codes), np.cumsum(n)[:-1])
            for codes, n in zip(centres.codes, centres.sizes.T, strict=True)
        ]
        count = len(centres.labels)
        if centres.randomised_whole:
            strata = [np.flatnonzero(sizes) for sizes in centres.sizes.T]
            chosen = np.concatenate(
                [rng.choice(x, max(round(len(x) * g), 2)) for x, g in zip(strata, growth, strict=True)]
            )
        elif count >= FEWEST_TO_RESAMPLE:
            chosen = rng.integers(count, size=max(round(count * growth.mean()), 2))
        else:
            chosen = np.arange(count)
            members = [
                [rng.choice(cell, int(np.ceil(len(cell) * g))) for cell in arm]
                for arm, g in zip(members, growth, strict=True)
            ]
        rows = [np.concatenate([arm[centre] for centre in chosen]) for arm in members]
        new, standard = (
            np.repeat(np.arange(len(chosen)), [len(arm[centre]) for centre in chosen]) for arm in members
        )
        return rows, Centres(tuple(map(str, range(len(chosen)))), (new, standard))

    def true_increments(self, row: FloatArray | None, slopes: str) -> FloatArray:
        """What an endless trial would find, as (cost, effect)."""
        arms = self.trial.arms
        if self.model:
            rows = np.vstack([arm.matrix for arm in arms]) if row is None else row[None]
            linear, spreads = (
                rows @ self.model.coefficients,
                self.model.covariances + self.model.centre_covariance,
            )
            means = [
                f.mean(linear[..., k], spreads[:, k, k, None]).mean(axis=1)
                for k, f in enumerate(self.model.families)
            ]
            return np.array([new - standard for new, standard in means]) * self.trial.signs
        weights = np.repeat(
            [size / arm.size for size, arm in zip(self.sizes, arms, strict=True)], [arm.size for arm in arms]
        )
        matrix, outcomes = np.vstack([arm.matrix for arm in arms]), np.vstack([arm.outcomes for arm in arms])
        centred = matrix - (np.average(matrix, axis=0, weights=weights) if row is None else row)
        centred[:, 0] = 1
        own = (
            centred[:, : 1 if slopes == "common" else None] * (np.arange(len(matrix)) < arms[0].size)[:, None]
        )
        root = np.sqrt(weights)[:, None]
        return np.linalg.lstsq(np.hstack([own, centred]) * root, outcomes * root)[0][0] * self.trial.signs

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
        return Population(self.trial, None, (200_000, 200_000), model).draw(rng)
