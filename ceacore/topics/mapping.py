"""What does mapping utilities from a questionnaire add to the uncertainty, and how well does it fit?"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.study import Study
from ceacore.engines.mapping import checks
from ceacore.engines.mapping.mapped_trial import METHODS, MappedTrial
from ceacore.figures.mapping_fit import mapping_fit
from ceacore.formatting import MINUS, Units, level_text, listing, number, percent
from ceacore.options import option
from ceacore.results.comparison import Comparison
from ceacore.topics.base import UTILITIES, Topic
from ceacore.topics.decision import Decision, answer_at, with_cautions
from ceacore.topics.section import Block, Figure, Part, Remedy, Section, Table

REPLICATIONS = 200


def mapped(analysis: Analysis) -> MappedTrial:
    assert isinstance(analysis.source, MappedTrial)
    return analysis.source


@remembered
def comparisons(analysis: Analysis) -> dict[str, Comparison]:
    """Each method that suits the link, the naive one last."""
    trial, settings = mapped(analysis), analysis.settings
    return {
        name: trial.compare(name, settings.draws, settings.seed)
        for name in METHODS
        if name != "analytic" or trial.link == "linear"
    }


@remembered
def mapping_share(analysis: Analysis) -> float | None:
    """Of the variance of incremental QALYs. None for a published mapping with no covariance."""
    trial, found = mapped(analysis), comparisons(analysis)
    if trial.published and not trial.published.covariance.any():
        return None
    naive = found["naive"].covariance[1, 1]
    if "analytic" in found:
        return max(1 - naive / max(found["analytic"].covariance[1, 1], 1e-300), 0)
    # Simulated apart, since the difference of two simulated variances would be mostly noise.
    added = trial.mapping_variance(500, analysis.settings.seed)
    return added / (added + naive)


def method_tables(
    analysis: Analysis, wtp: float, level: float, units: Units
) -> tuple[pd.DataFrame, pd.DataFrame]:
    worded, numbers = [], []
    for name, means in comparisons(analysis).items():
        effect, inb, chance = (
            means.delta_effect(level=level),
            means.inb(wtp, level=level),
            float(means.ceac(wtp)),
        )
        title = "Naive (too narrow)" if name == "naive" else name.capitalize()
        ratio = wording.ratio_set_text(means.icer(level=level), units)
        worded.append(
            (
                title,
                wording.with_limits(effect),
                wording.with_limits(inb, units.money),
                ratio,
                percent(chance),
            )
        )
        numbers.append((name, effect.value, effect.se, inb.value, inb.lower, inb.upper, chance))
    titles = [
        "Method",
        "Incremental QALYs",
        "INB",
        f"Cost per QALY, {level_text(level)} Fieller set",
        "Probability cost-effective",
    ]
    columns = ["method", "delta_effect", "delta_effect_se", "inb", "inb_lower", "inb_upper", "probability"]
    return pd.DataFrame(worded, columns=titles), pd.DataFrame(numbers, columns=columns)


@remembered
def predictions(analysis: Analysis) -> pd.DataFrame:
    return checks.predictions(mapped(analysis), analysis.settings.seed)


def prediction_errors(analysis: Analysis) -> dict[str, float]:
    table = predictions(analysis)
    errors = table["observed"] - table["held_out"]
    return {
        "patients": len(table),
        "rmse": float(np.sqrt((errors**2).mean())),
        "mae": float(errors.abs().mean()),
    }


@remembered
def equations(analysis: Analysis) -> pd.DataFrame:
    return checks.equations(mapped(analysis), analysis.settings.seed)


def equation_tables(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    numbers = equations(analysis)
    worded = [
        (
            row.equation,
            row.term,
            number(row.value, 10 * row.se),
            "–" if np.isnan(row.se) else number(row.se, 10 * row.se),
        )
        for row in numbers.itertuples()
    ]
    return pd.DataFrame(worded, columns=["Equation", "Term", "Coefficient", "Standard error"]), numbers


def equation_text(analysis: Analysis) -> str:
    trial, sentences = mapped(analysis), []
    for side, rows in equations(analysis).groupby("equation", sort=False):
        parts = [
            f"{MINUS if value < 0 else '+'} {abs(value):.4g}"
            + ("" if term == "intercept" else f" × [{term}]")
            for term, value in zip(rows["term"], rows["value"], strict=True)
        ]
        fit = "" if trial.published else f" (R² {rows['r_squared'].iloc[0]:.2f})"
        sentences.append(f"{side} = {' '.join(parts).removeprefix('+ ')}{fit}")
    references = (
        trial.published.references
        if trial.published
        else [f"{x.name} = {x.levels[0]}" for x in trial.references[0].design.covariates if x.levels]
    )
    reference = f" The reference is {listing(references, 30)}." if references else ""
    return f"The mapping is: {'; '.join(sentences)}.{reference}"


def fit_text(analysis: Analysis) -> str:
    if (part := mapping_share(analysis)) is None:
        return "Without the mapping's covariance, its share of the uncertainty is unknown and left out."
    share = f"The mapping accounts for {percent(part)} of the variance of incremental QALYs."
    if not mapped(analysis).references:
        return share
    errors = prediction_errors(analysis)
    return (
        f"{share} In {checks.FOLDS}-fold cross-validation on {errors['patients']:,} reference patients, the root "
        f"mean square error is {number(errors['rmse'])} and the mean absolute error {number(errors['mae'])}."
    )


@remembered
def resampling_check(analysis: Analysis, wtp: float, level: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    numbers = checks.resampling_check(mapped(analysis), wtp, level, REPLICATIONS, analysis.settings.seed)
    rows = [
        (
            row.method.capitalize(),
            f"{row.coverage:.1%} ± {row.mc_error:.1%}",
            f"{row.mean_angle:.1f}°",
            row.failures,
        )
        for row in numbers.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Method", "Coverage", "Mean angle", "Failed fits"]), numbers


@dataclass(frozen=True)
class Mapping(Topic):
    """Compare arms whose utilities are mapped from a questionnaire."""

    name, title, group, command, example = "mapping", "Mapped utilities", UTILITIES, "mapped", "hip-score"
    guide = (
        "Mapped utilities are predictions, and the prediction has error of its own. The naive row ignores that, so "
        "the gap between it and the other rows is the uncertainty that it would hide."
    )

    check: bool = option(False, "Check each method's coverage by resampling", placed=True)

    def refusal(self, study: Study) -> str | None:
        return None if study.plan.mapping and not study.plan.summary else "This analysis maps no utilities."

    def run(self, study: Study) -> Section:
        analysis, plan, trial = study.analysis, study.plan.mapping, mapped(study.analysis)
        methods = Table("mapping-methods", *method_tables(analysis, study.wtp, study.plan.level, study.units))
        blocks: list[Block] = [
            methods,
            equation_text(analysis),
            Table("mapping-equation", *equation_tables(analysis)),
            fit_text(analysis),
        ]
        if trial.missed_effect and plan:
            # A second file can serve only if it has the arms, and the trial's own measured utilities always do.
            utility = plan.utility or "utility"
            source = "own" if plan.source != "file" or utility in study.frame else "file"
            by_arm = replace(plan, by="by-arm", source=source, utility=utility)
            blocks.insert(0, Remedy("Fit a mapping for each arm", replace(study.plan, mapping=by_arm)))
        if trial.references:
            about = "The diamonds should follow the dashed line."
            blocks.append(Figure(lambda: mapping_fit(predictions(analysis)), about, numbers_in_reports=False))
            blocks.append(Part("", lambda: filter(None, [self._checked(study)]), ("check",)))

        def record() -> dict[str, Any]:
            checked = self._checked(study)
            return Decision().record(study) | {
                "methods": methods.exact.to_dict("records"),
                "equation": equations(analysis).to_dict("records"),
                "mapping_share": mapping_share(analysis),
                "cross_validation": prediction_errors(analysis) if trial.references else None,
                "check": checked and checked.exact.to_dict("records"),
            }

        answer = answer_at(study, study.wtp)
        return replace(with_cautions(study, answer["headline"], answer["detail"], *blocks), record=record)

    def _checked(self, study: Study) -> Table | None:
        if not (self.check and mapped(study.analysis).references):
            return None
        about = (
            f"{REPLICATIONS} new trials and reference samples were drawn from yours. The angle is the width of the "
            "ratio's set, on a plane where your willingness to pay stands at 45°."
        )
        return Table("mapping-check", *resampling_check(study.analysis, study.wtp, study.plan.level), about)
