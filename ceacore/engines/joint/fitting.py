"""Fit the joint model to patients."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ceacore.data.arms import Arm
from ceacore.data.covariates import Design, require_estimable
from ceacore.data.gaps import Scale, arm_scales, gaps_of
from ceacore.data.labels import find_column
from ceacore.data.trial import Trial, with_known_costs
from ceacore.engines.imputation import MISSING, multiple_imputations
from ceacore.engines.joint.arm_fit import ArmFit
from ceacore.engines.joint.fit import JointFit
from ceacore.engines.joint.model import JointModel
from ceacore.engines.misfit import Observed
from ceacore.engines.simulation import DEFAULT_SEED, generator, ignoring_centres, imputation_noise
from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted, data_rows, quote, quoted_list
from ceacore.messages import Note
from ceacore.numerics import FloatArray
from ceacore.numerics.families import FAMILIES, GAMMA, LOGNORMAL, NORMAL, Family
from ceacore.numerics.threads import single_threaded

IMPUTATIONS = 100


def fit_joint(
    trial: Trial,
    *,
    cost: str = "normal",
    effect: str | Mapping[str, str] = "normal",
    missing: str = "complete",
    seed: int = DEFAULT_SEED,
    imputed_cost_scale: Scale = 1.0,
    imputed_effect_scale: Scale = 1.0,
) -> JointModel:
    """Regress cost and effect on the covariates in each arm.

    Parameters
    ----------
    trial : Trial
        The patients.
    cost : {"normal", "lognormal", "gamma"}
        The family of cost.
    effect : str or mapping
        One family for every effect, or a family by column, with normal for any left out.
    missing : {"complete", "impute"}
        With "impute", the model is fitted to many imputed data sets.
    seed : int
        It decides the imputations.
    imputed_cost_scale, imputed_effect_scale : float or (float, float)
        As for `bootstrap`.

    Returns
    -------
    JointModel

    Examples
    --------
    >>> import ceacore as cea
    >>> trial = cea.Trial(cea.example(), arm="arm", new="Rehabilitation", cost="cost", effect="qaly")
    >>> draws = cea.fit_joint(trial, cost="lognormal").simulate("fiducial", draws=1000)
    >>> round(draws.patient().cep().value, 2)
    0.29
    """
    effects = [effect] * (len(trial.outcomes) - 1) if isinstance(effect, str) else _by_column(trial, effect)
    scales = arm_scales(trial, missing, imputed_cost_scale, imputed_effect_scale)
    return JointModel(fit_model(trial, families_named(cost, *effects), missing, seed, True, scales))


@single_threaded()
def fit_model(
    trial: Trial,
    families: tuple[Family, ...],
    missing: str,
    seed: int,
    adjusted: bool,
    scales: Sequence[tuple[float, float]] = (),
) -> JointFit:
    """Unadjusted, the same patients are described as a whole. Covariates then only help to impute."""
    data_sets, design, notes = checked_data(trial, families, missing, seed, IMPUTATIONS, scales)
    if not adjusted:
        design = Design()
        data_sets = [
            (replace(a, matrix=a.matrix[:, :1]), replace(b, matrix=b.matrix[:, :1])) for a, b in data_sets
        ]
    return _fit_arms(data_sets, trial, design, families, notes + ignoring_centres(trial, "The joint model"))


def checked_data(
    trial: Trial,
    families: tuple[Family, ...],
    missing: str,
    seed: int,
    imputations: int,
    scales: Sequence[tuple[float, float]] = (),
) -> tuple[list[tuple[Arm, ...]], Design, tuple[str, ...]]:
    """The complete cases, or imputed data sets, once it is clear that the families can hold them."""
    require_choice("missing", missing, MISSING)
    data_sets, design, notes, seen = [trial.arms], trial.design, trial.notes, trial.arms
    if missing == "impute" and trial.imputable:
        gaps, seen = gaps_of(trial, scales), with_known_costs(trial).arms
        count = int(np.clip(5_000_000 // len(trial.randomised), 20, imputations))
        data_sets, design, notes = (
            multiple_imputations(generator(seed, 1), gaps, count),
            gaps.design,
            gaps.notes,
        )
    if one_sided := (*trial.cost_covariates, *trial.effect_covariates):
        notes += (
            Note(
                f"A model adjusts both outcomes for {quoted_list(one_sided)}. Only the bootstrap can adjust one."
            ),
        )
    for outcome, family in enumerate(families):
        name = trial.outcomes[outcome]
        notes += check_support(seen, name, outcome, family)
        for arms in data_sets:
            check_support(arms, f"{name}, once imputed", outcome, family)
    return data_sets, design, notes


def _by_column(trial: Trial, families: Mapping[str, str]) -> list[str]:
    effects = trial.randomised[list(trial.outcomes[1:])]
    named = {find_column(effects, name, "effect's family"): family for name, family in families.items()}
    return [named.get(name, "normal") for name in effects]


def families_named(cost: str, *effects: str) -> tuple[Family, ...]:
    require_choice("The cost family", cost, FAMILIES)
    for effect in effects:
        require_choice("The effect family", effect, FAMILIES)
    return tuple(FAMILIES[name] for name in (cost, *effects))


def check_support(arms: Sequence[Arm], name: str, outcome: int, family: Family) -> tuple[str, ...]:
    """Refuse values that the family cannot produce. No constant is ever added to make them fit."""
    values = np.concatenate([arm.outcomes[:, outcome] for arm in arms])
    rows = np.concatenate([arm.rows for arm in arms])
    outside = (values <= 0) if family is LOGNORMAL else (values < 0) & (family is GAMMA)
    if outside.any():
        kind = "zero or negative" if family is LOGNORMAL else "negative"
        first = values[outside][np.argmin(rows[outside])]
        raise InputError(
            f"Column {quote(name)} has {counted(int(outside.sum()), f'{kind} value')}, such as {quote(first)} in "
            f"{data_rows(np.sort(rows[outside]))}, which a {family.name} model cannot produce. "
            f"Use the bootstrap, or the normal family."
        )
    if family is GAMMA and outcome > 1 and (zeros := int((values == 0).sum())):
        return (f"Column {quote(name)} has {counted(zeros, 'zero')}, which a gamma model only approximates.",)
    return ()


def _fit_arms(
    data_sets: Sequence[tuple[Arm, ...]],
    trial: Trial,
    design: Design,
    families: tuple[Family, ...],
    notes: tuple[str, ...],
) -> JointFit:
    """Fit one data set, or several imputed ones that share their covariates."""
    for arm in data_sets[0]:
        remedy = "Merge rare categories, remove the covariate, or use the bootstrap with common slopes."
        require_estimable(arm.matrix, design.terms, f"in arm {quote(arm.label)}", remedy)
    new, standard = ([fit_arm(arms[k], families, trial.outcomes) for arms in data_sets] for k in (0, 1))
    matrices = {arm.label: arm.matrix for arm in data_sets[0]}
    model = JointFit((new, standard), families, matrices, design, trial.signs, trial.outcomes, notes)
    warnings: tuple[str, ...] = ()
    if any(family is not NORMAL for family in families[:2]):
        modelled = model.mean_outcomes(model.estimate, None)[0]
        source = "the observed" if trial.centre else "the bootstrap's"
        warnings = Observed.of(data_sets).warnings(families, modelled, trial.signs[:2], source)
    noise = imputation_noise(trial, len(data_sets))
    return replace(model, notes=notes + warnings, warnings=warnings, point_noise=noise)


def transformed(outcomes: FloatArray, families: Sequence[Family]) -> FloatArray:
    return np.column_stack(
        [family.transform(column) for family, column in zip(families, outcomes.T, strict=True)]
    )


def fit_arm(arm: Arm, families: tuple[Family, ...], names: tuple[str, ...]) -> ArmFit:
    values = transformed(arm.outcomes[:, : len(families)], families)
    fit = ArmFit.least_squares(arm.matrix, values)
    sd = np.sqrt(np.diag(fit.covariance))
    for name, spread, column in zip(names, sd, values.T, strict=False):
        if spread <= 1e-7 * column.std() or not np.ptp(column):
            why = "is fixed exactly by the covariates" if np.ptp(column) else "is constant"
            raise InputError(
                f"Column {quote(name)} {why} in arm {quote(arm.label)}, so a model has no spread to fit. "
                "Use the bootstrap."
            )
    sizes, vectors = np.linalg.eigh(fit.covariance / np.outer(sd, sd))
    if sizes[0] < 1e-8:
        linked = [name for name, weight in zip(names, vectors[:, 0], strict=False) if abs(weight) > 1e-3]
        raise InputError(
            f"Columns {quoted_list(linked)} are perfectly correlated in arm {quote(arm.label)}, so they cannot "
            "be modelled jointly. Check that none is a copy or a sum of the others."
        )
    return fit
