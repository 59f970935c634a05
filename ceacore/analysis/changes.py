"""What a scenario can change. Each change knows its present value, so its widget and its flag follow from it."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ceacore.analysis.guessing import costs_in, with_costs, with_effect, with_roles, with_visits
from ceacore.analysis.plan import Value
from ceacore.analysis.preparing import prices_of, with_prices, with_step, with_steps
from ceacore.analysis.study import Study
from ceacore.data.guess.columns import says
from ceacore.data.labels import label_key
from ceacore.data.raw.patient_costs import INTERVENTION
from ceacore.data.roles import arm_labels
from ceacore.errors import InputError
from ceacore.formatting import exact, in_words, listing, quote, quoted_list
from ceacore.methods import Settings
from ceacore.methods.base import ARMS
from ceacore.options import check_limits, names, options_of
from ceacore.steps.add_up import AddUp
from ceacore.steps.base import FileStep, Step
from ceacore.steps.intervention import Intervention
from ceacore.steps.keep import Keep
from ceacore.steps.price import Episodes, UnitCost
from ceacore.steps.score import OWN, Score, value_sets

# Where a control's label would read badly in a report.
PHRASES: dict[tuple[str, object], str] = {
    ("missing", "complete"): "Incomplete patients left out",
    ("missing", "impute"): "Missing outcomes imputed",
    ("adjust", False): "No adjustment for covariates",
    ("filtered", False): "No filters",
    ("scaled_arms", "both"): "In every arm",
    ("scaled_arms", "standard"): "Only in the standard arm",
    ("centre", ""): "Centres ignored",
}
FORMS = {
    "method": "{}",
    "imputed_effect_scale": "Imputed effects multiplied by {}",
    "imputed_cost_scale": "Imputed costs multiplied by {}",
    "scaled_arms": "Only in: {}",
    "intervention_scale": "The intervention's cost multiplied by {}",
    "keep": "Only patients with {}",
}


@dataclass(frozen=True)
class Change:
    label: str
    present: Value | int
    apply: Callable[[Study, Any], Study]
    choices: Mapping[str, object] | None = None  # to titles
    step: float = 1.0
    aside: str = ""  # for a report, on what it reaches

    def checked(self, value: Value) -> Any:
        """In the type of the present value. Text is read, as it comes from a flag."""
        if isinstance(self.present, tuple):
            given = names(value) if isinstance(value, str) else value if isinstance(value, tuple) else [value]
            return tuple(map(self._among, given))
        if isinstance(self.present, str):
            return self._among(value)
        try:
            if isinstance(self.present, bool):
                return {"true": True, "yes": True, "false": False, "no": False}[str(value).lower()]
            return type(self.present)(float(str(value)))
        except (KeyError, ValueError, OverflowError):
            kind = "yes or no" if isinstance(self.present, bool) else "a number"
            raise InputError(f"{quote(self.label)} takes {kind}, not {quote(value)}.") from None

    def _among(self, value: object) -> str:
        if self.choices is None:
            return str(value)
        spellings = {label_key(title): x for x, title in self.choices.items()}
        spellings |= {label_key(x): x for x in self.choices}
        if label_key(value) in spellings:
            return spellings[label_key(value)]
        raise InputError(
            f"{quote(self.label)} cannot be {quote(value)}. Choose from {quoted_list(self.choices, 12)}."
        )

    def describe(self, key: str, value: Value) -> str:
        value, titles = self.checked(value), self.choices or {}
        if phrase := PHRASES.get((key, value)):
            return phrase
        if isinstance(value, bool | tuple):
            shown = ("yes" if value else "no") if isinstance(value, bool) else listing(value, 12) or "none"
        else:
            shown = str(titles.get(value, value)) if isinstance(value, str) else exact(value)
        return FORMS[key].format(shown) + self.aside if key in FORMS else f"{self.label}: {shown}"


Changes = Iterator[tuple[str, Change]]


def changes_for(study: Study) -> dict[str, Change]:
    """Those that apply to these data, in the order in which they are made. Their keys are saved, and must stay."""
    of_data = () if study.plan.summary else (*_costs(study), *_steps(study), *_roles(study))
    return dict([*of_data, *_settings(study)])


def _declared(owner: Any, name: str, apply: Callable[[Study, Any], Study], study: Study) -> Change:
    declared, present = options_of(owner)[name], getattr(owner, name)

    def checked(study: Study, value: Any) -> Study:
        check_limits(declared, value if declared.limits != (None, None) else None)
        return apply(study, value)

    choices = declared.choices if isinstance(declared.choices, Mapping) else None
    return Change(
        declared.label.format(currency=study.units.currency, effect=study.units.effect).removesuffix(" ()"),
        "" if present is None else present,
        checked,
        choices and {key or "": title for key, title in choices.items()},
        declared.step or 1,
    )


def _settings(study: Study) -> Changes:
    def apply(name: str, study: Study, value: Any) -> Study:
        return study.with_settings(**{name: None if value == "" else value})

    for name in options_of(Settings):
        if name != "seed":
            change = _declared(study.plan.settings, name, partial(apply, name), study)
            yield name, replace(change, choices=_scaled_arms(study)) if name == "scaled_arms" else change


def _scaled_arms(study: Study) -> dict[str, str]:
    names, roles = study.plan.names, study.plan.roles
    new = "Every arm but the standard" if study.has_many_arms else names.arm(roles.new or ARMS["new"])
    return ARMS | {"new": new}


def _unadjusted(study: Study, adjusts: bool) -> Study:
    """The covariates still help to impute, so that only the adjustment changes."""
    roles = study.plan.roles
    helpers = (*roles.imputation_predictors, *(roles.every_covariate if study.whole.imputes else ()))
    nothing = dict.fromkeys(("covariates", "cost_covariates", "effect_covariates"), ())
    return study if adjusts else with_roles(study, **nothing, imputation_predictors=helpers)


def is_undated(step: Step) -> bool:
    return isinstance(step, Episodes) and not step.time


def _horizon(study: Study, end: float) -> Study:
    visits = study.plan.roles.visits
    assert visits
    if not (visits.utilities and visits.costs):
        raise InputError("A total cannot be cut short. A horizon needs both utilities and costs by visit.")
    if end < max(visits.costs.values()) and any(map(is_undated, study.plan.steps)):
        raise InputError("Episodes with no time cannot be cut short. Give the column of their times.")
    if end not in (times := sorted(set(visits.utilities.values()) & set(visits.costs.values()) - {0})):
        raise InputError(
            f"A horizon must end at a visit: {listing(map(exact, times), 12, 'or')} {visits.time_unit}."
        )
    kept = {
        x: {k: time for k, time in getattr(visits, x).items() if time <= end} for x in ("utilities", "costs")
    }
    return with_visits(study, **kept)


def _costs(study: Study) -> Changes:
    """It comes before the steps, so that a cost which they add is not then left out."""
    columns = {str(name): name for name in study.frame}
    yield "costs", Change("Cost columns", costs_in(study.plan), with_costs, columns)


def _directed(study: Study, is_lower: bool) -> Study:
    roles = study.plan.roles
    others = tuple(x for x in roles.lower_is_better if x != roles.effect)
    return with_roles(study, lower_is_better=(*others, roles.effect) if is_lower else others)


def _roles(study: Study) -> Changes:
    roles, columns = study.plan.roles, {str(name): name for name in study.frame}

    def role(name: str, study: Study, value: Any) -> Study:
        return with_roles(study, **{name: None if value == "" else value})

    def rates(outcomes: tuple[str, ...], study: Study, rate: float) -> Study:
        return with_visits(study, **dict.fromkeys(outcomes, rate))

    if not (roles.visits and roles.visits.utilities) and not study.plan.mapping:
        yield "effect", Change("Effect column", roles.effect or "", with_effect, columns)
        yield "lower_is_better", Change("Lower is better", roles.effect in roles.lower_is_better, _directed)
    for name, label in (
        ("covariates", "Covariates for both outcomes"),
        ("cost_covariates", "Covariates for cost only"),
        ("effect_covariates", "Covariates for the effect only"),
        ("imputation_predictors", "Predictors for imputation"),
    ):
        yield name, Change(label, getattr(roles, name), partial(role, name), columns)
    yield "adjust", Change("Adjust for covariates", True, _unadjusted)
    yield (
        "centre",
        Change("Centre column", roles.centre or "", partial(role, "centre"), {"": "None"} | columns),
    )
    if visits := roles.visits:
        for key, label, outcomes in (
            ("discount", "Yearly discount rate", ("discount_cost", "discount_effect")),
            ("discount_cost", "Discount rate for costs", ("discount_cost",)),
            ("discount_effect", "Discount rate for effects", ("discount_effect",)),
        ):
            yield (
                key,
                Change(label, float(getattr(visits, outcomes[0])), partial(rates, outcomes), step=0.005),
            )
        last = max([*visits.utilities.values(), *visits.costs.values()], default=0)
        yield "horizon", Change(f"Horizon in {visits.time_unit}", float(last), _horizon)


def is_treatment(row: UnitCost) -> bool:
    """Not "Hospital treatment", which is everyone's ordinary care."""
    return says("intervention|^((study|trial|new) )?treatments?( costs?)?$", row.category)


