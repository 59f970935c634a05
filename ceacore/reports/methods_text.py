"""A methods paragraph, written from the settings that were used."""

from ceacore.analysis.mapping import equation_text
from ceacore.analysis.plan import MappingPlan
from ceacore.analysis.study import Study
from ceacore.data.trial import Trial
from ceacore.data.visits import recipe
from ceacore.formatting import exact, level_text, listing, quote, quoted_list

JOINT = {
    "fiducial": "fiducial draws",
    "parametric-bootstrap": "the parametric bootstrap",
    "delta": "the delta method",
}


def methods_paragraph(study: Study) -> str:
    analysis, plan = study.analysis, study.plan
    (new, standard), sizes, trial = analysis.labels, analysis.sizes, analysis.trial
    sentences = [f"{new} ({sizes[0]:,} patients) was compared with {standard} ({sizes[1]:,} patients)."]
    if plan.mapping and not plan.summary:
        sentences.append(_mapping(plan.mapping, equation_text(analysis)))
    elif trial is None:
        direction = "lower" if plan.summary and plan.summary.lower_is_better else "higher"
        sentences += [
            f"The analysis used summary figures, not patient-level data, and a {direction} effect is better.",
            _engine(study, None),
        ]
    else:
        sentences += [
            _outcomes(trial),
            _missing(study, trial),
            _engine(study, trial),
            _adjustment(study, trial),
        ]
    if values := study.who.values:
        sentences.append(
            f"Results are for a patient with "
            f"{listing((f'{k} = {v if isinstance(v, str) else exact(v)}' for k, v in values), 30)}."
        )
    interval = analysis.compare(study.who).inb(study.wtp, interval=study.interval).method.rpartition("; ")[2]
    sentences.append(
        f"Incremental net benefit was valued at {study.units.wtp(study.wtp)}, with a "
        f"{level_text(plan.level)} {interval}. "
        f"The ICER has Fieller's confidence set. Probabilities come from {plan.settings.draws:,} draws "
        f"with seed {plan.settings.seed}."
    )
    return " ".join(filter(None, sentences))


def _outcomes(trial: Trial) -> str:
    direction = ", in which lower is better" if trial.signs[1] < 0 else ""
    text = f"Cost was {quote(trial.cost)}, and the effect was {quote(trial.effect)}{direction}."
    if trial.visits:
        text += f" {recipe(trial.visits)}"
        text += " Utility was taken as zero after death." if trial.visits.death else ""
    return text


def _missing(study: Study, trial: Trial) -> str:
    if not trial.imputable:
        return "No patient lacked an outcome or a covariate."
    deaths = trial.components[trial.cost].unrecorded.any()
    if not study.analysis.imputes:
        return f"The analysis used complete cases, leaving out {trial.incomplete:,} patients." + (
            " An empty cost for the period in which a patient died counted as zero." if deaths else ""
        )
    inside = study.plan.settings.method == "bootstrap" and not trial.centre
    return (
        f"For {trial.imputable:,} incomplete patients, missing outcomes were imputed within arm by "
        f"chained predictive mean "
        f"matching, {'once inside each resample' if inside else 'with results pooled over imputations'}, "
        f"assuming that they "
        "were missing at random. Missing covariates took their overall mean."
    ) + (" A cost imputed for the period of death was scaled by the share of it lived." if deaths else "")


def _engine(study: Study, trial: Trial | None) -> str:
    settings = study.plan.settings
    centres = trial.centres_of(trial.arms) if trial and trial.centre else None
    design = f"The trial was {centres.design}, with {len(centres.labels)} centres. " if centres else ""
    if settings.method == "bootstrap":
        how = "patients within arm" if not centres else "patients within centre and arm"
        if centres and centres.resampled_whole:
            how = "whole centres, with a jackknife and Student's t correction for their number"
        within = " within centre" if centres and not centres.randomised_whole else ""
        return f"{design}Arithmetic means were compared{within} by a bootstrap of {how}."
    if design and settings.method != "multilevel":
        design += "The method does not allow for that. "
    if settings.method == "copula":
        return f"{design}Each arm was fitted by maximum likelihood with {study.analysis.compare().method}."
    families = "{} cost and {} effect".format(*study.analysis.families())
    if settings.method == "multilevel":
        weights = "equally" if settings.centre_weights == "equal" else "in proportion to their patients"
        return (
            f"{design}A bivariate multilevel model with {families}, {settings.centres} centres and residual covariance "
            f"{settings.residuals.replace('-', ' ')} was fitted by REML. Its treatment effect "
            "weights each centre by its precision, so it need not be the average patient's if the effect depends on "
            f"a centre's size. Predictions were averaged over centres {weights}."
        )
    source = JOINT[settings.method]
    return f"{design}A joint model with {families} was fitted in each arm, with uncertainty from {source}."


def _adjustment(study: Study, trial: Trial) -> str:
    if not study.analysis.design.covariates:
        return "There was no adjustment for covariates."
    slopes = "common slopes" if study.analysis.common_slopes else "slopes for each arm"
    averaged = "" if study.who.values else ", and predictions were averaged over all patients"
    text = f"Results were adjusted for {quoted_list(trial.covariates, 30)}, with {slopes}{averaged}."
    if study.analysis.common_slopes:
        return text
    return f"{text} Each covariate's effect on net benefit was tested by Wald's statistic, with Holm's correction."


def _mapping(plan: MappingPlan, equation: str) -> str:
    source = {"file": "a separate reference sample", "own": "the patients who had a utility"}.get(plan.source)
    sharing = "shared by both arms" if plan.by == "shared" else "one for each arm"
    how = f"a {plan.link} mapping, {sharing}, fitted to {source}"
    error = (
        "left out, as it has no covariance"
        if not (source or plan.covariance.strip())
        else f"included by the {plan.method_in_use} method"
    )
    variance = ""
    if plan.source == "file" and plan.link == "linear":
        variance = ", allowing for unequal variance" if plan.robust else ", assuming constant variance"
    return (
        f"Utilities were predicted from {quoted_list(plan.predictors, 30)} by "
        f"{how if source else 'a published linear mapping'}, "
        f"and multiplied by {exact(plan.horizon)} to give QALYs. The mapping's own uncertainty was "
        f"{error}{variance}. {equation}"
    )
