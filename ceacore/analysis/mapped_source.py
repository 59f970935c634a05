"""From a plan's mapping choices to a trial with mapped utilities."""

import re
from dataclasses import replace

import pandas as pd

from ceacore.analysis.plan import MappingPlan
from ceacore.data.roles import Roles
from ceacore.data.trial import Trial
from ceacore.engines.mapping.mapped_trial import MappedTrial
from ceacore.engines.mapping.preparing import prepare, scored_trial
from ceacore.errors import InputError
from ceacore.formatting import quoted_list


def typed_numbers(text: str, name: str) -> list[float]:
    try:
        return [float(x) for x in re.split(r"[\s,;]+", text.replace("−", "-")) if x]
    except ValueError:
        raise InputError(
            f"The {name} must be numbers with decimal points, separated by commas or spaces."
        ) from None


def _scored(frame: pd.DataFrame, roles: Roles, plan: MappingPlan) -> Trial:
    if roles.arm is None or roles.cost is None:
        raise InputError("Choose the arm and cost columns on the Data page.")
    categories = [name for name in plan.categories if name in plan.predictors and plan.source != "published"]
    return scored_trial(frame, roles.arm, roles.new, roles.standard, roles.cost, plan.predictors, categories)


def published_mapping(
    frame: pd.DataFrame, roles: Roles, plan: MappingPlan
) -> tuple[dict[str, float], list[float] | None]:
    """The typed coefficients by term, and their covariance."""
    values, terms = typed_numbers(plan.coefficients, "coefficients"), _scored(frame, roles, plan).design.terms
    if len(values) != len(terms):
        raise InputError(f"Give {len(terms)} coefficients, for {quoted_list(terms, 30)}.")
    return dict(zip(terms, values, strict=True)), typed_numbers(plan.covariance, "covariance") or None


def mapped_source(
    frame: pd.DataFrame, reference: pd.DataFrame | None, roles: Roles, plan: MappingPlan
) -> MappedTrial:
    trial = _scored(frame, roles, plan)
    if plan.source == "published":
        mapped = prepare(
            trial, frame, None, "", "shared", "linear", plan.horizon, *published_mapping(frame, roles, plan)
        )
    elif plan.utility is None:
        raise InputError("Choose the column that holds the utility, on the Mapped utilities page.")
    else:
        mapped = prepare(trial, frame, reference, plan.utility, plan.by, plan.link, plan.horizon)
    if roles.centre or roles.covariates:
        return replace(
            mapped, notes=(*mapped.notes, "Mapped results allow for neither centres nor covariates.")
        )
    return mapped