def _dearer(study: Study, factor: float) -> Study:
    """Every intervention's cost, and the unit costs in a category named for the intervention or treatment."""
    prices, amounts = prices_of(study.plan), ("per_patient", "shared", "per_use")
    study = with_steps(
        study,
        [
            replace(x, **{name: factor * getattr(x, name) for name in amounts})
            if isinstance(x, Intervention)
            else x
            for x in study.plan.steps
        ],
    )
    rows = [
        replace(x, unit_cost=factor * x.unit_cost) if is_treatment(x) and x.unit_cost else x
        for x in prices.unit_costs
    ]
    return with_prices(study, replace(prices, unit_costs=tuple(rows))) if rows else study


def _extra_cost(label: str, study: Study, amount: float) -> Study:
    dearer = with_step(study, None, Intervention(label=label, per_patient=amount))
    if not any(name.startswith(INTERVENTION) for name in costs_in(dearer.plan)):
        raise InputError(f"An extra cost goes into {quote(INTERVENTION)}, which these costs leave out.")
    return dearer


def _step_option(place: int, name: str, study: Study, value: Any) -> Study:
    step = study.plan.steps[place]
    return with_step(study, step, replace(step, **{name: value}))


def _filtered(study: Study, text: str) -> Study:
    """An "and" joins two tests only before a column's name, since values and names may hold one too."""
    columns = "|".join(re.escape(str(name)) for name in study.frame)
    for test in re.split(rf"\s+(?:and|&)\s+(?=(?:{columns})\s*[<>]?=)", text, flags=re.IGNORECASE):
        study = with_step(study, None, Keep.typed(test))
    return study


