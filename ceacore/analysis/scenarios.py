"""Named changes to the base case, each rerun with the same seed and the same cache."""

from collections.abc import Iterator
from dataclasses import replace

from ceacore.analysis.changes import changes_for, is_undated
from ceacore.analysis.plan import Scenario, Value
from ceacore.analysis.preparing import prices_of
from ceacore.analysis.study import Study
from ceacore.data.gaps import often_negative
from ceacore.data.times import PER_YEAR
from ceacore.data.trial import Trial
from ceacore.data.visits import discounts
from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list
from ceacore.methods import METHODS
from ceacore.methods.base import SCALES
from ceacore.steps.price import Price
from ceacore.steps.score import Score


def under(study: Study, scenario: Scenario) -> Study:
    known = changes_for(study)
    if unknown := [key for key in scenario.changes if key not in known]:
        raise InputError(f"{quoted_list(unknown)} is not something that can be changed in this analysis.")
    # A suggested profile depends on the covariates, so the one in use is pinned.
    changed = study.with_plan(wtp=study.wtp, profiles=(study.who,) if study.who.values else ())
    if scenario.changes.get("missing"):  # other changes ask whether it imputes
        changed = changed.with_settings(missing=known["missing"].checked(scenario.changes["missing"]))
    for key in (key for key in known if key in scenario.changes):
        changed = known[key].apply(changed, known[key].checked(scenario.changes[key]))
    changed.plan.check()
    _require_direction(study, changed, scenario)
    if set(SCALES) & set(scenario.changes) and not changed.whole.imputes:
        raise InputError("Nothing is imputed here, so there is nothing to scale.")
    kept = {covariate.name for covariate in changed.whole.design.covariates} if study.who.values else ()
    if lost := [name for name in dict(study.who.values) if name not in kept]:
        raise InputError(
            f"It leaves out {quoted_list(lost)}, and so has no result for {quote(study.who.name)}."
        )
    return changed


def _require_direction(study: Study, changed: Study, scenario: Scenario) -> None:
    """Another column may be the same score, or one that runs the other way."""
    effect = changed.plan.roles.effect
    if effect == study.plan.roles.effect or "lower_is_better" in scenario.changes:
        return
    if study.whole.lower_is_better and not changed.whole.lower_is_better:
        raise InputError(f"Say whether lower is better for {quote(effect)}, with the change lower_is_better.")


def described(study: Study, scenario: Scenario) -> str:
    known = changes_for(study)
    try:
        return "; ".join(known[key].describe(key, value) for key, value in scenario.changes.items()) or "None"
    except (KeyError, InputError):
        return "; ".join(f"{key}: {value}" for key, value in scenario.changes.items())


def with_usual(study: Study) -> Study:
    """Those that apply to these data, and that it does not have yet."""
    own = study.plan.scenarios
    fresh = [
        Scenario(name, changes)
        for name, changes in (*_of_analysis(study), *_of_data(study))
        if not any(name == x.name or changes == x.changes for x in own)
    ]
    return study.with_plan(scenarios=(*own, *fresh))


Usual = Iterator[tuple[str, dict[str, Value]]]


def _not_at_random(study: Study, trial: Trial, imputing: dict[str, Value]) -> Usual:
    settings = study.plan.settings
    # Ours would replace the user's own factors.
    if (settings.imputed_cost_scale, settings.imputed_effect_scale) != (1, 1):
        yield "Missing at random", imputing | {"imputed_cost_scale": 1.0, "imputed_effect_scale": 1.0}
        return
    costs, effects = (
        ~often_negative(trial) & trial.randomised[list(trial.outcomes[:2])].isna().any().to_numpy()
    )
    costs |= trial.components[trial.cost].unrecorded.any()
    if effects:
        worse: dict[str, Value] = {"imputed_effect_scale": 0.9 if trial.signs[1] > 0 else 1.1}
        whose = "every arm but the standard" if study.has_many_arms else trial.new
        yield "Imputed effects 10% worse", imputing | worse | {"scaled_arms": "both"}
        yield f"Imputed effects 10% worse on {whose}", imputing | worse | {"scaled_arms": "new"}
    if costs:
        yield "Imputed costs 10% higher", imputing | {"imputed_cost_scale": 1.1, "scaled_arms": "both"}


def _of_analysis(study: Study) -> Usual:
    analysis, settings = study.whole, study.plan.settings
    if (trial := analysis.trial) and trial.imputable and "missing" in study.method.uses:
        imputing: dict[str, Value] = {} if analysis.imputes else {"missing": "impute"}
        yield ("Complete cases", {"missing": "complete"}) if analysis.imputes else ("Imputation", imputing)
        yield from _not_at_random(study, trial, imputing)
    elif trial and trial.imputable:  # its own method cannot impute
        yield "Bootstrap with imputation", {"method": "bootstrap", "missing": "impute"}
    if analysis.design.covariates and not study.who.values:
        yield "No adjustment", {"adjust": False}
    titles = {"bootstrap": "Bootstrap", "fiducial": "Fiducial model", "multilevel": "Multilevel model"}
    for name, title in () if study.plan.mapping else titles.items():
        method = METHODS[name]
        serves = method.compares_many_arms or not study.has_many_arms
        if (
            serves
            and name != settings.method
            and not method.refusal(analysis.source, replace(settings, method=name))
        ):
            yield title, {"method": name}


def _of_data(study: Study) -> Usual:
    plan, known = study.plan, changes_for(study)
    if (visits := plan.roles.visits) and not plan.summary:
        year = PER_YEAR[visits.time_unit]
        if discounts(visits):
            yield "No discounting", {"discount": 0.0}
        goes_on = all(year in x.values() and max(x.values()) > year for x in (visits.utilities, visits.costs))
        if goes_on and not any(map(is_undated, plan.steps)):
            yield "First year only", {"horizon": year}
    if (
        "perspectives" in known
        and len(every := known["perspectives"].choices or {}) > len(prices_of(plan).perspectives) > 0
    ):
        yield "Every perspective", {"perspectives": tuple(every)}
    if (price := plan.step(Price)) and plan.roles.visits:
        other = "zero" if price.blank == "missing" else "missing"
        yield f"Blank counts as {other}", {"price.blank": other}
    if score := plan.step(Score):
        place = score.value_set.split()[1].replace("England", "UK") if " " in score.value_set else ""
        for name in (
            x for x in known["value_set"].choices or () if x != score.value_set and x.split()[1:2] == [place]
        ):
            yield f"Value set {name}", {"value_set": name}
    if "intervention_scale" in known:
        yield "Intervention cost halved", {"intervention_scale": 0.5}
        yield "Intervention cost 50% higher", {"intervention_scale": 1.5}
    if "filtered" in known:
        yield "Everyone randomised", {"filtered": False}
