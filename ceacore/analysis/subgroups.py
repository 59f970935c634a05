"""The base case within each level of a baseline variable."""

from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.cache import Cache
from ceacore.analysis.plan import Subgroup
from ceacore.analysis.study import Study
from ceacore.data.guess.columns import follow_up_columns, is_before_trial
from ceacore.data.ids import id_column
from ceacore.data.levels import MOST_LEVELS
from ceacore.data.trial import Trial
from ceacore.engines.subgroups import by_level
from ceacore.results.comparison import Comparison
from ceacore.results.subgroups import Subgroups


@remembered
def subgroups_of(analysis: Analysis, column: str, cuts: tuple[float, ...]) -> Subgroups:
    trial, settings = analysis.patient_data("A subgroup"), analysis.settings_in_use

    def compare(level: Trial) -> Comparison:
        return Analysis(level, settings, Cache(bounded=False)).compare()

    return by_level(trial, column, cuts, compare, analysis.imputes)


def tested_by(analysis: Analysis) -> Analysis:
    """Of the methods, only the bootstrap knows how centres tie the levels together."""
    return (
        analysis.with_settings(method="bootstrap") if analysis.trial and analysis.trial.centre else analysis
    )


def candidates(study: Study) -> dict[str, bool]:
    """The columns that could define subgroups, and whether each needs cut points."""
    roles, frame = study.plan.roles, study.frame
    baseline = {*roles.every_covariate, roles.centre, *(x for x in frame if is_before_trial(str(x)))}
    taken = {*roles.columns, *follow_up_columns(frame, (roles.cost, roles.effect))} - baseline
    counts = study.cache.get(("distinct", study.key()), frame.nunique)
    numbers = set(frame.select_dtypes("number")) - {id_column(frame)}
    return {
        name: name in numbers and count > 2
        for name, count in counts.items()
        if name not in taken and count > 1 and (name in numbers or count <= MOST_LEVELS)
    }


def first_subgroup(study: Study, column: str) -> Subgroup:
    """A measurement starts cut at about its median."""
    values = study.frame[column]
    is_measured = (
        candidates(study).get(column) and values.nunique() > 5 and column not in study.plan.roles.categories
    )
    return Subgroup(column, (float(f"{values.median():.3g}"),) if is_measured else ())
