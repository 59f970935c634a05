"""How the gaps lie, and who has them."""

import pandas as pd

from ceacore.data.baseline import describe_groups
from ceacore.data.trial import Trial


def missing_pattern(trial: Trial) -> pd.DataFrame:
    """For each arm and each visit, outcome or covariate, how many patients lack it."""
    columns = {name: trial.randomised[name] for name in trial.covariates}
    for part in trial.components.values():
        columns |= dict(part.values.mask(part.unrecorded > 0).items())
    absent, arms = pd.DataFrame(columns).isna(), trial.randomised[trial.arm]
    rows = [
        (label, name, int(gap.sum()), len(gap), gap.mean())
        for label in trial.labels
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
        for label in trial.labels
        for time, (_, column) in zip(
            sorted(trial.visits.utilities.values()), values[arms == label].items(), strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["arm", "time", "patients", "mean", "se"])
