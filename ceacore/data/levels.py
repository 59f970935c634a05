"""A trial's patients, divided by a baseline variable."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ceacore.data.columns import number_column
from ceacore.data.guess.columns import follow_up_columns
from ceacore.data.labels import find_column, sorted_labels, tidy_labels
from ceacore.data.trial import Trial, rows_of
from ceacore.data.visits import Visits
from ceacore.errors import InputError, require_finite
from ceacore.formatting import counted, exact, quote

MOST_LEVELS = 12
FEWEST_IN_ARM = 5  # fewer say next to nothing of their own variance


def not_baseline(trial: Trial) -> set[str]:
    """The arm, the outcomes, and whatever else is known to come after randomisation."""
    visits = trial.visits or Visits()
    outcomes = {name for part in trial.components.values() for name in part.values}
    later = {trial.arm, *trial.outcomes, *outcomes, *filter(None, [visits.death, visits.death_status])}
    later |= follow_up_columns(rows_of(trial), trial.outcomes)
    return later - {*trial.covariates, *(name for name, time in visits.utilities.items() if not time)}


def levels_of(trial: Trial, by: str, cuts: Sequence[float] = ()) -> pd.Series:
    """Each patient's level, as an ordered category. A cut point belongs to the level above it."""
    rows = rows_of(trial)
    column = rows[find_column(rows, by, "subgroups")]
    if column.name in not_baseline(trial):
        raise InputError(
            f"{quote(column.name)} is the arm, an outcome or a measurement at follow-up. Subgroups need a baseline "
            "variable: if it is one, make it a covariate too."
        )
    if points := sorted({require_finite("A cut point", x) for x in np.ravel(cuts).tolist()}):
        middle = [f"{exact(low)} to under {exact(high)}" for low, high in pairwise(points)]
        titles = [f"Under {exact(points[0])}", *middle, f"{exact(points[-1])} or more"]
        values = pd.Series(number_column(column), column.index, name=column.name)
        levels = pd.cut(values, [-np.inf, *points, np.inf], right=False, labels=titles)
    else:
        labels = tidy_labels(column)[0]
        levels = labels.astype(pd.CategoricalDtype(sorted_labels(labels), ordered=True))
    if not 2 <= (count := len(levels.cat.categories)) <= MOST_LEVELS:
        raise InputError(
            f"{quote(column.name)} has {counted(count, 'level')}, and subgroups need 2 to {MOST_LEVELS}. "
            "For a number, give cut points."
        )
    return levels


def within(trial: Trial, levels: pd.Series, level: str) -> Trial:
    """The same analysis of one level. A covariate or a centre that no longer varies is left out of it."""
    inside = levels == level
    complete = trial.complete[inside[trial.complete.index]]
    for label in trial.labels:
        if (size := int((complete[trial.arm] == label).sum())) < FEWEST_IN_ARM:
            raise InputError(
                f"Too small to analyse: {counted(size, 'patient')} in {quote(label)} with complete data, and "
                f"{FEWEST_IN_ARM} are needed."
            )
    rows, varied = rows_of(trial)[inside], [name for name in trial.covariates if complete[name].nunique() > 1]
    return Trial(
        rows.assign(**{trial.arm: trial.randomised[trial.arm]}),
        arm=trial.arm,
        new=trial.new,
        cost=trial.cost,
        effect=trial.effect,
        covariates=[x for x in varied if x not in (*trial.cost_covariates, *trial.effect_covariates)],
        cost_covariates=[x for x in varied if x in trial.cost_covariates],
        effect_covariates=[x for x in varied if x in trial.effect_covariates],
        imputation_predictors=trial.imputation_predictors,
        categories=[x for x in trial.categories if x in (*varied, *trial.imputation_predictors)],
        centre=trial.centre if trial.centre and tidy_labels(rows[trial.centre])[0].nunique() > 1 else None,
        lower_is_better=[x for x in trial.lower_is_better if x == trial.effect],
        visits=trial.visits,
    )
