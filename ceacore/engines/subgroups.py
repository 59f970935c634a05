"""The analysis, repeated within each level of a baseline variable."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from ceacore.data.arms import small_arm_notes
from ceacore.data.columns import as_numbers
from ceacore.data.gaps import Scale
from ceacore.data.levels import levels_of, within
from ceacore.data.suspects import missing_codes
from ceacore.data.trial import Trial, rows_of
from ceacore.engines.bootstrap import bootstrap
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED
from ceacore.errors import InputError
from ceacore.formatting import counted, quote
from ceacore.messages import prefixed
from ceacore.numerics.progress import part_of
from ceacore.results.comparison import Comparison, details_of
from ceacore.results.subgroups import Subgroups


def subgroups(
    trial: Trial,
    by: str,
    *,
    cuts: Sequence[float] = (),
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    slopes: str = "by-arm",
    missing: str = "complete",
    imputed_cost_scale: Scale = 1.0,
    imputed_effect_scale: Scale = 1.0,
    widen: bool = False,
) -> Subgroups:
    """The bootstrap within each level of a baseline variable, with the trial's covariates and centres.

    Parameters
    ----------
    trial : Trial
        The patients.
    by : str
        A column of the trial's table.
    cuts : sequence of float
        For a number, the points that divide it. Each belongs to the level above.
    draws, seed, slopes, missing, imputed_cost_scale, imputed_effect_scale, widen : optional
        As for `bootstrap`. Each level is imputed from its own patients.

    Returns
    -------
    Subgroups

    Examples
    --------
    >>> import ceacore as cea
    >>> trial = cea.Trial(cea.example(), arm="arm", new="Rehabilitation", cost="cost", effect="qaly")
    >>> groups = cea.subgroups(trial, "age", cuts=[55], draws=1000)
    >>> list(groups.levels), groups.interaction(20_000).p_value < 0.05
    (['Under 55', '55 or more'], True)
    """
    compare = partial(
        bootstrap,
        seed=seed,
        slopes=slopes,
        missing=missing,
        imputed_cost_scale=imputed_cost_scale,
        imputed_effect_scale=imputed_effect_scale,
        widen=widen,
    )
    compare(trial, draws=min(draws, 10))  # a fault in the options is one error, and not every level's problem
    return by_level(trial, by, cuts, partial(compare, draws=draws), missing == "impute")


def by_level(
    trial: Trial, by: str, cuts: Sequence[float], compare: Callable[[Trial], Comparison], imputes: bool
) -> Subgroups:
    levels, results, problems, notes = levels_of(trial, by, cuts), {}, {}, list[str]()
    for place, level in enumerate(levels.cat.categories):
        try:
            with part_of(f"Subgroups by {levels.name}", place, len(levels.cat.categories)):
                results[level] = compare(own := within(trial, levels, level))
        except InputError as error:
            problems[level] = str(error)
            continue
        doubts = *small_arm_notes(own.arms), *details_of(results[level]).warnings
        notes += [prefixed(f"{levels.name}, {level}: ", note) for note in doubts]
    if len(cuts):
        notes += missing_codes(as_numbers(rows_of(trial)[levels.name])[0].rename(levels.name))
    if absent := int(levels.isna().sum()):
        notes.append(
            f"{counted(absent, 'patient')} with no {quote(levels.name)} are in none of its subgroups."
        )
    arms = (trial.randomised if imputes else trial.complete)[trial.arm]
    patients = pd.DataFrame({x: levels[arms.index[arms == x]].value_counts(sort=False) for x in trial.labels})
    return Subgroups(
        str(levels.name), results, problems, patients.set_axis(list(patients.index)), tuple(notes)
    )
