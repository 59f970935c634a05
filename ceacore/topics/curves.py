"""How does the answer change with willingness to pay, and how is net benefit spread among patients?"""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ceacore.analysis import curves, wording
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures.acceptability import acceptability
from ceacore.figures.evpi import evpi
from ceacore.figures.inb_curve import inb_curve
from ceacore.figures.nmb_distribution import nmb_distribution
from ceacore.formatting import percent
from ceacore.topics import arms
from ceacore.topics.base import RESULTS, Topic
from ceacore.topics.decision import with_cautions
from ceacore.topics.profiles import method_text, usable_profiles
from ceacore.topics.section import Block, Figure, Messages, Part, Problem, Section, Table


@dataclass(frozen=True)
class Curves(Topic):
    """The probability of cost-effectiveness, net benefit and EVPI at every willingness to pay."""

    name, title, group = "curves", "CEAC and ECDF", RESULTS
    takes_every_arm = True
    guide = (
        "Read up from your willingness to pay to get the probability of cost-effectiveness. The value of "
        "information peaks where the decision is closest. The last figure is about single patients, who vary far "
        "more than averages."
    )

    def run(self, study: Study) -> Section:
        if study.has_many_arms:
            return arms.acceptability(study)
        means, units = study.analysis.compare(study.who), study.units
        return with_cautions(
            study,
            f"At {units.wtp(study.wtp)}, the probability that {means.new} is cost-effective compared with "
            f"{means.standard}{wording.for_whom(study.who)} is {percent(float(means.ceac(study.wtp)))}.",
            wording.flat_curve(means, study.highest_wtp, units)
            or wording.acceptable_text(means.wtp_for_probability(0.95), 0.95, means.new, units),
            Part("Acceptability curve (CEAC)", lambda: _acceptability(study)),
            Part("Net benefit and the value of information", lambda: _benefit(study)),
            Part("Net benefit among patients (ECDF)", lambda: _among_patients(study)),
        )


def _acceptability(study: Study) -> Iterator[Block]:
    means = study.analysis.compare(study.who)
    by_profile = {
        x.name: curves.acceptability(study.analysis, x, study.highest_wtp) for x in usable_profiles(study)
    }
    yield Figure(
        lambda: acceptability(by_profile, study.who.name, study.wtp, study.units),
        f"The share of draws in which {means.new} has the higher mean net benefit. The upright line marks your "
        f"willingness to pay. Method: {means.method}.",
    )
    numbers = by_profile[study.who.name].merge(
        curves.value_of_information(study.analysis, study.who, study.highest_wtp)
    )
    shown = [(study.units.wtp(x), percent(share)) for x, share, _ in numbers.to_numpy()[::20]]
    table = Table("curves", pd.DataFrame(shown, columns=["Willingness to pay", "Probability"]), numbers)
    yield Part("", lambda: [table], only="command")


def _benefit(study: Study) -> Iterator[Block]:
    analysis, who, wtp, units, level = study.analysis, study.who, study.wtp, study.units, study.plan.level
    curve = curves.inb_curve(analysis, who, study.highest_wtp, level, study.interval)
    yield Figure(lambda: inb_curve(curve, wtp, level, units), f"{who.name}. {method_text(study)}", half=True)
    yield Figure(
        lambda: evpi(curves.value_of_information(analysis, who, study.highest_wtp), wtp, units),
        f"{who.name}. At {units.wtp(wtp)}, removing all uncertainty would be worth "
        f"{wording.evpi(analysis.compare(who), wtp, units)} for each patient affected by the decision.",
        half=True,
    )


def _among_patients(study: Study) -> Iterator[Block]:
    analysis, who, parts, about = study.analysis, study.who, [], "A curve further to the right is better."
    if analysis.trial:
        parts.append(curves.empirical_nmb(analysis, study.wtp))
        about += " Solid steps are all complete cases."
    try:
        parts.append(curves.modelled_nmb(analysis, who, study.wtp))
        about += " Dashed curves are modelled for “{}”, with {} cost and {} effect.".format(
            who.name, *analysis.families()
        )
        yield Messages(analysis.patient_notes(analysis.modelled_patient(who), who))
    except InputError as error:
        yield Problem(error)
    if parts:
        yield Figure(
            lambda: nmb_distribution(pd.concat(parts), analysis.labels, study.units),
            about,
            numbers_in_reports=False,
        )
