"""The methods, as short paragraphs under headings, written from the settings that were used."""

from ceacore.analysis.study import Study
from ceacore.data.names import replaced
from ceacore.data.trial import Trial
from ceacore.data.visits import Visits, death_text, discounts
from ceacore.formatting import counted, exact, level_text, listing, quote, quoted_list
from ceacore.results.comparison import interval_name
from ceacore.steps.add_up import AddUp
from ceacore.steps.base import Step
from ceacore.steps.intervention import Intervention
from ceacore.steps.price import Episodes, Price
from ceacore.steps.score import Score
from ceacore.topics.mapping import equation_text
from ceacore.topics.subgroups import tested

COST_STEPS = Price, Episodes, Intervention, AddUp


def methods_of(study: Study) -> dict[str, str]:
    analysis, plan, trial = study.whole, study.plan, study.whole.trial
    method = analysis.method.describe(analysis.source, analysis.settings_in_use)
    parts: dict[str, list[str]] = {"Patients and data": [_patients(study), *_steps(study, of_outcomes=False)]}
    if plan.summary:
        direction = "lower" if plan.summary.lower_is_better else "higher"
        parts["Patients and data"].append(
            f"The analysis used summary figures, not patient-level data, and a {direction} effect is better."
        )
        parts["Statistical analysis"] = [method]
    elif trial is None:
        parts["Health outcomes"] = [*_steps(study, of_outcomes=True), method, equation_text(analysis)]
    else:
        parts["Costs"] = [*_described(study, COST_STEPS), _costs(trial)]
        parts["Health outcomes"] = [*_described(study, (Score,)), _effects(trial)]
        parts["Missing data"] = [_missing(study, trial)]
        parts["Statistical analysis"] = [_design(study, trial), method, _adjustment(study, trial)]
    if study.who.values:
        parts.setdefault("Statistical analysis", []).append(
            f"Results are for a patient with {study.who.spelled_out()}."
        )
    parts["Uncertainty"] = [_uncertainty(study)]
    parts["Scenarios and subgroups"] = [_scenarios(study), _subgroups(study)]
    return {heading: text for heading, own in parts.items() if (text := " ".join(filter(None, own)))}


def _patients(study: Study) -> str:
    arms = [f"{label} ({size:,} patients)" for label, size in study.whole.patients.items()]
    text = (
        f"{listing(arms, 12)} were compared."
        if study.has_many_arms
        else f"{arms[0]} was compared with {arms[1]}."
    )
    return text if study.plan.summary else f"{text} {_arms(study)}"


def _described(study: Study, kinds: tuple[type[Step], ...]) -> list[str]:
    """In the names that the user gave the columns and arms."""
    names = study.plan.names
    shown = {quote(own): quote(name) for own, name in (*names.columns.items(), *names.arms.items())}
    return [replaced(x.describe(), shown) for x in study.plan.steps if type(x) in kinds]


def _steps(study: Study, of_outcomes: bool) -> list[str]:
    kinds = {type(step) for step in study.plan.steps if isinstance(step, (*COST_STEPS, Score)) == of_outcomes}
    return _described(study, tuple(kinds))


def _uncertainty(study: Study) -> str:
    plan = study.plan
    valued = f"Net benefit was valued at {study.units.wtp(study.wtp)}"
    draws = f"Probabilities come from {plan.settings.draws:,} draws with seed {plan.settings.seed}."
    if study.has_many_arms:
        return (
            "Arms were ranked by cost, dominated and extendedly dominated arms were set aside, and each other was "
            f"compared with the one before it. {valued}. Its {level_text(plan.level)} intervals against "
            f"{study.arms.labels[0]} are simultaneous, and other intervals are percentile ones. {draws}"
        )
    interval = interval_name(study.analysis.compare(study.who), study.interval)
    return f"{valued}, with a {level_text(plan.level)} {interval}. The ICER has Fieller's confidence set. {draws}"


def _scenarios(study: Study) -> str:
    count = len(study.plan.scenarios)
    return (
        f"Sensitivity analyses comprised {counted(count, 'scenario')}, with the base case's seed."
        if count
        else ""
    )


