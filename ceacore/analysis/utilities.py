"""Mean utility by profile, for those who build decision models."""

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.profiles import values_of
from ceacore.data.covariates import Covariate
from ceacore.engines.two_part import TwoPartModel
from ceacore.formatting import level_text


def utility_tables(
    model: TwoPartModel, profiles: tuple[NamedProfile, ...], level: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    found = {who.name: model.mean_utility(who.profile, level=level) for who in profiles}
    worded = [(name, wording.with_limits(x), " ".join(x.notes)) for name, x in found.items()]
    numbers = [(name, x.value, x.se, x.lower, x.upper) for name, x in found.items()]
    return (
        pd.DataFrame(worded, columns=["Profile", f"Mean utility ({level_text(level)} interval)", ""]),
        pd.DataFrame(numbers, columns=["profile", "value", "se", "lower", "upper"]),
    )


def utility_sweep(
    model: TwoPartModel, base: NamedProfile, covariate: Covariate, level: float
) -> pd.DataFrame:
    values = values_of(covariate)
    found = [model.mean_utility(dict(base.values) | {covariate.name: value}, level=level) for value in values]
    table = pd.DataFrame(
        np.array([(x.value, x.lower, x.upper) for x in found]), columns=["utility", "lower", "upper"]
    )
    table.insert(0, "value", values)
    return table
