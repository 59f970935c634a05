"""Is the new treatment worth its price?"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from ceacore.analysis import curves, profiles, second_opinion, tipping, wording
from ceacore.analysis.interactions import covariate_tests, describe_tests, that_matter
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.study import Study
from ceacore.figures.acceptability import acceptability
from ceacore.figures.arms import arm_draws
from ceacore.figures.plane import plane
from ceacore.formatting import Formatter, chance, exact, level_text, listing, number, simulated
from ceacore.methods import METHODS
from ceacore.options import option
from ceacore.results.comparison import Comparison, details_of
from ceacore.results.estimate import Estimate
from ceacore.topics import arms
from ceacore.topics.base import SIDES, Topic
from ceacore.topics.profiles import VERDICT_WORDS, method_text, usable_profiles
from ceacore.topics.rows import basis_text
from ceacore.topics.section import Block, Figure, Messages, Part, Remedy, Section, Table

FIRST_DRAWS = 300
OUTCOMES = ("cost", "effect")


@dataclass(frozen=True)
class Decision(Topic):
    """Say whether the new treatment is cost-effective."""

    name, title, command, takes_every_arm = "decision", "Decision", "run", True
    guide = (
        "Drag the slider to what one unit of health is worth to you. The arm with the higher expected net benefit is "
        "favoured: *clearly* if the whole interval for net benefit is on its side of zero, *probably* if the "
        "probability is 75% or more, and otherwise it is *a close call*."
    )

    side: str = option("both", "Limits", choices=SIDES, saved=False)

    def run(self, study: Study) -> Section:
        if study.has_many_arms:
            return arms.decision(study)
        means, answer = study.analysis.compare(study.who), answer_at(study, study.wtp, self.side)
        parts = (
            answer["detail"],
            answer["profiles"],
            wording.flat_curve(means, study.highest_wtp, study.units),
        )
        cautions, remedies = too_narrow(study, self.side)
        blocks = (
            *remedies,
            Part("", lambda: [result_table(study, study.wtp, self.side)]),
            Part("", lambda: self._further(study), only="command"),
            Part("", lambda: _for_reports(study), only="report"),
        )
        detail = " ".join(filter(None, parts))
        return Section(
            answer["headline"],
            detail,
            (*study.wtp_notes, *cautions, *means.notes),
            blocks,
            lambda: self.record(study),
        )

    def _further(self, study: Study) -> Iterator[Block]:
        analysis, record = study.analysis, self.record(study)
        (new, standard), sizes = analysis.labels, analysis.sizes
        yield f"Patients: {sizes[0]:,} on {new}, {sizes[1]:,} on {standard}. {method_text(study)}"
        if cep := record["cep"]:
            benchmark = profiles.benchmark_text(analysis, study.who)
            value = wording.with_interval(cep, wording.share)
            yield f"CEP, for two single patients, is {value}: {cep.method}. {benchmark}"
        if record["tipping_point"]:
            found = tipping.tipping(analysis, study.who, study.wtp, study.plan.level)
            yield tipping.tipping_sentence(analysis, found, study.units)
        yield Messages(profiles.result_notes(analysis, study.who))

    def record(self, study: Study) -> dict[str, Any]:
        analysis, who, wtp, level = study.analysis, study.who, study.wtp, study.plan.level
        means, trial, cep = (
            analysis.compare(who),
            analysis.trial,
            profiles.plain_cep(analysis, who, level, self.side),
        )
        how: dict[str, Any] = {"level": level, "interval": study.interval, "side": self.side}
        inb, tips = means.inb(wtp, **how), analysis.imputes and analysis.method is METHODS["bootstrap"]
        found = tipping.tipping(analysis, who, wtp, level) if tips else None
        return {
            "arms": {"new": means.new, "standard": means.standard},
            "patients": {
                "new": analysis.sizes[0],
                "standard": analysis.sizes[1],
                "excluded": analysis.excluded,
            },
            "design": trial.centres_of(trial.arms).design if trial and trial.centre else None,
            "method": means.method,
            "draws": analysis.settings.draws,
            "seed": analysis.settings.seed,
            "profile": who.profile,
            "wtp": wtp,
            "verdict": wording.verdict_kind(inb),
            "delta_cost": means.delta_cost(**how),
            "delta_effect": means.delta_effect(**how),
            "arm_means": {
                role: {outcome: _arm_mean(means, label, outcome, level, self.side) for outcome in OUTCOMES}
                for role, label in (("new", means.new), ("standard", means.standard))
            },
            "inb": inb,
            "widened_inb": second_opinion.wider_inb(study, wtp, self.side),
            "net_health_benefit": means.net_health_benefit(wtp, **how) if wtp else None,
            "icer": means.icer(level=level, side=self.side),
            "quadrants": means.quadrants(),
            "probability_cost_effective": float(means.ceac(wtp)),
            "probability_by_interval": wording.probability(means, wtp, study.interval),
            "evpi": float(means.evpi(wtp)),
            "cep": None if isinstance(cep, str) else cep,
            "cep_benchmark": profiles.cep_benchmark(analysis, who),
            "covariate_tests": covariate_tests(analysis, wtp),
            "tipping_point": found
            and {"arm": found.arms, "effect_shift": found.effect_shift, "cost_factor": found.cost_factor},
            "notes": [
                *study.wtp_notes,
                *profiles.result_notes(analysis, who),
                *wording.near_change(inb),
                *too_narrow(study, self.side)[0],
            ],
        }


def _for_reports(study: Study) -> Iterator[Block]:
    analysis, who, wtp, units = study.analysis, study.who, study.wtp, study.units
    means = analysis.compare(who)
    by_profile = {who.name: curves.acceptability(analysis, who, study.highest_wtp)}
    about = (
        "The cost-effectiveness plane. Each dot is a plausible average result, and those below the dashed "
    )
    about += f"line are cost-effective at {units.wtp(wtp)}."
    yield Figure(
        lambda: plane(means, wtp, study.plan.level, units), about, half=True, numbers_in_reports=False
    )
    about = f"The probability that {means.new} is cost-effective, at each willingness to pay."
    yield Figure(
        lambda: acceptability(by_profile, who.name, wtp, units), about, half=True, numbers_in_reports=False
    )
    yield Table(
        "curves", None, curve_of(study).merge(curves.value_of_information(analysis, who, study.highest_wtp))
    )
    yield Table("draws", None, draws_of(study).assign(inb=means.inb_draws(wtp)))


def draws_of(study: Study) -> pd.DataFrame:
    if study.has_many_arms:
        return arm_draws(study.arms)
    return pd.DataFrame(study.analysis.compare(study.who).draws, columns=["delta_cost", "delta_effect"])


def curve_of(study: Study) -> pd.DataFrame:
    if study.has_many_arms:
        return curves.chances_of_best(study.whole, study.who, study.highest_wtp).reset_index()
    return curves.acceptability(study.analysis, study.who, study.highest_wtp)


def answer_at(
    study: Study, wtp: float, side: str = "both", known: Mapping[NamedProfile, Estimate] | None = None
) -> dict[str, Any]:
    """The verdict's sentences and numbers at one position of the slider. Some net benefits may be `known`."""
    if study.has_many_arms:
        return arms.answer_at(study, wtp)
    analysis, level, interval = study.analysis, study.plan.level, study.interval

    def inb(who: NamedProfile) -> Estimate:
        if known and who in known:
            return known[who]
        return analysis.compare(who).inb(wtp, side=side, level=level, interval=interval)

    means, tests = analysis.compare(study.who), covariate_tests(analysis, wtp)
    verdict = wording.verdict(means, inb(study.who), wtp, study.who, study.units, interval)
    variation = describe_tests(analysis, tests)
    if that_matter(tests):
        groups: dict[str, list[str]] = {kind: [] for kind in VERDICT_WORDS}
        for other in usable_profiles(study):
            name = f"“{other.name}”" if other.values else other.name.lower()
            groups[wording.verdict_kind(inb(other))].append(name)
        if others := [
            f"{VERDICT_WORDS[k]}: {listing(x, 8)}." for k, x in groups.items() if x and k != verdict.kind
        ]:
            variation = " ".join(["The answer differs for some.", variation, *others])
    share = wording.probability(means, wtp, interval)
    return vars(verdict) | {"wtp": wtp, "probability": share, "profiles": variation}


