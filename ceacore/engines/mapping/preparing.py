"""Check a trial and its reference sample against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr

from ceacore.data.columns import number_column
from ceacore.data.covariates import Covariate, Design
from ceacore.data.labels import find_column, label_key, tidy_labels, with_codes
from ceacore.data.sample import Sample, read_sample
from ceacore.data.trial import Trial, complete_case_notes
from ceacore.engines.mapping.mapped_trial import ALL_LINKS, MappedTrial
from ceacore.engines.mapping.mappers import LINKS, is_inside_unit
from ceacore.engines.mapping.published import categories_in, predictors_in, published_mapper
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED
from ceacore.errors import InputError, require_choice, require_finite
from ceacore.formatting import counted, number, p_value, quote, quoted_list
from ceacore.messages import Note, prefixed
from ceacore.numerics import FloatArray
from ceacore.results.comparison import Comparison

PLACEHOLDER = "the mapped utility"


def compare_mapped(
    trial_frame: pd.DataFrame,
    reference_frame: pd.DataFrame | None = None,
    *,
    arm: str,
    new: object,
    cost: str,
    utility: str = "utility",
    predictors: Sequence[str] = (),
    mapping: str = "shared",
    method: str = "analytic",
    standard: object = None,
    categories: Sequence[str] = (),
    link: str = "linear",
    horizon: float = 1.0,
    coefficients: Mapping[str, float] | None = None,
    covariance: ArrayLike | None = None,
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    robust: bool = False,
) -> Comparison:
    """Compare arms whose utilities are predicted from a questionnaire.

    Parameters
    ----------
    trial_frame : DataFrame
        One row for each patient.
    reference_frame : DataFrame, optional
        People with both scores and utilities, to whom the mapping is fitted. Without it, the trial's own
        patients who have a utility serve.
    arm : str
        The column of arm labels.
    new, standard : object
        The labels of the two arms. `standard` is needed only if there are more.
    cost, utility : str
        The columns of cost, and of the utility that the mapping predicts.
    predictors : sequence of str
        The questionnaire's scores.
    mapping : {"shared", "by-arm"}
        Whether each arm has its own mapping.
    method : {"analytic", "bootstrap", "naive"}
        The naive one ignores the mapping's uncertainty.
    categories : sequence of str
        Numeric covariates to treat as categories, as text ones always are.
    link : {"linear", "probit", "logit", "two-part"}
        All but the first need the bootstrap.
    horizon : float
        QALYs are utility times this many years.
    coefficients : mapping, optional
        A published mapping, by "intercept" and predictor. A category is named as in "pain = mild", and the
        one left out is the reference.
    covariance : array_like, optional
        Of `coefficients`, in their order.
    draws : int
        How many draws to make.
    seed : int
        The same seed gives the same numbers, on any number of cores.
    robust : bool
        Allow the reference's utilities to scatter more at some scores than at others.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import ceacore as cea
    >>> frame, reference = cea.example("hip-score"), cea.example("hip-score-reference")
    >>> roles = {"arm": "arm", "new": "Fast-track", "cost": "cost", "predictors": ["hip_score"]}
    >>> round(cea.compare_mapped(frame, reference, **roles).delta_effect().value, 3)
    0.08
    """
    predictors = predictors or predictors_in(coefficients or ())
    categories = list(dict.fromkeys([*categories, *categories_in(coefficients or (), predictors)]))
    trial = scored_trial(trial_frame, arm, new, standard, cost, predictors, categories)
    return prepare(
        trial, trial_frame, reference_frame, utility, mapping, link, horizon, coefficients, covariance, robust
    ).compare(method, draws, seed)


def scored_trial(
    frame: pd.DataFrame,
    arm: str,
    new: object,
    standard: object,
    cost: str,
    predictors: Sequence[str],
    categories: Sequence[str],
) -> Trial:
    """The trial's arms, costs and scores, checked as any trial's are. Its effect is yet to come."""
    if not len(predictors):
        raise InputError("Choose the predictors: the questionnaire's scores, from which utility is mapped.")
    waiting = frame.assign(**{PLACEHOLDER: np.linspace(0, 1, len(frame))})
    return Trial(
        waiting,
        arm=arm,
        new=new,
        standard=standard,
        cost=cost,
        effect=PLACEHOLDER,
        covariates=predictors,
        categories=categories,
    )


def prepare(
    trial: Trial,
    frame: pd.DataFrame,
    reference: pd.DataFrame | None,
    utility: str,
    mapping: str,
    link: str,
    horizon: float,
    coefficients: Mapping[str, float] | None = None,
    covariance: ArrayLike | None = None,
    robust: bool = False,
) -> MappedTrial:
    require_choice("mapping", mapping, ("shared", "by-arm"))
    require_choice("The link", link, ALL_LINKS)
    if require_finite("The time horizon", horizon) <= 0:
        raise InputError(f"The time horizon must be above zero years, not {horizon:g}.")
    if covariance is not None and coefficients is None:
        raise InputError("A covariance belongs to a published mapping. Give its coefficients too.")
    notes = list(complete_case_notes(trial, can_impute=False))
    new, standard = trial.arms
    mapped = MappedTrial(
        (trial.new, trial.standard),
        (new.outcomes[:, 0], standard.outcomes[:, 0]),
        (new.matrix, standard.matrix),
        (),
        None,
        None,
        link,
        horizon,
        trial.excluded,
        (),
        robust,
    )
    missed: tuple[str, ...] = ()
    if coefficients is not None:
        if (mapping, link) != ("shared", "linear"):
            raise InputError(
                "A published mapping is one linear equation for both arms. Use shared and linear."
            )
        if covariance is None:
            notes.append("The published mapping has no covariance, so the uncertainty is understated.")
        published = published_mapper(trial.design, coefficients, covariance)
        mapped, notes = replace(mapped, published=published), notes + published.notes
    else:
        own = reference is None or reference is frame or reference.equals(frame)
        source = frame if reference is None else reference
        sample = _reference(trial, source, utility, own)
        new_matrix, standard_matrix = (_encoded(trial, arm.rows, sample.design, notes) for arm in trial.arms)
        samples = (sample,) if mapping == "shared" else _by_arm(trial, source, sample)
        order = pd.Index(np.concatenate([new.rows, standard.rows]))
        overlap = tuple(order.get_indexer(x.rows) for x in samples) if own else None
        mapped = replace(mapped, matrices=(new_matrix, standard_matrix), references=samples, overlap=overlap)
        if mapping == "shared" and not own:
            missed = _missed_in_reference(mapped, trial, source, sample)
        notes += [prefixed("Reference sample: ", note) for note in sample.notes if not own]
        if link in LINKS and not is_inside_unit(sample):
            notes.append(
                f"Some utilities are not strictly between 0 and 1, so the {link} curve was fitted to their mean by "
                "least squares. It cannot predict a mean below zero."
            )
        if count := int((sample.values > 1.0001).sum()):
            notes.append(
                f"The reference has {counted(count, 'utility value')} above 1, used as given. Check the scale."
            )
    if count := sum(int((arm[:, 1] > 1).sum()) for arm in mapped.outcomes):
        notes.append(
            f"The mapping gives {counted(count, 'patient')} a utility above 1. These were not capped."
        )
    notes.append(Note("Mapped results assume that the questionnaire captures the whole effect of treatment."))
    if mapping == "shared":
        missed = _missed_effect(mapped, trial, frame, utility) or missed
    return replace(mapped, notes=tuple(dict.fromkeys(notes)), missed_effect=missed)


def _reference(trial: Trial, frame: pd.DataFrame, utility: str, own: bool) -> Sample:
    frame = frame.reset_index(drop=True).rename(columns=str)
    if own:  # only analysed patients can be in both samples
        name = find_column(frame, utility, "utility")
        frame = frame.assign(**{str(name): frame[name].where(frame.index.isin(trial.complete.index))})
    try:
        categories = [covariate.name for covariate in trial.design.covariates if covariate.levels]
        return read_sample(frame, utility, trial.covariates, categories)
    except InputError as error:
        raise InputError(f"In the reference sample: {error}") from None


def _encoded(trial: Trial, rows: FloatArray, design: Design, notes: list[str]) -> FloatArray:
    """The trial's scores, coded as the reference codes them."""
    blocks = [np.ones((len(rows), 1))]
    for ours, theirs in zip(trial.design.covariates, design.covariates, strict=True):
        scores = trial.complete[ours.name]
        if bool(ours.levels) != bool(theirs.levels):
            raise InputError(
                f"Predictor {quote(ours.name)} is a number in the trial but a category in the reference."
            )
        if ours.levels:
            scores = scores.map(_levels_in(ours, theirs))
        elif count := int((~scores.between(theirs.low, theirs.high)).sum()):
            notes.append(
                f"For {counted(count, 'patient')}, {quote(ours.name)} is outside the reference's range of "
                f"{theirs.low:.6g} to {theirs.high:.6g}, so utility is extrapolated."
            )
        blocks.append(theirs.encode(scores[rows]))
    return np.hstack(blocks)


