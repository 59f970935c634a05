"""The fitted joint model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ceacore.data.covariates import Design
from ceacore.data.limits import check_stored
from ceacore.engines.joint.arm_fit import ArmFit, Stack
from ceacore.engines.joint.parameters import Parameters
from ceacore.engines.joint.simulation import JointSimulation
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED, check_draws, generator
from ceacore.errors import require_choice, require_probability
from ceacore.numerics import FloatArray
from ceacore.numerics.families import Family
from ceacore.numerics.threads import single_threaded
from ceacore.results.uncertainty import STEP

METHODS = ("fiducial", "parametric-bootstrap", "delta")


@dataclass(frozen=True, eq=False)
class JointModel:
    """Made by `fit_joint` or `fit_summary`."""

    # By arm: one fit, or one for each imputed data set.
    _fits: tuple[Sequence[ArmFit], Sequence[ArmFit]] = field(repr=False)
    _families: tuple[Family, ...] = field(repr=False)
    _matrices: dict[str, FloatArray] = field(repr=False)  # design matrices by label, the new arm first
    _design: Design = field(repr=False)
    _signs: FloatArray = field(repr=False)
    outcomes: tuple[str, ...]
    notes: tuple[str, ...]
    _warnings: tuple[str, ...] = field(default=(), repr=False)  # the notes that doubt the model's means
    _point_noise: float = field(default=0.0, repr=False)
    # From a summary: for each arm, the map that gives its means the covariance of the reported ones.
    _widening: FloatArray | None = field(default=None, repr=False)

    @property
    def families(self) -> dict[str, str]:
        return {name: family.name for name, family in zip(self.outcomes, self._families, strict=True)}

    @single_threaded()
    def simulate(
        self, method: str = "fiducial", *, draws: int = DEFAULT_DRAWS, seed: int = DEFAULT_SEED
    ) -> JointSimulation:
        """Draw parameters once for all profiles: "fiducial", "parametric-bootstrap" or "delta"."""
        require_choice("The method", method, METHODS)
        notes = self.notes + check_draws(draws)
        check_stored(draws, 4 * self._estimate.coefficients[0].size)
        rng = generator(seed)
        if method == "delta":
            return JointSimulation(
                self, method, rng.standard_normal((draws, len(self._steps.coefficients) // 2)), notes
            )
        sample = ArmFit.fiducial if method == "fiducial" else ArmFit.parametric_bootstrap
        arms = []
        for fits in self._fits:
            shares = np.bincount(np.arange(draws) % len(fits))
            arms.append(
                _joined([sample(fit, rng, int(count)) for fit, count in zip(fits, shares, strict=False)])
            )
        # Shuffled, so that any stretch of the draws holds every imputation.
        order = rng.permutation(draws) if len(self._fits[0]) > 1 else slice(None)
        parameters = self._estimate.followed_by([(b[order], s[order]) for b, s in arms])
        return JointSimulation(self, method, parameters, notes)

    def coefficients(self, *, level: float = 0.95) -> pd.DataFrame:
        """One row for each arm, outcome and term, on the model's scale, with t intervals."""
        share = (1 + require_probability("The confidence level", level)) / 2
        rows = []
        for arm, label in enumerate(self._matrices):
            errors = np.linalg.norm(self._directions[arm][0], axis=0)
            reach = stdtrit(self._fits[arm][0].freedom, share)
            for outcome, (name, family) in enumerate(zip(self.outcomes, self._families, strict=True)):
                for place, term in enumerate(self._design.terms):
                    value, se = self._estimate.coefficients[0, arm, place, outcome], errors[place, outcome]
                    rows.append(
                        (label, name, family.scale, term, value, se, value - reach * se, value + reach * se)
                    )
        return pd.DataFrame(
            rows, columns=["arm", "outcome", "scale", "term", "value", "se", "lower", "upper"]
        )

    @property
    def covariances(self) -> dict[str, FloatArray]:
        """Each arm's residual covariance on the model's scale, by label."""
        return dict(zip(self._matrices, self._estimate.covariances[0], strict=True))

    @cached_property
    def _estimate(self) -> Parameters:
        coefficients = [np.mean([fit.coefficients for fit in fits], axis=0) for fits in self._fits]
        covariances = [np.mean([fit.covariance for fit in fits], axis=0) for fits in self._fits]
        return Parameters(np.array([coefficients]), np.array([covariances]), self._families)

    @cached_property
    def _directions(self) -> list[Stack]:
        """Each arm's directions of uncertainty. Imputations add theirs by Rubin's rules."""
        arms = []
        for arm, fits in enumerate(self._fits):
            coefficients, covariance = self._estimate.coefficients[0, arm], self._estimate.covariances[0, arm]
            parts = [ArmFit(coefficients, covariance, fits[0].design_root, fits[0].size).directions()]
            if (count := len(fits)) > 1:
                weight = np.sqrt((1 + 1 / count) / (count - 1))
                slopes = np.array([fit.coefficients - coefficients for fit in fits])
                spreads = np.array([fit.covariance - covariance for fit in fits])
                parts.append((weight * slopes, weight * spreads))
            arms.append(_joined(parts))
        return arms

    @cached_property
    def _steps(self) -> Parameters:
        """The estimate, then a small step forward along each direction of each arm, then back."""
        arms = []
        for arm, (slopes, spreads) in enumerate(self._directions):
            moves = STEP * np.array([arm == 0, arm == 1, -(arm == 0), -(arm == 1)])
            arms.append(
                (
                    self._estimate.coefficients[0, arm] + np.concatenate([move * slopes for move in moves]),
                    self._estimate.covariances[0, arm] + np.concatenate([move * spreads for move in moves]),
                )
            )
        return self._estimate.followed_by(arms)

    @cached_property
    def _population(self) -> tuple[FloatArray, FloatArray]:
        """The distinct design rows among all patients, and the share of patients at each."""
        rows = np.vstack(list(self._matrices.values())) if self._design.covariates else np.ones((1, 1))
        if len(rows) < 2000:  # finding the repeats would cost more than it saves
            return rows, np.full(len(rows), 1 / len(rows))
        counts = pd.DataFrame(rows).value_counts(sort=False)
        return counts.index.to_frame().to_numpy(dtype=float), counts.to_numpy() / counts.sum()

    def _mean_outcomes(self, parameters: Parameters, row: FloatArray | None) -> FloatArray:
        """(stack, arm, 2) at a design row, or over the whole trial."""
        means = (
            parameters.average_means(*self._population)
            if row is None
            else parameters.means(row[None])[:, :, 0]
        )
        if self._widening is None:
            return means
        return means[0] + np.einsum("sao,aop->sap", means - means[0], self._widening)


def _joined(stacks: Sequence[Stack]) -> Stack:
    coefficients, covariances = zip(*stacks, strict=True)
    return np.concatenate(coefficients), np.concatenate(covariances)
