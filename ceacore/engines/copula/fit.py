"""One arm's copula fit, and its refits to resamples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted
from ceacore.numerics import FloatArray
from ceacore.numerics import generalized_gamma as gg
from ceacore.numerics.copula_likelihood import maximise
from ceacore.numerics.copulas import COPULAS
from ceacore.numerics.progress import chunks
from ceacore.numerics.resampling import resample_counts
from ceacore.numerics.threads import single_threaded

ROLES = ("cost", "effect")
FEWEST_PATIENTS = 15
FEWEST_VALUES = 8
CELLS = 20_000
INSTEAD = "Use the plain or bootstrap Fieller interval."


@dataclass(frozen=True, eq=False)
class CopulaFit:
    copula: str
    values: FloatArray  # (patients, 2)
    parameters: FloatArray  # (beta, log sigma, shape) for cost and for effect, then kappa
    covariance: FloatArray  # the inverse of the observed information
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    def moments(self) -> tuple[FloatArray, FloatArray]:
        """Mean cost and effect, and their delta-method covariance."""
        means, covariances = _moments(self.parameters[None], self.covariance[None])
        return means[0], covariances[0]

    def shares_below(self, outcome: int, values: FloatArray) -> FloatArray:
        beta, log_sigma, shape = self.parameters[3 * outcome : 3 * outcome + 3]
        return gg.cdf((np.log(values) - beta) / np.exp(log_sigma), shape)

    def table(self) -> pd.DataFrame:
        values, errors = self.parameters.copy(), np.sqrt(np.diag(self.covariance))
        values[[1, 4]] = np.exp(values[[1, 4]])
        errors[[1, 4]] *= values[[1, 4]]
        names = [*(f"{name} ({role})" for role in ROLES for name in ("beta", "sigma", "gamma")), "kappa"]
        return pd.DataFrame({"parameter": names, "value": values, "se": errors})

    @single_threaded()
    def refits(self, rng: np.random.Generator, draws: int) -> tuple[FloatArray, FloatArray]:
        """`moments` for each resample whose fit succeeds. A resample is a set of weights."""
        logs, size, found = np.log(self.values), len(self.values), []
        for part in chunks(draws, CELLS // size, "Refitting the copula to resamples"):
            counts = resample_counts(rng, size, part.stop - part.start)
            # Over a third of patients are absent from each resample, and need no work.
            present = np.argsort(counts == 0, axis=1, kind="stable")[
                :, : np.count_nonzero(counts, axis=1).max()
            ]
            weights = np.take_along_axis(counts, present, axis=1)
            present = np.where(weights > 0, present, present[:, :1])
            start = np.tile(self.parameters, (len(counts), 1))
            parameters, _, hessians, converged = maximise(
                COPULAS[self.copula], logs[present].mT, weights, start, 1e-4
            )
            found.append(_moments(parameters[converged], np.linalg.inv(-hessians[converged])))
        means, covariances = map(np.concatenate, zip(*found, strict=True))
        finite = np.isfinite(covariances).all(axis=(1, 2))
        return means[finite], covariances[finite]


def _moments(parameters: FloatArray, covariances: FloatArray) -> tuple[FloatArray, FloatArray]:
    def log_means(x: FloatArray) -> FloatArray:
        return gg.log_mean(x[..., [0, 3]], np.exp(x[..., [1, 4]]), x[..., [2, 5]])

    steps = 1e-4 * np.eye(7)
    with np.errstate(all="ignore"):
        means = np.exp(log_means(parameters))
        slopes = (
            means[:, None]
            * (log_means(parameters[:, None] + steps) - log_means(parameters[:, None] - steps))
            / 2e-4
        )
        return means, slopes.mT @ covariances @ slopes


@single_threaded()
def fit_arm(values: FloatArray, copula: str, where: str = "") -> CopulaFit:
    """`copula` is "frank", "clayton", or "best" for the one with the lower AIC."""
    require_choice("The copula", copula, ("best", *COPULAS))
    if len(values) < FEWEST_PATIENTS:
        raise InputError(f"The copula model needs {FEWEST_PATIENTS} patients or more{where}. {INSTEAD}")
    for role, column in zip(ROLES, values.T, strict=True):
        if count := int((column <= 0).sum()):
            raise InputError(
                f"The copula model needs values above zero, but {role} has "
                f"{counted(count, 'zero or negative value')}{where}. {INSTEAD}"
            )
        if len(np.unique(column)) < FEWEST_VALUES:
            raise InputError(
                f"The {role} takes too few different values{where} for a continuous model. {INSTEAD}"
            )
    fits, errors = [], []
    for name in COPULAS if copula == "best" else [copula]:
        try:
            fits.append(_fit(values, name, where))
        except InputError as error:
            errors.append(error)
    if not fits:
        raise errors[0]
    return min(fits, key=lambda fit: fit.aic)


def _fit(values: FloatArray, copula: str, where: str) -> CopulaFit:
    logs = np.log(values)
    rho = float(np.clip(pd.DataFrame(values).rank().corr().iloc[0, 1], -0.97, 0.97))
    negative = InputError(
        f"Cost and effect are negatively related{where}, which the Clayton copula cannot describe. Use "
        f"the Frank copula."
    )
    if copula == "clayton" and rho <= 0:
        raise negative
    kappa = 6 * rho / np.sqrt(1 - rho * rho) if copula == "frank" else rho / (1 - 0.8 * rho)
    middle, spread = logs.mean(axis=0), logs.std(axis=0)
    skew = (((logs - middle) / spread) ** 3).mean(axis=0)
    starts = np.array(
        [
            [
                *np.column_stack(
                    [middle + spread * shape / 2.5, np.log(spread / np.sqrt(1 + shape**2 / 2)), shape]
                ).ravel(),
                kappa,
            ]
            for shape in (np.clip(-skew, -1.5, 1.5), np.zeros(2))
        ]
    )
    both = np.broadcast_to(logs.T, (len(starts), *logs.T.shape))
    parameters, value, hessians, converged = maximise(
        COPULAS[copula], both, np.ones(both[:, 0].shape), starts, 1e-8 * len(logs) / 200
    )
    if not converged.any():
        raise InputError(
            f"The {copula.capitalize()} copula fit did not converge{where}. That happens when an outcome piles up "
            f"against a floor or a ceiling. {INSTEAD}"
        )
    best = int(np.argmax(np.where(converged, value, -np.inf)))
    fit = CopulaFit(
        copula, values, parameters[best], np.linalg.inv(-hessians[best]), float(value[best] - logs.sum())
    )
    if copula == "clayton" and fit.parameters[6] <= 0:
        raise negative
    for role, variance in zip(ROLES, np.diag(fit.moments()[1]), strict=True):
        if not np.isfinite(variance):
            raise InputError(
                f"The fitted distribution of {role}{where} has so heavy a tail that its mean is infinite. {INSTEAD}"
            )
    return fit
