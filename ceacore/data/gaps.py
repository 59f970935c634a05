"""Every randomised patient, gaps included: what imputation starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.arms import Arm, exclusion_notes, small_arm_notes
from ceacore.data.covariates import Covariate, Design, covariate_column
from ceacore.data.labels import label_key
from ceacore.data.trial import Trial, rows_of
from ceacore.errors import InputError, require_finite
from ceacore.formatting import counted, exact, listing, quote, quoted_list
from ceacore.messages import Note

FEWEST_DONORS = 3
MOST_NEGATIVE = 0.25
Scale = float | tuple[float, float]  # for every arm, or for the new and for the standard


@dataclass(frozen=True, eq=False)
class GappedArm:
    arm: Arm  # covariates are filled; outcomes are NaN where incomplete
    predictors: NDArray[np.float64]
    values: NDArray[np.float64]  # (patients, components), NaN where missing
    observed: NDArray[np.bool_]  # cells that may stand in for a missing one
    weights: NDArray[np.float64]  # (patients, components, outcomes): outcomes are weighted sums of values
    scalable: NDArray[np.bool_]  # by component. Nobody had dropped out at baseline.
    scales: tuple[float, float] = (1.0, 1.0)  # on its imputed costs and effects


@dataclass(frozen=True, eq=False)
class Gaps:
    arms: tuple[GappedArm, ...]
    design: Design
    notes: tuple[str, ...]


def randomised_design(trial: Trial) -> Design:
    return Design(tuple(Covariate.describe(trial.randomised[name].dropna()) for name in trial.covariates))


def _filled(frame: pd.DataFrame, design: Design) -> NDArray[np.float64]:
    """Missing covariates take the mean over all arms, which keeps them independent of the treatment."""
    blocks = [np.ones((len(frame), 1))]
    for covariate in design.covariates:
        block, known = covariate.encode(frame[covariate.name]), frame[covariate.name].notna().to_numpy()
        blocks.append(np.where(known[:, None], block, block[known].mean(axis=0)))
    return np.hstack(blocks)


def _helpers(trial: Trial) -> tuple[NDArray[np.float64], pd.DataFrame]:
    """The further predictors: those that are complete or categories, and the numbers that are imputed in turn."""
    own = {name for part in trial.components.values() for name in part.values}
    table = pd.DataFrame(index=trial.randomised.index)
    for name in (x for x in trial.imputation_predictors if x not in (*own, trial.arm)):
        table[name] = covariate_column(rows_of(trial)[name], name in trial.categories)[0]
    table = table.loc[:, table.nunique() > 1]
    gapped = [name for name in table.select_dtypes("number") if table[name].isna().any()]
    design = Design(tuple(Covariate.describe(table[name].dropna()) for name in table if name not in gapped))
    return _filled(table, design)[:, 1:], table[gapped]


def arm_scales(trial: Trial, missing: str, cost: Scale, effect: Scale) -> list[tuple[float, float]]:
    """For each arm, the factors on its imputed costs and effects."""
    pairs = [tuple(np.ravel(given).tolist()) for given in (cost, effect)]
    for pair in pairs:
        if len(pair) not in (1, 2) or min(require_finite("A scale for imputed values", x) for x in pair) < 0:
            raise InputError(
                "A scale for imputed values is a number such as 0.9, or two: new, then standard."
            )
        if missing != "impute" and set(pair) != {1}:
            raise InputError('Only imputed values can be scaled. Add missing="impute".')
    places = [*[0] * (len(trial.labels) - 1), -1]
    return [(float(pairs[0][place]), float(pairs[1][place])) for place in places]


def scale_text(labels: Sequence[str], scales: Sequence[tuple[float, float]]) -> str:
    parts = [
        f"imputed {kind} by {exact(x)} in "
        + quoted_list((label for label, own in zip(labels, scales, strict=True) if own[place] == x), 12)
        for place, kind in enumerate(("costs", "effects"))
        for x in dict.fromkeys(own[place] for own in scales)
        if x != 1
    ]
    return f"To depart from missing at random, the analysis multiplied {listing(parts)}." if parts else ""


def often_negative(trial: Trial) -> NDArray[np.bool_]:
    """For cost and for effect, whether a factor would move many imputed values the other way."""
    values = (trial.components[name].values.to_numpy() for name in trial.outcomes[:2])
    return np.array([(x < 0).sum() >= MOST_NEGATIVE * np.isfinite(x).sum() for x in values])


def gaps_of(trial: Trial, scales: Sequence[tuple[float, float]] = ()) -> Gaps:
    frame, design = trial.randomised, randomised_design(trial)
    matrix, (complete_helpers, gapped_helpers) = _filled(frame, design), _helpers(trial)
    parts = list(trial.components.values())
    values = pd.concat([part.values for part in parts], axis=1)
    after_death = np.hstack([part.after_death for part in parts])
    unrecorded = np.hstack([part.unrecorded for part in parts])
    observed = values.notna().to_numpy() & ~after_death
    # A baseline visit that is a covariate takes the mean, as other covariates do. A part of a sum is an outcome.
    summed = () if trial.visits and trial.visits.costs else trial.components[trial.cost].values
    values = values.fillna({x: frame[x].mean() for x in trial.covariates if x in values and x not in summed})
    # The zeros of the dead would mislead as predictors too. So they are imputed as if the patient had lived,
    # and then count only for the share of the period lived.
    unlived = after_death & (values == 0).to_numpy()
    values, shares = values.mask(unlived), np.where(unlived, unrecorded, 1)
    died = after_death.any(axis=1)
    predictors = np.column_stack([matrix, complete_helpers, *([died] if died.any() else [])])
    owner = np.repeat(np.eye(len(parts)), [part.values.shape[1] for part in parts], axis=0)
    weights = (np.hstack([part.weights for part in parts]) * shares)[:, :, None] * owner

    at_start = [name for name, time in (trial.visits.utilities if trial.visits else {}).items() if not time]
    spare = (0, gapped_helpers.shape[1])  # they count for nothing in the outcomes
    values, observed = (
        pd.concat([values, gapped_helpers], axis=1),
        np.hstack([observed, gapped_helpers.notna().to_numpy(dtype=bool)]),
    )
    shares, weights = np.pad(shares, ((0, 0), spare)), np.pad(weights, ((0, 0), spare, (0, 0)))
    scalable, arms = ~values.columns.map(label_key).isin(map(label_key, at_start)), []
    for label, own in zip(trial.labels, scales or [(1.0, 1.0)] * len(trial.labels), strict=True):
        rows = (frame[trial.arm] == label).to_numpy()
        arm = Arm(
            label,
            frame.loc[rows, list(trial.outcomes)].to_numpy(),
            matrix[rows],
            frame.index[rows].to_numpy(),
        )
        cells, donors = values[rows].to_numpy(), observed[rows].sum(axis=0)
        needed = (np.isnan(cells) & (shares[rows] > 0)).any(axis=0)
        for place in np.flatnonzero(needed & (donors < FEWEST_DONORS)):
            raise InputError(
                f"Column {quote(values.columns[place])} is observed for only "
                f"{counted(donors[place], 'living patient')} in arm {quote(label)}, too few to impute from. "
                "Leave that visit out."
            )
        cells = np.where(donors < FEWEST_DONORS, np.nan_to_num(cells), cells)
        arms.append(GappedArm(arm, predictors[rows], cells, observed[rows], weights[rows], scalable, own))
    if trial.centre:
        codes = trial.centres_of([gapped.arm for gapped in arms]).codes
        arms = [_with_neighbours(gapped, centre) for gapped, centre in zip(arms, codes, strict=True)]
    return Gaps(tuple(arms), design, _notes(trial, arms))


def _with_neighbours(gapped: GappedArm, centre: NDArray[np.int64]) -> GappedArm:
    """Add as predictors how the centre's other patients fared, so that imputed values keep the centres apart."""
    values = pd.DataFrame(np.where(gapped.observed, gapped.values, np.nan))
    scores = ((values - values.mean()) / values.std()).fillna(0).to_numpy() @ gapped.weights.any(axis=0)
    seen = gapped.observed.mean(axis=1)
    # Three imaginary average patients shrink a small centre towards the arm.
    others = np.bincount(centre, seen)[centre] - seen + 3
    neighbours = [(np.bincount(centre, score)[centre] - score) / others for score in scores.T]
    return replace(gapped, predictors=np.column_stack([gapped.predictors, *neighbours]))


