"""For whom is the new treatment cost-effective?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ceacore.analysis import profiles, wording
from ceacore.analysis.interactions import variation_text
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.profiles import ProfileResult
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures.forest import profile_forest, profile_numbers
from ceacore.figures.heat_map import heat_map
from ceacore.figures.sweep import sweep
from ceacore.formatting import Units, counted, level_text, listing, percent
from ceacore.messages import prefixed
from ceacore.options import option, value_of
from ceacore.topics.base import FOR_WHOM, Topic
from ceacore.topics.section import Block, Figure, Messages, Part, Section, Table

VERDICT_WORDS = {"yes": "Cost-effective", "no": "Not cost-effective", "uncertain": "Uncertain"}


def profile_sentence(
    results: Sequence[ProfileResult], labels: tuple[str, str], wtp: float, units: Units
) -> tuple[str, str]:
    """A headline, and the profiles under each verdict."""
    kinds = {result.who.name: wording.verdict_kind(result.inb) for result in results if result.who.values}
    if not kinds:
        first = results[0]
        headline = wording.headline(first.inb, first.probability, labels, first.who, units.wtp(wtp))
        return headline, f"The incremental net benefit is {wording.with_interval(first.inb, units.money)}."
    groups = {
        words: [f"“{name}”" for name in kinds if kinds[name] == kind] for kind, words in VERDICT_WORDS.items()
    }
    count = list(kinds.values()).count("yes")
    share = f"for {count} of {counted(len(kinds), 'profile')}"
    claim = f"{labels[0]} is cost-effective compared with {labels[1]} {share}"
    if not count:
        claim = (
            f"no profile gives clear evidence that {labels[0]} is cost-effective compared with {labels[1]}"
        )
    detail = " ".join(f"{words}: {listing(names, 8)}." for words, names in groups.items() if names)
    return f"At {units.wtp(wtp)}, {claim}.", detail


def profile_summary(results: Sequence[ProfileResult], units: Units) -> pd.DataFrame:
    rows = [
        (
            result.who.name,
            wording.value(result.delta_cost, units.money),
            wording.value(result.delta_effect),
            wording.with_limits(result.inb, units.money),
            percent(result.probability),
            wording.with_limits(result.cep, wording.share) if result.cep else "–",
        )
        for result in results
    ]
    titles = ["Profile", "Incremental cost", "Incremental effect", "INB", "Probability cost-effective", "CEP"]
    return pd.DataFrame(rows, columns=titles)


def profile_notes(results: Sequence[ProfileResult]) -> tuple[str, ...]:
    """Each note once, with the profiles' names unless it holds for all of them."""
    owners: dict[str, list[str]] = {}
    for result in results:
        for note in result.notes:
            owners.setdefault(note, []).append(result.who.name)
    everyone = max(len(results) - 1, 2) if len(results) > 1 else 1
    return tuple(
        note if len(names) >= everyone else prefixed(f"{listing(names)}: ", note)
        for note, names in owners.items()
    )


def cep_methods(results: Sequence[ProfileResult]) -> str:
    methods = {bool(result.who.values): result.cep.method for result in results if result.cep}
    return " ".join(
        f"CEP for {'profiles' if key else 'the whole trial'}: {name}." for key, name in methods.items()
    )


def method_text(study: Study, of_every_arm: bool = False) -> str:
    if of_every_arm and study.has_many_arms:
        name = f"{study.arms.method}; percentile interval"
    else:
        name = (
            study.analysis.compare(study.who)
            .delta_cost(level=study.plan.level, interval=study.interval)
            .method
        )
    draws = f"{study.plan.settings.draws:,} draws, seed {study.plan.settings.seed}"
    return f"{level_text(study.plan.level)} intervals: {name}; {draws}."


def _problem(study: Study, who: NamedProfile) -> str:
    try:
        study.analysis.compare(who)
    except InputError as error:
        return f"{who.name}: {error}"
    return ""


