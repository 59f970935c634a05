"""Fit the multilevel model."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ceacore.data.arms import Arm
from ceacore.data.centres import Centres
from ceacore.data.covariates import require_estimable
from ceacore.data.gaps import Scale, arm_scales
from ceacore.data.trial import Trial
from ceacore.engines.centres.estimates import Estimates
from ceacore.engines.centres.model import CentreModel, arm_means, with_warnings
from ceacore.engines.clusters import cluster_freedom, cluster_size_notes
from ceacore.engines.joint.fitting import checked_data, families_named, fit_arm, transformed
from ceacore.engines.misfit import Observed
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED, check_draws, imputation_noise
from ceacore.errors import InputError, require_choice
from ceacore.formatting import quote
from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.families import NORMAL, Family
from ceacore.numerics.progress import chunks
from ceacore.numerics.reml import Cells, Fit, NotConvergedError, as_matrix, maximise
from ceacore.numerics.threads import single_threaded

OWN_COVARIANCE = 10  # patients that a cell needs for a residual covariance of its own
MOST_GROUPS = 500
IMPUTATIONS = 40


@dataclass(frozen=True, eq=False)
class _Result:
    estimates: Estimates
    log_likelihood: float
    heterogeneity: float | None  # the p-value of Cochran's Q


@single_threaded()
def fit_centres(
    trial: Trial,
    *,
    cost: str = "normal",
    effect: str = "normal",
    centres: str = "random",
    residuals: str = "by-arm",
    weights: str = "patients",
    missing: str = "complete",
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    imputed_cost_scale: Scale = 1.0,
    imputed_effect_scale: Scale = 1.0,
) -> CentreModel:
    """The bivariate multilevel model, by REML, with coefficients for each arm.

    Parameters
    ----------
    trial : Trial
        It must have a centre column.
    cost, effect : {"normal", "lognormal", "gamma"}
        The family of each outcome.
    centres : {"random", "fixed"}
        Fixed centres need both arms within a centre.
    residuals : {"by-arm", "by-centre"}
        The second gives each centre and arm its own residual covariance.
    weights : {"patients", "equal"}
        For averaging predictions over centres. The treatment effect on the model's scale always weights
        centres by their precision.
    missing : {"complete", "impute"}
        Whether to leave incomplete patients out, or impute their outcomes.
    draws : int
        How many draws to make.
    seed : int
        The same seed gives the same numbers, on any number of cores.
    imputed_cost_scale, imputed_effect_scale : float or (float, float)
        As for `bootstrap`.

    Returns
    -------
    CentreModel

    Examples
    --------
    >>> import ceacore as cea
    >>> roles = {"arm": "arm", "new": "Defibrillator", "cost": "cost", "effect": "days", "centre": "centre"}
    >>> model = cea.fit_centres(cea.Trial(cea.example("defibrillator"), **roles))
    >>> round(model.compare().delta_cost().value)
    31893
    """
    require_choice("centres", centres, ("random", "fixed"))
    require_choice("residuals", residuals, ("by-arm", "by-centre"))
    require_choice("weights", weights, ("patients", "equal"))
    if trial.centre is None:
        raise InputError("The multilevel model needs a centre column. Set one, or use another method.")
    families, fixed = families_named(cost, effect), centres == "fixed"
    scales = arm_scales(trial, missing, imputed_cost_scale, imputed_effect_scale)
    data_sets, design, notes = checked_data(trial, families, missing, seed, IMPUTATIONS, scales)
    layout = trial.centres_of(data_sets[0])
    layout.require_replication((trial.new, trial.standard))
    if fixed and layout.randomised_whole:
        raise InputError(
            "Centres were randomised whole, so fixed centres would absorb the treatment effect. Use random centres."
        )
    if layout.sizes.sum(axis=1).max() == 1:
        raise InputError(
            "Every centre has one patient, so centres cannot vary apart from patients. Set no centre."
        )
    for arm in data_sets[0]:
        require_estimable(
            arm.matrix, design.terms, f"in arm {quote(arm.label)}", "Remove it, or merge categories."
        )
        fit_arm(arm, families, trial.outcomes)  # names an outcome that cannot be modelled
    freedom = (
        cluster_freedom(layout, data_sets[0], common_slopes=False) if layout.randomised_whole else math.inf
    )
    if fixed:
        _require_variation_within_centres(data_sets[0], layout, design.terms)
    try:
        results = [
            _fit(data_sets[part.start], layout, families, fixed, residuals == "by-centre")
            for part in chunks(len(data_sets), 1, "Fitting the multilevel model")
        ]
    except NotConvergedError:
        raise InputError(
            "The multilevel fit did not converge. Try residuals by arm, fewer covariates or other families, "
            "or use the bootstrap, which also allows for centres."
        ) from None
    tests = [result.heterogeneity for result in results if result.heterogeneity is not None]
    model = CentreModel(
        [result.estimates for result in results],
        data_sets[0],
        layout,
        design,
        trial.signs[:2],
        trial.outcomes[:2],
        fixed,
        weights == "equal",
        float(np.mean([result.log_likelihood for result in results])),
        float(np.median(tests)) if tests else None,
        notes + check_draws(draws) + ((BY_CENTRE,) if residuals == "by-centre" else ()),
        draws,
        seed,
        freedom,
        imputation_noise(trial, len(data_sets)),
    )
    warnings: tuple[str, ...] = ()
    if model.heterogeneity is not None and model.heterogeneity < 0.05:
        warnings += (
            f"The treatment effect varies by centre (Cochran's Q, p = {model.heterogeneity:.2g}). The multilevel "
            "model assumes that it does not, so its intervals are too narrow. Prefer the bootstrap.",
        )
    if families != (NORMAL, NORMAL):
        warnings += Observed.of(data_sets, layout).warnings(
            families, arm_means(model), trial.signs[:2], "the observed"
        )
    if layout.randomised_whole:
        warnings += cluster_size_notes(layout, _averaged(data_sets), trial.signs[:2])
    return with_warnings(model, warnings)


def _averaged(data_sets: list[tuple[Arm, ...]]) -> tuple[Arm, ...]:
    new, standard = (
        replace(arms[0], outcomes=np.mean([arm.outcomes for arm in arms], axis=0))
        for arms in zip(*data_sets, strict=True)
    )
    return new, standard


BY_CENTRE = (
    f"Cells of {OWN_COVARIANCE} patients or more have their own residual covariance, and the rest share their "
    "arm's. Intervals then tend to be too narrow."
)


def _require_variation_within_centres(arms: tuple[Arm, ...], layout: Centres, terms: list[str]) -> None:
    codes, matrix = np.concatenate(layout.codes), np.vstack([arm.matrix for arm in arms])
    for term, column in zip(terms[1:], matrix.T[1:], strict=True):
        within = column - (np.bincount(codes, column) / np.bincount(codes))[codes]
        if within.std() < 1e-8 * column.std():
            raise InputError(
                f"Covariate {quote(term)} is the same for everyone at a centre, so fixed centres absorb it. "
                "Remove it, or use random centres."
            )


def _fit(
    arms: tuple[Arm, ...], layout: Centres, families: tuple[Family, ...], fixed: bool, by_centre: bool
) -> _Result:
    values = np.vstack([transformed(arm.outcomes[:, :2], families) for arm in arms])
    matrix, arm = np.vstack([arm.matrix for arm in arms]), np.repeat([0, 1], [arm.size for arm in arms])
    terms, middle, scale = matrix.shape[1], values.mean(axis=0), values.std(axis=0)
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
    rotation = np.linalg.inv(triangle) * triangle[0, 0]
    # From the fitted columns to each arm's coefficients. Fixed centres replace the standard arm's intercept.
    expand = np.kron(np.eye(2), rotation)
    expand = (np.delete(expand, terms, axis=1) if fixed else expand).reshape(2, terms, -1)
    table = np.hstack(
        [np.where(arm[:, None], matrix @ expand[1], matrix @ expand[0]), (values - middle) / scale]
    )
    cell, count = 2 * np.concatenate(layout.codes) + arm, len(layout.labels)

    groups = np.tile([0, 1], (count, 1))
    start = np.array([[0.9, 0, 0.9], [0.9, 0, 0.9], [0, 0, 0] if fixed else [0.1, 0, 0.1]])
    fit, covariance = maximise(Cells.of(table, cell, groups), start, np.array([True, True, not fixed]), fixed)
    heterogeneity = _cochran(fit)
    if by_centre:
        fit, covariance = _refit_by_centre(table, cell, fit, covariance, fixed)

    columns = expand.shape[2]
    coefficients = expand @ (fit.coefficients.reshape(2, columns).T * scale)
    coefficients[:, 0] += middle
    squares = np.array([scale[0] ** 2, scale.prod(), scale[1] ** 2])
    sizes, vectors = np.linalg.eigh(covariance)
    own = np.linalg.cholesky(fit.centre_covariances) if fixed else np.zeros((count, 2, 0))
    estimates = Estimates(
        families,
        coefficients,
        fit.centre_effects * scale if fixed else np.zeros((count, 2)),
        fit.variances * squares,
        fit.cells.groups,
        np.einsum("ktc,ocm,o->ktom", expand, fit.coefficient_root.reshape(2, columns, -1), scale),
        -(fit.centre_pull @ fit.coefficient_root) * scale[:, None]
        if fixed
        else np.zeros(fit.centre_pull.shape),
        own * scale[:, None],
        # The symmetric root, so that a move means the same in every imputed data set.
        ((vectors * np.sqrt(sizes.clip(0))) @ vectors.T).reshape(-1, 3, len(sizes)) * squares[:, None],
    )
    freedom = len(values) - columns - (count if fixed else 0)
    stretch = 2 * np.linalg.slogdet(rotation)[1]
    log_likelihood = -fit.deviance / 2 - freedom * np.log(2 * np.pi * scale.prod()) + 2 * stretch
    return _Result(estimates, float(log_likelihood), heterogeneity)


def _refit_by_centre(
    table: FloatArray, cell: IntArray, by_arm: Fit, covariance: FloatArray, fixed: bool
) -> tuple[Fit, FloatArray]:
    """Small cells keep the covariance that the whole arm gave."""
    counts = by_arm.cells.counts
    each = Cells.of(table[:, -2:], cell, np.arange(counts.size).reshape(-1, 2)).within
    large = (counts >= OWN_COVARIANCE) & (np.linalg.det(each) > 1e-8 * counts.ravel() ** 2).reshape(-1, 2)
    if large.sum() > MOST_GROUPS:
        raise InputError(
            f"Over {MOST_GROUPS} cells would each have a residual covariance. Use residuals by arm."
        )
    if not large.any():
        return by_arm, covariance
    groups = by_arm.cells.groups.copy()
    start = np.vstack([by_arm.variances[:2], by_arm.variances[groups[large]], by_arm.variances[2:]])
    groups[large] = 2 + np.arange(large.sum())
    free = np.array([False, False, *[True] * large.sum(), not fixed])
    fit, full = maximise(Cells.of(table, cell, groups), start, free, fixed)
    full[:6, :6] = covariance[:6, :6]
    return fit, full


def _cochran(fit: Fit) -> float | None:
    """Whether the centres' own differences between arms, in cost and effect together, vary beyond chance."""
    both = fit.cells.counts.min(axis=1) > 0
    if both.sum() < 2:
        return None
    differences = (fit.residuals[both, :2] - fit.residuals[both, 2:])[:, :, None]
    weights = np.linalg.inv(np.tensordot(1 / fit.cells.counts[both], as_matrix(fit.variances[:2]), 1))
    gaps = differences - np.linalg.solve(weights.sum(axis=0), (weights @ differences).sum(axis=0))
    return float(chdtrc(2 * (both.sum() - 1), (gaps.mT @ weights @ gaps).sum()))