def _notes(trial: Trial, arms: list[GappedArm]) -> tuple[str, ...]:
    counts = [int((np.isnan(g.values) & g.weights.any(axis=2)).any(axis=1).sum()) for g in arms]
    shares = [
        f"{count:,} of {g.arm.size:,} in {quote(g.arm.label)}" for count, g in zip(counts, arms, strict=True)
    ]
    notes = [
        *trial.data_notes,
        *exclusion_notes(trial.never_analysed, len(trial.randomised)),
        *small_arm_notes(trial.arms),
    ]
    if any(counts):
        notes.append(
            Note(f"Outcomes were imputed for {listing(shares)}, assuming that they are missing at random.")
        )
        if text := scale_text(trial.labels, [x.scales for x in arms]):
            notes.append(Note(text))
        is_scaled = (np.array([x.scales for x in arms]) != 1).any(axis=0)
        for kind in np.array(["costs", "effects"])[is_scaled & often_negative(trial)]:
            notes.append(
                f"Many {kind} are negative, and a factor moves those the other way: one below 1 raises them."
            )
        if not (
            trial.covariates or trial.imputation_predictors or arms[0].values.shape[1] > len(trial.outcomes)
        ):
            notes.append("With no covariates or visits to predict from, imputation can correct little bias.")
    if count := int(trial.components[trial.cost].unrecorded.any(axis=1).sum()):
        notes.append(
            Note(
                f"For {counted(count, 'patient')}, the cost of the period in which they died was imputed from the "
                "living, and scaled by the share of that period which they lived."
            )
        )
    if 2 * sum(counts) > len(trial.randomised):
        notes.append("Most patients lack an outcome, so the result leans on what is assumed of them.")
    if filled := [
        f"{count:,} of {quote(name)}"
        for name in trial.covariates
        if (count := trial.randomised[name].isna().sum())
    ]:
        notes.append(Note(f"Missing baseline values took the mean over the arms: {listing(filled)}."))
    return tuple(notes)