def _subgroups(study: Study) -> str:
    names = [
        f"{study.plan.names.column(x.column)} ({'planned' if x.planned else 'exploratory'})"
        for x in tested(study)
    ]
    if not names:
        return ""
    what = "comparison of {} with {}".format(*study.analysis.labels) if study.has_many_arms else "base case"
    return (
        f"The {what} was repeated within the levels of {listing(names, 30)}, and differences in net benefit between "
        "levels were tested together by Wald's statistic."
    )


def _arms(study: Study) -> str:
    roles, names = study.plan.roles, study.plan.names
    given = [
        f"{quote(label)} is {shown}" for label, shown in names.arms.items() if shown in study.whole.patients
    ]
    columns = [f"{quote(shown)} is the column {quote(own)}" for own, shown in names.columns.items()]
    text = f"Arms were read from the column {quote(roles.arm)}{', where ' + listing(given) if given else ''}."
    return f"{text} In the file, {listing(columns, 30)}." if columns and not study.plan.mapping else text


def _costs(trial: Trial) -> str:
    if not (trial.visits and trial.visits.costs):
        return f"Each patient's total cost was {quote(trial.cost)}."
    return (
        f"Total cost was the sum of {quoted_list(trial.visits.costs, 30)}.{_discount(trial.visits, 'costs')}"
    )


def _discount(visits: Visits, outcome: str) -> str:
    rate = discounts(visits).get(outcome)
    return f" After the first year, {outcome} were discounted at {100 * rate:g}% a year." if rate else ""


def _effects(trial: Trial) -> str:
    text = (
        f"The effect was {quote(trial.effect)}{', in which lower is better' if trial.signs[1] < 0 else ''}."
    )
    if (visits := trial.visits) and visits.utilities:
        times = listing(map(exact, sorted(visits.utilities.values())), 30)
        text = f"QALYs were the area under straight lines between utilities at {times} {visits.time_unit}."
        text += _discount(visits, "QALYs") + (" Lower was better." if trial.signs[1] < 0 else "")
    return (
        f"{text} {death_text(visits)} Utility was taken as zero after death."
        if visits and visits.death
        else text
    )


def _missing(study: Study, trial: Trial) -> str:
    if not trial.imputable:
        return "No patient lacked an outcome or a covariate."
    deaths = trial.components[trial.cost].unrecorded.any()
    if not study.whole.imputes:
        return f"The analysis used complete cases, leaving out {trial.incomplete:,} patients." + (
            " An empty cost for the period in which a patient died counted as zero." if deaths else ""
        )
    helpers = trial.imputation_predictors
    predictors = f"{quoted_list(helpers, 30)} served as further predictors. " if helpers else ""
    lacking = f"{counted(trial.incomplete, 'patient')} lacked an outcome or a covariate"
    if others := trial.imputable - trial.incomplete:
        lacking += f", and {others:,} more lacked only the cost of the period in which they died"
    return (
        f"{lacking}. Missing outcomes were imputed within arm by chained "
        f"predictive mean matching, {study.method.describe_imputation(trial)}, assuming that they were missing at "
        f"random. {predictors}Missing covariates took their overall mean. {study.whole.scaling_text}"
    ).strip() + (
        " A cost imputed for the period of death was scaled by the share of it lived." if deaths else ""
    )


def _design(study: Study, trial: Trial) -> str:
    if not trial.centre:
        return ""
    centres, ignored = (
        trial.centres_of(trial.arms),
        "" if study.method.allows_for_centres else " The method does not allow for that.",
    )
    return f"The trial was {centres.design}, with {len(centres.labels)} centres.{ignored}"


def _adjustment(study: Study, trial: Trial) -> str:
    if not study.whole.design.covariates:
        return "There was no adjustment for covariates."
    slopes = "common slopes" if study.whole.common_slopes else "slopes for each arm"
    averaged = "" if study.who.values else ", and predictions were averaged over all patients"
    what = f"Results were adjusted for {quoted_list(trial.covariates, 30)}"
    if apart := study.whole.adjusted_apart:
        cost, effect = (quoted_list(own, 30) or "nothing" for own in apart)
        what = f"By least squares for each, cost was adjusted for {cost} and the effect for {effect}"
    text = f"{what}, with {slopes}{averaged}."
    if study.whole.common_slopes or study.has_many_arms:
        return text
    return f"{text} Each covariate's effect on net benefit was tested by Wald's statistic, with Holm's correction."
