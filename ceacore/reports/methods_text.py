"""A methods paragraph, written from the settings that were used."""

from ceacore.analysis.study import Study
from ceacore.data.gaps import arm_scales, scale_text
from ceacore.data.trial import Trial
from ceacore.data.visits import death_text, recipe
from ceacore.formatting import level_text, listing, quote, quoted_list
from ceacore.results.comparison import interval_name
from ceacore.topics.mapping import equation_text


def methods_paragraph(study: Study) -> str:
    analysis, plan, means = study.analysis, study.plan, study.analysis.compare(study.who)
    (new, standard), sizes, trial = analysis.labels, analysis.sizes, analysis.trial
    method = analysis.method.describe(analysis.source, analysis.settings_in_use)
    sentences = [f"{new} ({sizes[0]:,} patients) was compared with {standard} ({sizes[1]:,} patients)."]
    sentences += [] if plan.summary else [_arms(study)]
    sentences += [step.describe() for step in plan.steps]
    if plan.summary:
        direction = "lower" if plan.summary.lower_is_better else "higher"
        sentences += [
            f"The analysis used summary figures, not patient-level data, and a {direction} effect is better.",
            method,
        ]
    elif trial is None:
        sentences += [method, equation_text(analysis)]
    else:
        sentences += [
            _outcomes(trial),
            _missing(study, trial),
            _design(study, trial),
            method,
            _adjustment(study, trial),
        ]
    if study.who.values:
        sentences.append(f"Results are for a patient with {study.who.spelled_out()}.")
    sentences.append(
        f"Incremental net benefit was valued at {study.units.wtp(study.wtp)}, with a {level_text(plan.level)} "
        f"{interval_name(means, study.interval)}. The ICER has Fieller's confidence set. Probabilities come from "
        f"{plan.settings.draws:,} draws with seed {plan.settings.seed}."
    )
    return " ".join(filter(None, sentences))


def _arms(study: Study) -> str:
    roles, names = study.plan.roles, study.plan.names
    given = [
        f"{quote(label)} is {shown}" for label, shown in names.arms.items() if shown in study.analysis.labels
    ]
    columns = [f"{quote(shown)} is the column {quote(own)}" for own, shown in names.columns.items()]
    text = f"Arms were read from the column {quote(roles.arm)}{', where ' + listing(given) if given else ''}."
    return f"{text} In the file, {listing(columns, 30)}." if columns and not study.plan.mapping else text


def _outcomes(trial: Trial) -> str:
    direction = ", in which lower is better" if trial.signs[1] < 0 else ""
    text = f"Cost was {quote(trial.cost)}, and the effect was {quote(trial.effect)}{direction}."
    if trial.visits:
        text += f" {recipe(trial.visits)}"
        text += (
            f" {death_text(trial.visits)} Utility was taken as zero after death."
            if trial.visits.death
            else ""
        )
    return text


def _missing(study: Study, trial: Trial) -> str:
    if not trial.imputable:
        return "No patient lacked an outcome or a covariate."
    deaths = trial.components[trial.cost].unrecorded.any()
    if not study.analysis.imputes:
        return f"The analysis used complete cases, leaving out {trial.incomplete:,} patients." + (
            " An empty cost for the period in which a patient died counted as zero." if deaths else ""
        )
    how, helpers = study.plan.settings.imputing, trial.imputation_predictors
    scales = arm_scales(trial, "impute", how.get("imputed_cost_scale", 1), how.get("imputed_effect_scale", 1))
    predictors = f"{quoted_list(helpers, 30)} served as further predictors. " if helpers else ""
    return (
        f"For {trial.imputable:,} incomplete patients, missing outcomes were imputed within arm by chained "
        f"predictive mean matching, {study.method.describe_imputation(trial)}, assuming that they were missing at "
        f"random. {predictors}Missing covariates took their overall mean. {scale_text(trial.labels, scales)}"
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
    if not study.analysis.design.covariates:
        return "There was no adjustment for covariates."
    slopes = "common slopes" if study.analysis.common_slopes else "slopes for each arm"
    averaged = "" if study.who.values else ", and predictions were averaged over all patients"
    text = f"Results were adjusted for {quoted_list(trial.covariates, 30)}, with {slopes}{averaged}."
    for outcome, own in (("cost", trial.cost_covariates), ("the effect", trial.effect_covariates)):
        text += (
            f" Only {outcome} was adjusted for {quoted_list(own, 30)}."
            if own and "slopes" in study.method.uses
            else ""
        )
    if study.analysis.common_slopes:
        return text
    return f"{text} Each covariate's effect on net benefit was tested by Wald's statistic, with Holm's correction."
