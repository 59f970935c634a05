"""Whether net benefit varies with each covariate. Two profiles with different verdicts are no evidence that it does."""

import math

import numpy as np
import pandas as pd

from ceacore.analysis.analysis import Analysis, remembered
from ceacore.data.covariates import Covariate
from ceacore.formatting import listing, p_value
from ceacore.results.contrasts import Contrasts, holm

SIGNIFICANCE = 0.05
# Of a category in each arm. Fewer say next to nothing of their own variance.
FEWEST_TO_TEST, FEWEST_CENTRES = 5, 3


def _tested_values(analysis: Analysis, covariate: Covariate) -> list[float | str]:
    if not (covariate.levels or covariate.is_binary):
        return list(covariate.quartiles if len(covariate.quartiles) > 1 else (covariate.low, covariate.high))
    trial = analysis.patient_data("A test of covariates")
    counts = pd.crosstab(trial.complete[covariate.name], trial.complete[trial.arm]).min(axis=1)
    enough = counts >= FEWEST_TO_TEST
    if trial.centre and (centres := trial.centres_of(trial.arms)).resampled_whole:
        for arm, codes in zip(trial.arms, centres.codes, strict=True):
            seen = pd.Series(codes, arm.rows).groupby(trial.complete[covariate.name]).nunique()
            enough &= seen.reindex(counts.index) >= min(FEWEST_CENTRES, len(np.unique(codes)))
    return list(counts.index[enough])


@remembered
def _contrasts(analysis: Analysis) -> dict[str, Contrasts | None]:
    """Each covariate is varied with the others at their typical values."""
    design, found = analysis.design, dict[str, Contrasts | None]()
    typical = {covariate.name: covariate.typical for covariate in design.covariates}
    for covariate in () if analysis.common_slopes else design.covariates:
        rows = [design.row(typical | {covariate.name: x}) for x in _tested_values(analysis, covariate)]
        found[covariate.name] = analysis.engine().contrasts(np.array(rows)) if len(rows) > 1 else None
    return found


def covariate_tests(analysis: Analysis, wtp: float) -> dict[str, float]:
    """By covariate, the p-value of its effect on INB after Holm's correction. NaN where there is no test."""
    contrasts = _contrasts(analysis)
    raw = np.array([found.p_value(wtp) if found else math.nan for found in contrasts.values()])
    return dict(zip(contrasts, holm(raw).tolist(), strict=True))


def that_matter(tests: dict[str, float]) -> list[str]:
    return [name for name, p in tests.items() if p < SIGNIFICANCE]


def variation_text(analysis: Analysis, wtp: float) -> str:
    return describe_tests(analysis, covariate_tests(analysis, wtp))


def describe_tests(analysis: Analysis, tests: dict[str, float]) -> str:
    if analysis.common_slopes:
        return "Common slopes assume one net benefit for every profile, so differences were not tested."
    untested, sentences = [name for name, p in tests.items() if math.isnan(p)], []
    if names := that_matter(tests):
        sentences.append(
            f"Net benefit varies with {listing((f'{x} ({p_value(tests[x])})' for x in names), 8)}."
        )
    elif names := [name for name in tests if name not in untested]:
        sentences.append(
            f"There is no clear evidence that net benefit varies with {listing(names, 8, 'or')}."
        )
    if untested:
        sentences.append(f"There are too few patients or centres to test {listing(untested, 8, 'or')}.")
    return " ".join(sentences)
