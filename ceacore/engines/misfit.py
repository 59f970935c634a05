"""Warnings that a skewed family has moved a mean away from what the patients show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ceacore.data.arms import Arm
from ceacore.data.centres import Centres
from ceacore.engines.joint.arm_fit import ArmFit
from ceacore.formatting import listing, number
from ceacore.numerics import FloatArray
from ceacore.numerics.families import GAMMA, NORMAL, Family

ROLES = ("cost", "effect")


@dataclass(frozen=True, eq=False)
class Observed:
    """Each arm's means by least squares on the original scale, averaged over all patients' covariates."""

    arms: tuple[Arm, ...]
    means: FloatArray  # (arm, 2)
    variances: FloatArray

    @classmethod
    def of(cls, data_sets: Sequence[tuple[Arm, ...]], centres: Centres | None = None) -> "Observed":
        average = np.vstack([arm.matrix for arm in data_sets[0]]).mean(axis=0)
        fits = [[ArmFit.least_squares(arm.matrix, arm.outcomes[:, :2]) for arm in arms] for arms in data_sets]
        means = np.array([[average @ fit.coefficients for fit in pair] for pair in fits])
        within = np.mean(
            [[np.sum((average @ f.design_root) ** 2) * np.diag(f.covariance) for f in pair] for pair in fits],
            axis=0,
        )
        for place, codes in enumerate(centres.codes if centres else ()):
            arm, count = data_sets[0][place], len(np.unique(codes))
            residuals = arm.outcomes[:, :2] - arm.matrix @ fits[0][place].coefficients
            totals = np.array([np.bincount(codes, x) for x in residuals.T]) / arm.size
            within[place] = np.maximum(within[place], (totals**2).sum(axis=1) * count / max(count - 1, 1))
        return cls(data_sets[0], means.mean(axis=0), within + means.var(axis=0))

    def _zero_warnings(self, families: Sequence[Family], modelled: FloatArray) -> tuple[str, ...]:
        """Zeros inflate the variance of cube roots, and with it the gamma family's mean."""
        zeros = np.vstack([arm.outcomes[:, :2] == 0 for arm in self.arms]).mean(axis=0)
        return tuple(
            f"The gamma family cannot describe zeros, which are {zeros[place]:.0%} of the {ROLES[place]}s. "
            f"{self._side_by_side(place, modelled)} Prefer the bootstrap."
            for place, family in enumerate(families[:2])
            if family is GAMMA and zeros[place]
        )

    def warnings(
        self, families: Sequence[Family], modelled: FloatArray, signs: FloatArray, source: str
    ) -> tuple[str, ...]:
        """Also where the difference moves by a standard error, or an arm's mean by two."""
        found = list(zeros := self._zero_warnings(families, modelled))
        ours, plain = (modelled[0] - modelled[1]) * signs, (self.means[0] - self.means[1]) * signs
        errors, moved = np.sqrt(self.variances.sum(axis=0)), (modelled - self.means) ** 2 > 4 * self.variances
        for place, family in enumerate(families[:2]):
            if family is NORMAL:
                continue
            if (gap := abs(ours[place] - plain[place])) > (se := errors[place]):
                found.append(
                    f"The {family.name} model puts the whole trial's incremental {ROLES[place]} at "
                    f"{number(ours[place], se)}, which is {gap / se:.1f} standard errors from {source} "
                    f"{number(plain[place], se)}. The family may not fit: prefer the bootstrap."
                )
            elif moved[:, place].any() and not zeros:
                found.append(f"The {family.name} family may not fit. {self._side_by_side(place, modelled)}")
        return tuple(found)

    def _side_by_side(self, place: int, modelled: FloatArray) -> str:
        precision = min(float(np.sqrt(self.variances[:, place].sum())), 999)  # never coarser than units
        ours = [
            f"{number(x, precision)} on {arm.label}"
            for x, arm in zip(modelled[:, place], self.arms, strict=True)
        ]
        plain = listing(number(x, precision) for x in self.means[:, place])
        adjusted = ", adjusted for the covariates" if self.arms[0].matrix.shape[1] > 1 else ""
        return f"It puts the mean {ROLES[place]} at {listing(ours)}, against the observed {plain}{adjusted}."