def _filter_only_in(of_base: tuple[Step, ...], study: Study, label: str) -> Study:
    """Of the scenario's own filters, or else the base case's last."""
    if not (filters := study.plan.steps_of(Keep)):
        raise InputError("There is no filter to apply to one arm.")
    for step in [x for x in filters if x not in of_base] or filters[-1:]:
        study = with_step(study, step, replace(step, only_in=label or None))
    return study


def _without_filters(study: Study, keeps: bool) -> Study:
    return study if keeps else with_steps(study, [x for x in study.plan.steps if not isinstance(x, Keep)])


def _steps(study: Study) -> Changes:
    plan, prices, seen = study.plan, prices_of(study.plan), list[str]()

    def priced(name: str, study: Study, value: Any) -> Study:
        return with_prices(study, replace(prices_of(study.plan), **{name: value}))

    for place, step in enumerate(plan.steps):
        is_one_of_many = isinstance(step, Intervention | Keep | FileStep)
        seen.append(stem := f"{step.name}.{step.subject}" if is_one_of_many else step.name)
        stem += f".{seen.count(stem)}" if seen.count(stem) > 1 else ""
        whose = study.title(step.subject) if step.files else plan.names.arm(step.subject)
        title = f"{step.title} ({whose})" if is_one_of_many else step.title
        for name in () if isinstance(step, AddUp) else options_of(step):  # "costs" changes a sum
            if getattr(step, name) not in (None, ()) and name != "value_set":
                change = _declared(step, name, partial(_step_option, place, name), study)
                yield (
                    f"{stem}.{name}",
                    replace(change, label=f"{title}: {change.label[0].lower()}{change.label[1:]}"),
                )
        if isinstance(step, Score):
            sets = {k: x for k, x in value_sets(step.instrument).items() if k != OWN or step.value_set == OWN}
            yield (
                "value_set",
                Change("Value set", step.value_set, partial(_step_option, place, "value_set"), sets),
            )
    if views := {row.perspective: row.perspective for row in prices.unit_costs if row.perspective}:
        present = prices.perspectives or tuple(views)
        yield "perspectives", Change("Perspectives", present, partial(priced, "perspectives"), views)
    items = [in_words(plan.names.column(row.item)) for row in prices.unit_costs if is_treatment(row)]
    if plan.step(Intervention) or items:
        aside = f", with the unit cost of {listing(items, 12)}" if items else ""
        change = Change("Multiply the intervention's cost by", 1.0, _dearer, step=0.1, aside=aside)
        yield "intervention_scale", change
    # With many arms the key names the arm, since the pair that other pages show may change.
    payers = {f"extra_cost.{x}": x for x in plan.roles.arms} if study.has_many_arms else {}
    for key, label in (payers or {"extra_cost": plan.roles.new or ""}).items():
        title = f"Extra cost for each patient on {plan.names.arm(label)}"
        yield key, Change(title, 0.0, partial(_extra_cost, label), step=100)
    if plan.step(Keep):
        yield "filtered", Change("Keep the base case's filters", True, _without_filters)
    yield "keep", Change("Keep only patients with", "", _filtered)
    arms = {"": "Every arm"} | {x: plan.names.arm(x) for x in arm_labels(study.frame, plan.roles.arm)}
    yield "keep_only_in", Change("The filter applies to", "", partial(_filter_only_in, plan.steps), arms)
