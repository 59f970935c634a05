"""From a plan's mapping choices to a trial with mapped utilities."""

import re
from dataclasses import replace

import pandas as pd

from ceacore.analysis.plan import MappingPlan
from ceacore.data.roles import Roles
from ceacore.data.trial import Trial
from ceacore.engines.mapping.mapped_trial import MappedTrial
from ceacore.engines.mapping.preparing import prepare, scored_trial
from ceacore.engines.mapping.published import categories_in
from ceacore.errors import InputError
from ceacore.formatting import exact, quote, quoted_list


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
