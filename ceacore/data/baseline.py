"""The analysed patients, described by arm."""

import numpy as np
import pandas as pd

from ceacore.data.labels import sorted_labels
from ceacore.data.trial import Trial
from ceacore.formatting import number


def describe_groups(first: pd.DataFrame, second: pd.DataFrame, titles: tuple[str, str]) -> pd.DataFrame:
    """Mean (SD) or count (%) of each column in two groups, with the standardised difference."""
    rows = [("Patients", f"{len(first):,}", f"{len(second):,}", "")]
    for name in first.columns:
        groups = first[name].dropna(), second[name].dropna()
        if pd.api.types.is_numeric_dtype(first[name]):
            cells = [
                f"{number(g.mean(), _spread(g))} ({number(_spread(g))})" if len(g) > 1 else "–"
                for g in groups
            ]
            rows.append((f"{name}: mean (SD)", cells[0], cells[1], _standardised(*groups)))
            continue
        for level in sorted_labels(pd.concat(groups)):
            hits = [(group == level).astype(float) for group in groups]
            cells = [f"{hit.sum():,.0f} ({hit.mean():.0%})" if len(hit) else "–" for hit in hits]
            rows.append((f"{name} = {level}: n (%)", cells[0], cells[1], _standardised(*hits)))
    return pd.DataFrame(rows, columns=["Measure", *titles, "Standardised difference"])


def _spread(values: pd.Series) -> float:
    """Rounding gives a constant a tiny one."""
    return 0.0 if values.std() <= 1e-10 * values.abs().max() else float(values.std())


def _standardised(first: pd.Series, second: pd.Series) -> str:
    spread = np.sqrt((_spread(first) ** 2 + _spread(second) ** 2) / 2)
    return number((first.mean() - second.mean()) / spread, 1) if spread > 0 else "–"


def baseline_table(trial: Trial) -> pd.DataFrame:
    columns = [*trial.covariates, *trial.outcomes]
    new, standard = (trial.complete.loc[arm.rows, columns] for arm in trial.arms)
    return describe_groups(new, standard, (f"{trial.new} (new)", f"{trial.standard} (standard)"))