def first_answer(study: Study) -> str:
    """While the simulation runs. Empty once it has finished, or if it has few draws to make anyway."""
    if study.whole.is_simulated or (draws := study.plan.settings.draws) < 2 * FIRST_DRAWS:
        return ""
    found = answer_at(study.with_settings(draws=FIRST_DRAWS), study.wtp)
    return f"Provisional, from {FIRST_DRAWS} of {draws:,} draws. {found['headline']} {found['detail']}"


def with_cautions(study: Study, lead: str, detail: str, *blocks: Block) -> Section:
    """A section with the cautions that apply to the comparison of means."""
    cautions, remedies = too_narrow(study)
    return Section(
        lead, detail.strip(), cautions + study.analysis.compare(study.who).notes, remedies + blocks
    )


def too_narrow(study: Study, side: str = "both") -> tuple[tuple[str, ...], tuple[Block, ...]]:
    """A caution and its button, or neither."""
    if not (caution := second_opinion.width_caution(study, study.wtp, side)):
        return (), ()
    return (caution,), (Remedy("Use the widened bootstrap", second_opinion.wider_plan(study)),)


def _arm_mean(means: Comparison, label: str, outcome: str, level: float, side: str) -> Estimate | None:
    return means.arm_mean(label, outcome, level=level, side=side) if details_of(means).arm_draws else None


