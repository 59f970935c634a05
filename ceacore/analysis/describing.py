"""The trial as it was observed, in numbers by arm. Nothing here is imputed or adjusted."""

import math

import pandas as pd

from ceacore.analysis.study import Study
from ceacore.data.covariates import covariate_column
from ceacore.data.guess.columns import is_before_trial, says
from ceacore.data.labels import find_column
from ceacore.data.levels import not_baseline
from ceacore.data.many_arms import shown_order
from ceacore.data.raw.records import COUNTED, spread_from
from ceacore.data.trial import Trial, rows_of
from ceacore.engines.bootstrap import bootstrap
from ceacore.errors import InputError
from ceacore.methods import Settings

USUAL_BASELINE = r"^(age|age (at )?\w+|sex|gender|male|female)$"


def usual_baseline(study: Study) -> tuple[str, ...]:
    """The covariates, the subgroups' variables, the first utility, and age and sex if the table has them."""
    roles, frame = study.plan.roles, study.frame
    first = [name for name, time in (roles.visits.utilities if roles.visits else {}).items() if not time]
    usual = [x for x in frame if says(USUAL_BASELINE, str(x))]
    names = [*usual, *roles.every_covariate, *first, *(x.column for x in study.plan.subgroups)]
    later = not_baseline(study.whole.trial) if study.whole.trial else ()
    return tuple(x for x in dict.fromkeys(names) if x in frame and study.plan.names.column(x) not in later)


def baseline_values(trial: Trial, names: list[str], categories: list[str]) -> pd.DataFrame:
    """Numbers with only two values are counted as categories."""
    rows, table = rows_of(trial), pd.DataFrame(index=trial.randomised.index)
    for name in (str(find_column(rows, x, "baseline table")) for x in names):
        table[name] = covariate_column(
            rows[name], name in (*trial.categories, *categories) or rows[name].nunique() <= 2
        )[0]
    return table


def by_arm(trial: Trial, values: pd.DataFrame) -> pd.DataFrame:
    """For each column and arm: n, mean, sd, and the share above zero."""
    arms = trial.randomised[trial.arm][values.index]
    rows = [
        (name, label, len(own), own.mean(), own.std(), (own > 0).mean())
        for name, column in values.items()
        for label in shown_order(trial)
        for own in [column[arms == label].dropna()]
    ]
    return pd.DataFrame(rows, columns=["measure", "arm", "n", "mean", "sd", "share_using"])


def with_differences(trial: Trial, values: pd.DataFrame, settings: Settings, level: float) -> pd.DataFrame:
    """As `by_arm`, with each arm's difference from the standard and its percentile interval."""
    table, rows = by_arm(trial, values).drop(columns="share_using"), []
    for name, label in table[["measure", "arm"]].to_numpy():
        frame = pd.DataFrame(
            {"arm": trial.randomised[trial.arm], "x": values[name], "y": values[name]}
        ).dropna()
        frame["centre"], centre = (
            rows_of(trial)[trial.centre or trial.arm],
            "centre" if trial.centre else None,
        )
        try:
            pair = Trial(
                frame, arm="arm", new=label, standard=trial.standard, cost="x", effect="y", centre=centre
            )
            found = bootstrap(pair, draws=settings.draws, seed=settings.seed).delta_cost(level=level)
            rows.append((found.value, found.lower, found.upper, found.se, max(found.mc_errors)))
        except InputError:  # the standard itself, a constant, or too few patients
            rows.append((math.nan,) * 5)
    return table.join(pd.DataFrame(rows, columns=["difference", "lower", "upper", "se", "mc_error"]))


def completeness(study: Study) -> pd.DataFrame:
    """For each outcome, visit and arm, how many were observed, missing and dead. A total has no time."""
    trial, rows = study.whole.patient_data("A table of completeness"), []
    visits, arms = trial.visits, trial.randomised[trial.arm]
    for name, kind, times in (
        (trial.effect, "Utility", visits.utilities if visits else {}),
        (trial.cost, "Cost", visits.costs if visits else {}),
    ):
        part = trial.components[name]
        moments = pd.Series(sorted(times.values()) or [math.nan] * part.values.shape[1])
        cells = [
            (time, part.values.iloc[:, places].notna().all(axis=1), part.after_death[:, places].any(axis=1))
            for time, places in moments.groupby(moments, dropna=False).indices.items()
        ]
        if kind == "Cost" and times:
            # The treatment's own cost has no visit, and is shown only if some lack it.
            own_cost = [(math.nan, *x[1:]) for x in cells if not x[0] and not x[1].all()]
            cells = [*_baseline_cost(study, trial), *(x for x in cells if x[0]), *own_cost]
        for time, seen, dead in cells:
            for label in shown_order(trial):
                own = arms == label
                counts = (own & seen & ~dead).sum(), (own & ~seen & ~dead).sum(), (own & dead).sum()
                rows.append((kind if times else name, time, label, *map(int, counts)))
    return pd.DataFrame(rows, columns=["outcome", "time", "arm", "observed", "missing", "dead"])


def _baseline_cost(study: Study, trial: Trial) -> list[tuple[float, pd.Series, pd.Series]]:
    """Priced counts from before the trial are not in the total, but were collected like the rest."""
    frame = study.frame.reset_index(drop=True).loc[trial.randomised.index]
    names = [x for x in spread_from(frame, frame.attrs.get(COUNTED, {})) if is_before_trial(x)]
    return [(0.0, frame[names].notna().all(axis=1), pd.Series(False, frame.index))] if names else []
