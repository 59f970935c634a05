"""Utilities mapped from a questionnaire. With those, this takes the place of every other method."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ceacore.calls import Call, Variable
from ceacore.data.covariates import Profile
from ceacore.data.roles import Roles
from ceacore.data.table import ReadOptions
from ceacore.data.trial import Trial
from ceacore.engines.mapping.mapped_trial import ALL_LINKS, MappedTrial
from ceacore.engines.mapping.preparing import compare_mapped, prepare, scored_trial
from ceacore.engines.mapping.published import categories_in
from ceacore.engines.simulation import Engine, Unadjusted
from ceacore.errors import InputError
from ceacore.formatting import exact, quote, quoted_list
from ceacore.methods.base import Method, Settings, Source
from ceacore.options import option

SOURCES = {"file": "A second file", "own": "The trial's own patients", "published": "A published mapping"}
NAMING = "Name each one, as in intercept=0.9, score=0.01, pain=mild=-0.1. Leave out the reference category."
ROBUST = "Real utilities scatter more at low scores. Without this, the form is that of Siani et al. (2011)."


@dataclass(frozen=True)
class MappingPlan:
    """How utilities come from a questionnaire. A published mapping is kept as typed."""

    source: str = option("file", "The mapping comes from", choices=SOURCES, widget="radio", flag="")
    utility: str | None = option(None, "Utility column")
    predictors: tuple[str, ...] = option((), "Predictors", "The questionnaire's columns.")
    categories: tuple[str, ...] = option((), "Predictors that are categories")
    by: str = option(
        "shared",
        "Mapping",
        choices={"shared": "One for both arms", "by-arm": "One for each arm"},
        flag="mapping",
    )
    link: str = option(
        "linear", "Form", "Any but linear uses the bootstrap.", choices={x: x.capitalize() for x in ALL_LINKS}
    )
    method: str = option(
        "analytic", "Method", choices={x: f"Mapping: {x}" for x in ("analytic", "bootstrap")}
    )
    horizon: float = option(1.0, "Time horizon, in years", limits=(0.001, None), step=0.5)
    coefficients: str = option("", "Coefficients", NAMING)
    covariance: str = option("", "Their covariance, row after row")
    reading: ReadOptions = field(default_factory=ReadOptions)  # for the reference file
    robust: bool = option(False, "Allow for unequal variance (robust intervals)", ROBUST)

    @property
    def method_in_use(self) -> str:
        return self.method if self.link == "linear" or self.source == "published" else "bootstrap"


@dataclass(frozen=True)
class Mapped(Method):
    plan: MappingPlan
    roles: Roles
    name, title = "mapping", "Mapped utilities"

    def refusal(self, source: Source, settings: Settings) -> str | None:
        return None

    def intervals(self, settings: Settings, has_centres: bool) -> tuple[str, ...]:
        return ("normal",) if self.plan.method_in_use == "analytic" else ("percentile", "normal")

    def engine(self, source: Source, settings: Settings, run: Callable[[Call], Any]) -> Engine:
        call = Call(
            "compare", Variable("mapped", source), self.plan.method_in_use, settings.draws, settings.seed
        )
        return Unadjusted(run(call))

    def comparison_call(self, source: Source, settings: Settings, profile: Profile | None) -> Call:
        plan, options = self.plan, {x: getattr(self.roles, x) for x in ("arm", "new", "standard", "cost")}
        options |= {x: getattr(plan, x) for x in ("utility", "predictors", "horizon")}
        if isinstance(source, MappedTrial) and source.published:
            options["coefficients"] = {term: value for term, value, _ in source.published.stated}
            options["covariance"] = typed_numbers(plan.covariance, "covariance")
        else:
            options["categories"] = [name for name in plan.categories if name in plan.predictors]
            options |= {"mapping": plan.by, "link": plan.link, "robust": plan.robust}
        frames = [Variable("frame"), *([Variable("reference")] if plan.source == "file" else [])]
        return Call(
            compare_mapped,
            *frames,
            **options,
            method=plan.method_in_use,
            draws=settings.draws,
            seed=settings.seed,
        )

    def describe(self, source: Source, settings: Settings) -> str:
        plan, how = self.plan, "a published linear mapping"
        error = f"included by the {plan.method_in_use} method"
        if plan.source != "published":
            sharing = "shared by both arms" if plan.by == "shared" else "one for each arm"
            sample = (
                "a separate reference sample" if plan.source == "file" else "the patients who had a utility"
            )
            how = f"a {plan.link} mapping, {sharing}, fitted to {sample}"
        elif not plan.covariance.strip():
            error = "left out, as it has no covariance"
        if plan.source == "file" and plan.link == "linear":
            error += ", allowing for unequal variance" if plan.robust else ", assuming constant variance"
        return (
            f"Utilities were predicted from {quoted_list(plan.predictors, 30)} by {how}, and multiplied by "
            f"{exact(plan.horizon)} to give QALYs. The mapping's own uncertainty was {error}."
        )


def typed_numbers(text: str, name: str) -> list[float]:
    try:
        return [float(x) for x in re.split(r"[\s,;]+", text.replace("−", "-")) if x]
    except ValueError:
        raise InputError(
            f"The {name} must be numbers with decimal points, separated by commas or spaces."
        ) from None


def named_numbers(text: str) -> dict[str, float]:
    """From "intercept=0.9, pain=mild=-0.1". Empty if the numbers are not named."""
    entries = [entry.rpartition("=") for entry in re.split(r"[,;\n]", text) if entry.strip()]
    if not any(sign for _, sign, _ in entries):
        return {}
    named = {name.strip(): typed_numbers(value, "coefficients") for name, _, value in entries}
    if "" in named or len(named) < len(entries) or any(len(values) != 1 for values in named.values()):
        raise InputError(
            "Name every coefficient once, separated by commas, as in intercept=0.9, pain=mild=-0.1."
        )
    return {name: values[0] for name, values in named.items()}


def _scored(frame: pd.DataFrame, roles: Roles, plan: MappingPlan) -> Trial:
    if roles.visits and roles.visits.costs:
        raise InputError("Mapped utilities need a column of total costs. Choose totals on the Data page.")
    if roles.arm is None or roles.cost is None:
        raise InputError("Choose the arm and cost columns on the Data page.")
    if plan.source == "published":
        categories = categories_in(named_numbers(plan.coefficients), plan.predictors)
    else:
        categories = [name for name in plan.categories if name in plan.predictors]
    return scored_trial(frame, roles.arm, roles.new, roles.standard, roles.cost, plan.predictors, categories)


def published_mapping(
    frame: pd.DataFrame, roles: Roles, plan: MappingPlan
) -> tuple[dict[str, float], list[float] | None]:
    """The typed coefficients by term, and their covariance."""
    covariance = typed_numbers(plan.covariance, "covariance") or None
    if named := named_numbers(plan.coefficients):
        return named, covariance
    values, terms = typed_numbers(plan.coefficients, "coefficients"), _scored(frame, roles, plan).design.terms
    if len(values) != len(terms):
        raise InputError(f"Give {len(terms)} coefficients, for {quoted_list(terms, 30)}.")
    return dict(zip(terms, values, strict=True)), covariance


def mapped_source(
    frame: pd.DataFrame, reference: pd.DataFrame | None, roles: Roles, plan: MappingPlan
) -> MappedTrial:
    trial, notes = _scored(frame, roles, plan), []
    if plan.source == "published":
        given = published_mapping(frame, roles, plan)
        mapped = prepare(
            trial, frame, None, plan.utility or "utility", "shared", "linear", plan.horizon, *given
        )
        if not named_numbers(plan.coefficients):
            notes += _unnamed_notes(trial, plan)
    elif plan.utility is None:
        raise InputError("Choose the column that holds the utility, on the Mapped utilities page.")
    else:
        mapped = prepare(
            trial, frame, reference, plan.utility, plan.by, plan.link, plan.horizon, robust=plan.robust
        )
    if roles.centre or roles.covariates:
        notes.append("Mapped results allow for neither centres nor covariates.")
    return replace(mapped, notes=(*mapped.notes, *notes))


def _unnamed_notes(trial: Trial, plan: MappingPlan) -> list[str]:
    notes = []
    for covariate in trial.design.covariates:
        if covariate.levels:
            notes.append(
                f"The coefficients are not named, so those of {quote(covariate.name)} were taken in alphabetical "
                f"order: {quoted_list(covariate.levels[1:], 30)}, with {quote(covariate.levels[0])} as the "
                "reference. The paper may mean another order. Name them, as in "
                f"intercept=0.9, {covariate.name}={covariate.levels[-1]}=-0.1."
            )
        elif covariate.name in plan.categories:
            notes.append(
                f"The coefficients are not named, so {quote(covariate.name)} was taken as a number. "
                f"For categories, name them, as in {covariate.name}={exact(covariate.high)}=-0.1."
            )
    return notes