def result_table(study: Study, wtp: float, side: str = "both") -> Table:
    means, level, units = study.analysis.compare(study.who), study.plan.level, study.units
    how: dict[str, Any] = {"level": level, "interval": study.interval, "side": side}
    estimates: list[tuple[str, Estimate, Formatter]] = [
        ("Incremental cost", means.delta_cost(**how), units.money),
        (f"Incremental effect ({units.effect})", means.delta_effect(**how), number),
        (f"INB at {units.wtp(wtp)}", means.inb(wtp, **how), units.money),
    ]
    shown = [(f"Patients: {label}", f"{size:,}", "") for label, size in study.analysis.patients.items()]
    numbers = list[dict[str, Any]]()
    for outcome, (_, x, show), column in zip(OUTCOMES, estimates, means.arm_means.T, strict=False):
        for label, mean in zip((means.new, means.standard), column, strict=True):
            name, own = f"Mean {outcome}: {label}", _arm_mean(means, label, outcome, level, side)
            shown.append(
                (name, simulated(show, mean, x.mc_errors[0], x.se), wording.limits(own, show) if own else "")
            )
            numbers.append({"quantity": name} | (asdict(own) if own else {"value": mean}))
    rows = [(name, wording.value(x, show), wording.limits(x, show)) for name, x, show in estimates]
    names = *(name for name, *_ in estimates[:2]), "Incremental net benefit (INB)"
    numbers += [{"quantity": name} | asdict(x) for name, (_, x, _) in zip(names, estimates, strict=True)]
    icer = means.icer(level=level, side=side)
    shown += [
        *rows[:2],
        ("ICER", wording.icer_value(means, units), wording.icer_set_text(means, icer, units)),
        rows[2],
    ]
    about = {"quantity": "ICER", "value": icer.value, "level": level, "method": icer.method}
    numbers += [about | {"lower": low, "upper": high} for low, high in icer.pieces]
    health = means.net_health_benefit(wtp, **how) if wtp else None
    title = f"Net health benefit ({units.effect})"
    shown.append((title, wording.value(health), wording.limits(health)) if health else (title, "–", ""))
    numbers += [{"quantity": title} | asdict(health)] if health else []
    for price in (wtp, *study.thresholds):
        title = f"Probability cost-effective at {exact(price, prefix=units.prefix)}"
        share = wording.probability(means, price, study.interval)
        shown.append(
            (title + wording.by_interval(means, study.interval), chance(share, len(means.draws)), "")
        )
        numbers.append({"quantity": title, "value": share})
    shown.append(("EVPI per patient", wording.evpi(means, wtp, units), ""))
    rest = {"EVPI per patient": float(means.evpi(wtp)), "Willingness to pay": wtp}
    numbers += [{"quantity": name, "value": value} for name, value in rest.items()]
    footnote = f"Increments are {means.new} less {means.standard}{wording.for_whom(study.who)}"
    footnote += ", with a fall in the effect counted as a gain." if study.analysis.lower_is_better else "."
    return Table(
        "results",
        pd.DataFrame(shown, columns=["Quantity", "Estimate", f"{level_text(level)} interval"]),
        pd.DataFrame(numbers).drop(columns=["notes", "mc_errors"]),
        f"{footnote} {basis_text(study.analysis)} The ICER's interval is Fieller's.",
        "Cost-effectiveness",
    )