def usable_profiles(study: Study) -> list[NamedProfile]:
    """One that cannot be worked out must not stop the rest."""
    return [who for who in study.profiles if not _problem(study, who)]


def _results(study: Study) -> list[ProfileResult]:
    return [
        profiles.profile_result(study.analysis, who, study.wtp, study.plan.level, study.interval)
        for who in usable_profiles(study)
    ]


def profile_blocks(study: Study) -> Iterator[Block]:
    results = _results(study)
    meaning = profiles.cep_meaning(study.analysis, *(x.who for x in results))
    yield Table(
        "profiles",
        profile_summary(results, study.units),
        profile_numbers(results),
        meaning,
        f"Profiles at {study.units.wtp(study.wtp)}",
    )
    yield Messages([*profile_notes(results), *filter(None, (_problem(study, who) for who in study.profiles))])
    if people := [(who.name, who.spelled_out()) for who in study.profiles[1:]]:
        yield Part(
            "Who the profiles are",
            lambda: [Table("who", pd.DataFrame(people, columns=["Profile", "Covariates"]))],
            only="report",
        )


def _covariates(study: Study, but: str | None = None) -> dict[str, str]:
    return {x.name: x.name for x in study.analysis.design.covariates if x.name != but}


@dataclass(frozen=True)
class Profiles(Topic):
    """Net benefit for each kind of patient, and whether it varies with each covariate."""

    name, title, group = "profiles", "Covariate profiles", FOR_WHOM
    guide = (
        "A profile is a model's prediction for one kind of patient; to repeat the analysis on some of the trial's own "
        "patients, see Subgroups. An interval wholly right of zero favours the new treatment for that "
        "kind. Trying many profiles will turn up some by chance, so trust those chosen in advance."
    )

    covariate: str | None = option(
        None, "Covariate", choices=lambda _, study: _covariates(study), placed=True
    )
    second: str | None = option(
        None,
        "Second covariate",
        choices=lambda x, study: _covariates(study, value_of(x, "covariate", study)),
        placed=True,
    )

    def run(self, study: Study) -> Section:
        analysis, results, method = study.analysis, _results(study), method_text(study)
        headline, detail = profile_sentence(results, analysis.labels, study.wtp, study.units)
        benchmark = profiles.cep_benchmark(analysis, results[-1].who)
        blocks: list[Block] = [
            Figure(
                lambda: profile_forest(results, study.units, benchmark),
                f"INB {method} {cep_methods(results)}",
                numbers_in_reports=False,
            ),
            *profile_blocks(study),
        ]
        if self.covariate:
            blocks.append(
                Part("Net benefit along a covariate", lambda: self._figure(study, False), ("covariate",))
            )
        if self.second:
            blocks.append(
                Part("Net benefit over two covariates", lambda: self._figure(study, True), ("second",))
            )
        detail = f"{variation_text(analysis, study.wtp)} {detail}".strip()
        return Section(headline, detail, profile_notes(results), tuple(blocks))

    def _figure(self, study: Study, both: bool) -> Iterator[Block]:
        analysis, units, level = study.analysis, study.units, study.plan.level
        base = study.who if study.who.values else profiles.typical_profile(analysis.design)
        varied = [
            x
            for name in (self.covariate, self.second)[: 2 if both else 1]
            for x in analysis.design.covariates
            if x.name == name
        ]
        rest = base.spelled_out(*(x.name for x in varied))
        held = f" Held as in “{base.name}”: {rest}." if rest else ""
        if both:
            grid = profiles.inb_map(analysis, base, varied[0], varied[1], study.wtp)
            key = "Above zero favours {}, and below it {}. Corners may hold few patients.".format(
                *analysis.labels
            )
            yield Figure(lambda: heat_map(grid, varied[0], varied[1], units), key + held)
        else:
            curve = profiles.inb_sweep(analysis, base, varied[0], study.wtp, level)
            advice = "Percentile bands. Use the wider, simultaneous one to judge many values at once."
            yield Figure(lambda: sweep(curve, varied[0], level, units), advice + held)
