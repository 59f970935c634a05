"""Differences in plain means."""

import numpy as np

from ceacore.data.covariates import Profile
from ceacore.data.trial import Trial
from ceacore.engines.simulation import Unadjusted
from ceacore.numerics import FloatArray
from ceacore.numerics.resampling import resampled_sums
from ceacore.results.comparison import Comparison, Details
from ceacore.results.resampled import Resampled


def snap_to_zero(differences: FloatArray, scale: FloatArray) -> FloatArray:
    """Discrete outcomes often tie exactly. Rounding error must not decide their quadrant."""
    return np.where(np.abs(differences) > 1e-11 * scale, differences, 0)


class MeanResamples(Unadjusted):
    def __init__(self, trial: Trial, rng: np.random.Generator, draws: int, notes: tuple[str, ...]) -> None:
        signs = trial.signs[:2]
        means = np.array([arm.outcomes[:, :2].mean(axis=0) for arm in trial.arms])
        self._centred = [
            (arm.outcomes[:, :2] - mean) * signs for arm, mean in zip(trial.arms, means, strict=True)
        ]
        self._moments = []  # by arm, (1 + draws, 5): mean cost and effect, then their squares and product
        for centred in self._centred:
            cost, effect = centred.T
            values = np.array([cost, effect, cost * cost, cost * effect, effect * effect]).T
            sums = np.vstack([values.sum(axis=0), resampled_sums(rng, values, draws)])
            self._moments.append(np.divide(sums, len(values), order="F"))
        shifts = self._moments[0][:, :2] - self._moments[1][:, :2]
        scale = np.sqrt(sum(moments[0, [2, 4]] for moments in self._moments))
        increments = snap_to_zero((means[0] - means[1]) * signs + shifts, scale)
        self._signs = signs
        self._comparison = Comparison(
            increments[0],
            increments[1:],
            self._covariances(slice(1))[0],
            "bootstrap of means",
            trial.new,
            trial.standard,
            means,
            notes,
            Details(
                resampled=Resampled(lambda: self._covariances(slice(None)), self._influence),
                arm_draws=lambda: means + self.errors(None)[0],
            ),
        )

    def errors(self, profile: Profile | None) -> tuple[FloatArray, list[FloatArray]]:
        return np.stack([moments[1:, :2] for moments in self._moments], axis=1) * self._signs, self._centred

    def _covariances(self, rows: slice) -> FloatArray:
        total = np.zeros(())
        for moments, centred in zip(self._moments, self._centred, strict=True):
            cost, effect, costs, both, effects = moments[rows].T
            cross = both - cost * effect
            total = total + np.array([costs - cost * cost, cross, cross, effects - effect * effect]) / (
                len(centred) - 1
            )
        return total.T.reshape(-1, 2, 2)

    def _influence(self) -> FloatArray:
        new, standard = self._centred
        return np.vstack([new / len(new), -standard / len(standard)])