def _levels_in(ours: Covariate, theirs: Covariate) -> dict[str, str]:
    known = {label_key(level): level for level in theirs.levels}
    if unknown := [level for level in ours.levels if label_key(level) not in known]:
        raise InputError(
            f"Nobody in the reference has {quoted_list(unknown)} for {quote(ours.name)}. Merge categories."
        )
    return {level: known[label_key(level)] for level in ours.levels}


def _by_arm(trial: Trial, frame: pd.DataFrame, sample: Sample) -> tuple[Sample, ...]:
    frame = frame.reset_index(drop=True).rename(columns=str)
    column = find_column(frame, trial.arm, "reference sample's arm, which a mapping by arm needs")
    arms = tidy_labels(frame[column])[0][sample.rows].map(label_key).to_numpy()
    return tuple(sample.take(arms == label_key(label)) for label in (trial.new, trial.standard))


def _missed_effect(mapped: MappedTrial, trial: Trial, frame: pd.DataFrame, utility: str) -> tuple[str, ...]:
    """Welch's test, between arms, of what a shared mapping leaves unexplained where utility was measured too."""
    try:
        frame = frame.reset_index(drop=True).rename(columns=str)
        values = number_column(with_codes(frame)[find_column(frame, utility, "utility")])
    except InputError:
        return ()
    measured = [values[arm.rows] for arm in trial.arms]
    residuals = [x - outcomes[:, 1] for x, outcomes in zip(measured, mapped.outcomes, strict=True)]
    return _residual_warning(mapped, measured, residuals, "trial")


