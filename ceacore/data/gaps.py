"""Every randomised patient, gaps included: what imputation starts from, and how the gaps lie."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.arms import Arm, exclusion_notes, small_arm_notes
from ceacore.data.baseline import describe_groups
from ceacore.data.covariates import Covariate, Design
from ceacore.data.trial import Trial
from ceacore.errors import InputError
from ceacore.formatting import counted, listing, quote
from ceacore.messages import Note

FEWEST_DONORS = 3


@dataclass(frozen=True, eq=False)
class GappedArm:
    arm: Arm  # covariates are filled; outcomes are NaN where incomplete
    predictors: NDArray[np.float64]
    values: NDArray[np.float64]  # (patients, components), NaN where missing
    observed: NDArray[np.bool_]  # cells that may stand in for a missing one
    weights: NDArray[np.float64]  # (patients, components, outcomes): outcomes are weighted sums of values


@dataclass(frozen=True, eq=False)
class Gaps:
    arms: tuple[GappedArm, GappedArm]
    design: Design
    notes: tuple[str, ...]


def randomised_design(trial: Trial) -> Design:
    return Design(tuple(Covariate.describe(trial.randomised[name].dropna()) for name in trial.covariates))


def gaps_of(trial: Trial) -> Gaps:
    """Missing covariates take the mean over both arms, which keeps them independent of the treatment."""
    frame, design = trial.randomised, randomised_design(trial)
    blocks = [np.ones((len(frame), 1))]
    for covariate in design.covariates:
        block, known = covariate.encode(frame[covariate.name]), frame[covariate.name].notna().to_numpy()
        blocks.append(np.where(known[:, None], block, block[known].mean(axis=0)))
    matrix = np.hstack(blocks)

    parts = list(trial.components.values())
    values = pd.concat([part.values for part in parts], axis=1)
    after_death = np.hstack([part.after_death for part in parts])
    unrecorded = np.hstack([part.unrecorded for part in parts])
    observed = values.notna().to_numpy() & ~after_death
    values = values.fillna({name: frame[name].mean() for name in trial.covariates if name in values})
    # The zeros of the dead would mislead as predictors too. So they are imputed as if the patient had lived,
    # and then count only for the share of the period lived.
    unlived = after_death & (values == 0).to_numpy()
    values, shares = values.mask(unlived), np.where(unlived, unrecorded, 1)
    died = after_death.any(axis=1)
    predictors = np.column_stack([matrix, died]) if died.any() else matrix
    owner = np.repeat(np.eye(len(parts)), [part.values.shape[1] for part in parts], axis=0)
    weights = (np.hstack([part.weights for part in parts]) * shares)[:, :, None] * owner

    arms = []
    for label in (trial.new, trial.standard):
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
        arms.append(GappedArm(arm, predictors[rows], cells, observed[rows], weights[rows]))
    if trial.centre:
        codes = trial.centres_of([gapped.arm for gapped in arms]).codes
        arms = [_with_neighbours(gapped, centre) for gapped, centre in zip(arms, codes, strict=True)]
    return Gaps((arms[0], arms[1]), design, _notes(trial, arms))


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
        if not trial.covariates and not trial.visits:
            notes.append("With no covariates or visits to predict from, imputation can correct little bias.")
    if count := int(trial.components[trial.cost].unrecorded.any(axis=1).sum()):
        notes.append(
            Note(
                f"For {counted(count, 'patient')}, the cost of the period in which they died was imputed from the "
                "living, and scaled by the share of that period which they lived."
            )
        )
    if 2 * sum(counts) > len(trial.randomised):
        notes.append(
            "Most patients lack an outcome, so the result leans on that assumption. See the tipping point."
        )
    if filled := [
        f"{count:,} of {quote(name)}"
        for name in trial.covariates
        if (count := trial.randomised[name].isna().sum())
    ]:
        notes.append(Note(f"Missing baseline values took the mean over both arms: {listing(filled)}."))
    return tuple(notes)


def missing_pattern(trial: Trial) -> pd.DataFrame:
    """For each arm and each visit, outcome or covariate, how many patients lack it."""
    columns = {name: trial.randomised[name] for name in trial.covariates}
    for part in trial.components.values():
        columns |= dict(part.values.mask(part.unrecorded > 0).items())
    absent, arms = pd.DataFrame(columns).isna(), trial.randomised[trial.arm]
    rows = [
        (label, name, int(gap.sum()), len(gap), gap.mean())
        for label in (trial.new, trial.standard)
        for name, gap in absent[arms == label].items()
    ]
    return pd.DataFrame(rows, columns=["arm", "column", "missing", "patients", "share"])


def completers_table(trial: Trial) -> pd.DataFrame:
    """Patients with every outcome against the rest, at baseline."""
    baseline = trial.randomised[[trial.arm, *trial.covariates]].copy()
    if trial.visits and trial.visits.utilities:
        first = trial.components[trial.effect].values.iloc[:, 0]
        baseline[first.name] = first
    complete = trial.randomised[list(trial.outcomes)].notna().all(axis=1)
    return describe_groups(baseline[complete], baseline[~complete], ("Complete outcomes", "Incomplete"))


def utility_over_time(trial: Trial) -> pd.DataFrame:
    """Mean utility at each visit among those who have one. The dead count as zero."""
    assert trial.visits
    values, arms = trial.components[trial.effect].values, trial.randomised[trial.arm]
    rows = [
        (label, time, column.count(), column.mean(), column.sem())
        for label in (trial.new, trial.standard)
        for time, (_, column) in zip(
            sorted(trial.visits.utilities.values()), values[arms == label].items(), strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["arm", "time", "patients", "mean", "se"])
