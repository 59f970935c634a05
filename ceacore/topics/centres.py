"""Do the centres change the answer?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis
from ceacore.analysis.study import Study
from ceacore.engines.centres.model import CentreModel
from ceacore.errors import InputError
from ceacore.figures.centre_forest import MOST_ROWS, centre_forest
from ceacore.formatting import level_text, number, percent
from ceacore.topics.base import CHECKS, Topic
from ceacore.topics.decision import answer_at, with_cautions
from ceacore.topics.section import Block, Figure, Messages, Part, Section, Table


def centre_table(analysis: Analysis, wtp: float, level: float) -> pd.DataFrame:
    """Each centre's complete cases, unadjusted: its INB, or with one arm its mean net benefit.

    Intervals use each arm's variance pooled over centres, so that small centres get one too.
    """
    trial = analysis.patient_data("A table of centres")
    centres = trial.centres_of(trial.arms)
    sizes, means, variances, freedom = centres.sizes, [], [], 0
    for arm, codes, counts in zip(trial.arms, centres.codes, sizes.T, strict=True):
        benefit = wtp * trial.signs[1] * arm.outcomes[:, 1] - arm.outcomes[:, 0]
        means.append(np.bincount(codes, benefit, len(counts)) / np.maximum(counts, 1))
        spare = arm.size - int(np.count_nonzero(counts))
        spread = ((benefit - means[-1][codes]) ** 2).sum() / spare if spare else benefit.var(ddof=1)
        variances.append(np.where(counts, spread / np.maximum(counts, 1), 0))
        freedom += spare or arm.size - 1
    value = (
        means[0] + means[1]
        if centres.randomised_whole
        else np.where(sizes.all(axis=1), means[0] - means[1], np.nan)
    )
    reach = stdtrit(freedom, (1 + level) / 2) * np.sqrt(variances[0] + variances[1])
    columns = {"centre": centres.labels, "new": sizes[:, 0], "standard": sizes[:, 1]}
    return pd.DataFrame(columns | {"value": value, "lower": value - reach, "upper": value + reach})


def with_and_without(study: Study) -> Iterator[Block]:
    bootstrap, wtp, level = study.analysis.with_settings(method="bootstrap"), study.wtp, study.plan.level
    plain = study.cache.get(
        (bootstrap.source, "without centres"), bootstrap.patient_data("Centres").without_centres
    )
    variants = {
        "Bootstrap, ignoring centres": Analysis(plain, bootstrap.settings, study.cache),
        "Bootstrap, allowing for centres": bootstrap,
        "Multilevel model": bootstrap.with_settings(method="multilevel"),
    }
    worded, numbers, problems = [], [], []
    for name, variant in variants.items():
        try:
            means = variant.compare(study.who)
        except InputError as error:
            problems.append(str(error))
            continue
        own = study.interval if study.interval in variant.method.intervals(variant.settings, True) else None
        inb, chance = means.inb(wtp, level=level, interval=own), wording.probability(means, wtp, own)
        problems += inb.notes
        worded.append((name, wording.with_limits(inb, study.units.money), percent(chance), inb.method))
        numbers.append((name, inb.value, inb.se, inb.lower, inb.upper, chance))
    titles = ["Method", f"INB ({level_text(level)} interval)", "Probability cost-effective", "Details"]
    columns = ["method", "inb", "se", "lower", "upper", "probability"]
    yield Table(
        "with-and-without-centres",
        pd.DataFrame(worded, columns=titles),
        pd.DataFrame(numbers, columns=columns),
    )
    yield Messages(problems)


def centre_by_centre(study: Study) -> Iterator[Block]:
    analysis, trial = study.analysis, study.analysis.patient_data("Centres")
    clustered, table = (
        trial.centres_of(trial.arms).randomised_whole,
        centre_table(analysis, study.wtp, study.plan.level),
    )
    about = (
        "Each centre has one arm, so it has no INB of its own."
        if clustered
        else "The dashed line is the whole trial's INB."
    )
    yield Figure(
        lambda: centre_forest(
            table, analysis.labels, clustered, analysis.compare().inb(study.wtp).value, study.units
        ),
        f"{about} Complete cases, unadjusted, with t intervals; at most the {MOST_ROWS} largest centres.",
        numbers_in_reports=False,
    )
    yield Table(
        "centre-sizes",
        table.iloc[:, :3].set_axis(["Centre", f"{trial.new} (new)", f"{trial.standard} (standard)"], axis=1),
    )


def variation(study: Study) -> Iterator[Block]:
    model = study.analysis.with_settings(method="multilevel", centres="random").engine()
    assert isinstance(model, CentreModel)
    numbers = model.variance_components()
    worded = numbers.assign(
        **{x: numbers[x].map(number) for x in ("between", "within")}, icc=numbers["icc"].map("{:.3f}".format)
    )
    titles = [
        "Outcome",
        "Scale",
        "Arm",
        "Variance between centres",
        "Variance within",
        "Intraclass correlation",
    ]
    about = (
        "From random centres, by REML. A variance of zero means that centres differ no more than by chance."
    )
    yield Table("variance-components", worded.set_axis(titles, axis=1), numbers, about)
    if (p := model.heterogeneity) is None:
        yield "Too few centres have both arms to tell whether the treatment effect varies by centre."
    else:
        finding = "The" if p < 0.05 else "There is no clear sign that the"
        yield f"{finding} treatment effect varies by centre (Cochran's Q, p = {p:.2g})."


@dataclass(frozen=True)
class Centres(Topic):
    """The result with and without centres, and how much they differ."""

    name, title, group, example = "centres", "Centres", CHECKS, "defibrillator"
    guide = (
        "Patients at one centre resemble each other, so they carry less information than their number suggests. "
        "That matters most when whole centres were randomised. The intraclass correlation measures the resemblance."
    )

    def refusal(self, study: Study) -> str | None:
        return None if study.plan.roles.centre else "This analysis has no centre column."

    def run(self, study: Study) -> Section:
        parts = {
            "With and without centres": with_and_without,
            "Centre by centre": centre_by_centre,
            "How much centres differ": variation,
        }
        trial, means = study.analysis.patient_data("Looking at centres"), study.analysis.compare(study.who)
        centres, inb = (
            trial.centres_of(trial.arms),
            means.inb(study.wtp, level=study.plan.level, interval=study.interval),
        )
        lead = (
            f"{'Allowing for' if study.method.allows_for_centres else 'Ignoring'} its {len(centres.labels):,} centres, "
            f"this {centres.design} trial gives a net benefit of {wording.with_interval(inb, study.units.money)}."
        )
        blocks = (Part(title, partial(make, study)) for title, make in parts.items())
        return with_cautions(study, lead, answer_at(study, study.wtp)["headline"], *blocks)
