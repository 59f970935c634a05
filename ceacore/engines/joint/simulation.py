"""Parameter draws of the joint model, read at any profile."""

import numpy as np

from ceacore.data.covariates import Profile
from ceacore.engines.joint.fit import JointFit
from ceacore.engines.joint.parameters import Parameters
from ceacore.errors import InputError
from ceacore.formatting import quoted_list
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import ruled_by_few
from ceacore.numerics.threads import single_threaded
from ceacore.results.comparison import Comparison, Details
from ceacore.results.contrasts import Contrasts
from ceacore.results.patient import Patient
from ceacore.results.uncertainty import FromDraws, FromSteps

METHOD_NAMES = {
    "fiducial": "fiducial",
    "parametric-bootstrap": "parametric bootstrap",
    "delta": "delta method",
}
UNSTABLE = (
    "A few extreme draws rule the spread of this result, as happens with skewed models in small samples. "
    "Percentile limits and probabilities are sound; EVPI and standard errors are not."
)


class JointSimulation:
    """Made by `JointModel.simulate`. Neither `compare` nor `patient` draws anything new."""

    def __init__(
        self, model: JointFit, method: str, draws: Parameters | FloatArray, notes: tuple[str, ...]
    ) -> None:
        """`draws` holds parameters, or for the delta method a standard normal for each direction."""
        self.design = model.design
        self.notes = notes
        self._model, self._draws, self._name = model, draws, method
        self._last: tuple[Profile, FloatArray, tuple[str, ...]] | None = None
        cost, effect = (family.name for family in model.families[:2])
        imputed = ", missing outcomes imputed" if len(model.fits[0]) > 1 else ""
        self.method = f"{METHOD_NAMES[method]}, {cost} cost and {effect} effect{imputed}"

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
        model, (row, notes) = self._model, (None, self.notes) if profile is None else self._at(profile)
        means = model.mean_outcomes(model.steps, row)
        steps = self._difference(means)
        slopes = FromSteps.slopes(steps)
        if isinstance(self._draws, Parameters):
            draws = self._difference(model.mean_outcomes(self._draws, row))[1:]
        else:
            with single_threaded():
                draws = steps[0] + self._draws @ slopes
        if not np.abs(steps).max() < 1e100:
            raise InputError("The model's mean overflows at this profile. Keep it near the trial's range.")
        new, standard = model.matrices
        unstable = (UNSTABLE,) if any(map(ruled_by_few, draws.T)) else ()
        return Comparison(
            steps[0],
            draws,
            slopes.T @ slopes,
            self.method,
            new,
            standard,
            means[0],
            notes + unstable,
            Details(
                "percentile" if isinstance(self._draws, Parameters) else "normal",
                "delta-method normal" if isinstance(self._draws, Parameters) else "",
                warnings=model.warnings,
                point_noise=model.point_noise,
                joint_method=self._name,
                arm_draws=lambda: self._arm_draws(row, means),
            ),
        )

    def _arm_draws(self, row: FloatArray | None, steps: FloatArray) -> FloatArray:
        if isinstance(self._draws, Parameters):
            return self._model.mean_outcomes(self._draws, row)[1:]
        return steps[0] + np.tensordot(self._draws, FromSteps.slopes(steps), 1)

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
        steps = self._difference(self._model.steps.means(rows))
        steps = steps[:, 1:] - steps[:, :1]
        slopes = FromSteps.slopes(steps.reshape(len(steps), -1))
        return Contrasts(steps[0], slopes.T @ slopes, sum(fits[0].freedom for fits in self._model.fits))

    def patient(self, profile: Profile | None = None) -> Patient:
        """One kind of patient. A model with covariates needs a profile.

        Parameters
        ----------
        profile : mapping, optional
            A value for each covariate.

        Returns
        -------
        Patient
        """
        if profile is None and self.design.covariates:
            names = quoted_list(covariate.name for covariate in self.design.covariates)
            raise InputError(
                f"This model has covariates, so a patient needs a profile that gives {names}. "
                "For the whole trial, use pairs or a model without covariates."
            )
        row, notes = self._at({} if profile is None else profile)
        signs = dict(zip(self._model.outcomes, self._model.signs, strict=True))
        if isinstance(self._draws, Parameters):
            return Patient(self._draws.at(row), signs, FromDraws(self.method), notes)
        return Patient(self._model.steps.at(row), signs, FromSteps(self.method), notes)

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
        if not with_draws:
            return self._difference(self._model.estimate.means(rows))
        if isinstance(self._draws, Parameters):
            return self._difference(self._draws.means(rows))
        steps = self._difference(self._model.steps.means(rows))
        return np.concatenate([steps[:1], steps[0] + np.tensordot(self._draws, FromSteps.slopes(steps), 1)])

    def _difference(self, means: FloatArray) -> FloatArray:
        return (means[:, 0] - means[:, 1]) * self._model.signs[:2]

    def _at(self, profile: Profile) -> tuple[FloatArray, tuple[str, ...]]:
        """Its design row and notes. The last are kept, since means and single patients are asked for in turn."""
        resolved, last = self.design.resolve(profile), self._last
        if last is None or last[0] != resolved:
            rare = self.design.rare_categories(resolved, self._model.matrices)
            notes = (*self.notes, *self.design.outside_range(resolved), *rare)
            self._last = last = resolved, self.design.row(resolved), notes
        return last[1:]