def _missed_in_reference(
    mapped: MappedTrial, trial: Trial, frame: pd.DataFrame, sample: Sample
) -> tuple[str, ...]:
    try:
        arms = _by_arm(trial, frame, sample)
    except InputError:
        return ()
    mapper = mapped.mappers[0]
    residuals = [x.values - mapper.predict(mapper.fitted, x.matrix)[0] for x in arms]
    return _residual_warning(mapped, [x.values for x in arms], residuals, "reference sample")


def _residual_warning(
    mapped: MappedTrial, measured: list[FloatArray], residuals: list[FloatArray], where: str
) -> tuple[str, ...]:
    new, standard = (x[~np.isnan(x)] for x in residuals)
    if min(len(new), len(standard)) < 3:
        return ()
    sizes = np.array([len(new), len(standard)])
    variances, gap = np.array([new.var(ddof=1), standard.var(ddof=1)]) / sizes, new.mean() - standard.mean()
    if (se := np.sqrt(variances.sum())) < 1e-9:
        return ()
    p = 2 * stdtr(variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum(), -abs(gap) / se)
    if p >= 0.05:
        return ()
    observed = float(np.nanmean(measured[0]) - np.nanmean(measured[1]))
    return (
        f"The mapping misses an effect of treatment ({p_value(p)}). "
        f"Where the {where} has measured utilities, {mapped.labels[0]} differs from {mapped.labels[1]} by "
        f"{number(observed)}, but the mapping gives those patients {number(observed - gap)}. "
        "Fit a mapping for each arm (by-arm).",
    )
