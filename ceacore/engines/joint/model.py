"""The fitted joint model."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ceacore.data.limits import check_stored
from ceacore.engines.joint.arm_fit import ArmFit
from ceacore.engines.joint.fit import JointFit, joined
from ceacore.engines.joint.simulation import JointSimulation
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED, check_draws, generator
from ceacore.errors import require_choice, require_probability
from ceacore.numerics import FloatArray
from ceacore.numerics.threads import single_threaded

METHODS = ("fiducial", "parametric-bootstrap", "delta")


@dataclass(frozen=True, eq=False)
class JointModel:
    """Cost and effect in each arm, as fitted by `fit_joint` or `fit_summary`.

    Attributes
    ----------
    outcomes : tuple of str
        Their names, cost first.
    families : tuple
        One for each outcome.
    covariances : dict
        The residual covariance of each arm, on the model's scale.
    notes : tuple of str
        What to bear in mind.
    """

    _fit: JointFit = field(repr=False)

    @property
    def outcomes(self) -> tuple[str, ...]:
        return self._fit.outcomes

    @property
    def notes(self) -> tuple[str, ...]:
        return self._fit.notes

    @property
    def families(self) -> dict[str, str]:
        return {name: family.name for name, family in zip(self.outcomes, self._fit.families, strict=True)}

    @single_threaded()
    def simulate(
        self, method: str = "fiducial", *, draws: int = DEFAULT_DRAWS, seed: int = DEFAULT_SEED
    ) -> JointSimulation:
        """Draw parameters once, for all profiles.

        Parameters
        ----------
        method : {"fiducial", "parametric-bootstrap", "delta"}
            How to draw them.
        draws : int
            How many draws to make.
        seed : int
            The same seed gives the same numbers, on any number of cores.

        Returns
        -------
        JointSimulation
        """
        require_choice("The method", method, METHODS)
        notes = self.notes + check_draws(draws)
        check_stored(draws, 4 * self._fit.estimate.coefficients[0].size)
        rng = generator(seed)
        if method == "delta":
            return JointSimulation(
                self._fit, method, rng.standard_normal((draws, len(self._fit.steps.coefficients) // 2)), notes
            )
        sample = ArmFit.fiducial if method == "fiducial" else ArmFit.parametric_bootstrap
        arms = []
        for fits in self._fit.fits:
            shares = np.bincount(np.arange(draws) % len(fits))
            arms.append(
                joined([sample(fit, rng, int(count)) for fit, count in zip(fits, shares, strict=False)])
            )
        # Shuffled, so that any stretch of the draws holds every imputation.
        order = rng.permutation(draws) if len(self._fit.fits[0]) > 1 else slice(None)
        parameters = self._fit.estimate.followed_by([(b[order], s[order]) for b, s in arms])
        return JointSimulation(self._fit, method, parameters, notes)

    def coefficients(self, *, level: float = 0.95) -> pd.DataFrame:
        """One row for each arm, outcome and term, on the model's scale, with t intervals.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
        """
        share = (1 + require_probability("The confidence level", level)) / 2
        rows = []
        for arm, label in enumerate(self._fit.matrices):
            errors = np.linalg.norm(self._fit.directions[arm][0], axis=0)
            reach = stdtrit(self._fit.fits[arm][0].freedom, share)
            for outcome, (name, family) in enumerate(zip(self.outcomes, self._fit.families, strict=True)):
                for place, term in enumerate(self._fit.design.terms):
                    value, se = (
                        self._fit.estimate.coefficients[0, arm, place, outcome],
                        errors[place, outcome],
                    )
                    rows.append(
                        (label, name, family.scale, term, value, se, value - reach * se, value + reach * se)
                    )
        return pd.DataFrame(
            rows, columns=["arm", "outcome", "scale", "term", "value", "se", "lower", "upper"]
        )

    @property
    def covariances(self) -> dict[str, FloatArray]:
        """Each arm's residual covariance on the model's scale, by label."""
        return dict(zip(self._fit.matrices, self._fit.estimate.covariances[0], strict=True))
