"""Does the decision stand if the analysis is done another way?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ceacore.analysis import curves, wording
from ceacore.analysis.plan import BASE_CASE, Scenario
from ceacore.analysis.scenarios import described, under
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures.acceptability import acceptability
from ceacore.figures.forest import benefit_forest
from ceacore.formatting import counted, listing, percent, quote
from ceacore.messages import LeftOut, Note, prefixed, weight
from ceacore.numerics import FloatArray
from ceacore.numerics.progress import part_of
from ceacore.topics.base import CHECKS, Topic
from ceacore.topics.rows import Row, records_of, rows_table
from ceacore.topics.section import Block, Figure, Section, Table

RIVAL = "the best other arm"


@dataclass(frozen=True, eq=False)
class _Result:
    row: Row
    study: Study | None = None  # None if it failed
    favoured: str = ""


def _pair(study: Study) -> tuple[str, str]:
    return (study.arms.best(study.wtp), RIVAL) if study.has_many_arms else study.analysis.labels


def _rival(study: Study, label: str) -> str:
    """Against the best of the other arms, net benefit is below zero just when a scenario changes the decision."""
    others = study.arms.frontier().drop(label)
    return str((study.wtp * others["effect"] - others["cost"]).idxmax())


def _result(name: str, study: Study, pair: tuple[str, str]) -> _Result:
    if study.has_many_arms:
        pair = pair[0], _rival(study, pair[0])
        sizes = tuple(study.whole.patients[label] for label in pair)
        return _Result(Row(name, sizes, study.arms.versus(*pair)), study, study.arms.best(study.wtp))
    means = study.analysis.compare(study.who)
    return _Result(
        Row(name, study.analysis.sizes, means, study.interval), study, wording.favoured(means, study.wtp)
    )


def _results(study: Study, pair: tuple[str, str]) -> list[_Result]:
    scenarios = study.plan.scenarios
    results = [_result(BASE_CASE, study, pair)]
    for place, scenario in enumerate(scenarios):
        try:
            with part_of(f"Scenario {place + 1} of {len(scenarios)}", place, len(scenarios)):
                results.append(_result(scenario.name, under(study, scenario), pair))
        except InputError as error:
            results.append(_Result(Row(scenario.name, problem=f"Not worked out. {error}")))
    return results


def _quoted(results: list[_Result]) -> str:
    return listing((f"“{x.row.name}”" for x in results), 12)


def _sentences(study: Study, base: _Result, others: list[_Result]) -> tuple[str, str]:
    done, opening = (
        [x for x in others if x.study],
        f"At {study.units.wtp(study.wtp)}{wording.for_whom(study.who)}, ",
    )
    failed = (
        f"{_quoted([x for x in others if not x.study])} could not be worked out." if done != others else ""
    )
    if not done:
        return (
            f"{opening}the base case favours {base.favoured}.",
            failed or "There is no scenario to set beside it.",
        )
    changed = [x for x in done if x.favoured != base.favoured]
    lead = (
        f"{len(changed)} of {counted(len(done), 'scenario')} change{'s' * (len(changed) == 1)} the decision."
    )
    parts = [
        f"{_quoted(own)} favour{'' if len(own) > 1 else 's'} {label}."
        for label in dict.fromkeys(x.favoured for x in changed)
        for own in [[x for x in changed if x.favoured == label]]
    ]
    kind = wording.verdict_kind(base.row.inb(study))
    if unlike := [x for x in done if x not in changed and wording.verdict_kind(x.row.inb(study)) != kind]:
        parts.append(
            f"Under {_quoted(unlike)}, the interval {'no longer ' if kind == 'uncertain' else ''}holds zero."
        )
    lead = "the scenario changes the decision." if len(done) == 1 else lead
    lead = lead if changed else "no scenario changes the decision."
    return opening + lead, " ".join([f"The base case favours {base.favoured}.", *parts, failed]).strip()


def _first_draws(result: _Result) -> FloatArray:
    assert result.study
    return result.study.simulate().draws.ravel()[:24]  # enough for 12 arms


def _other_effect(base: _Result, result: _Result) -> list[str]:
    if not (base.study and result.study):
        return []
    (usual, _), (own, is_lower) = both = [
        (x.plan.names.column(x.plan.roles.effect or ""), x.whole.lower_is_better)
        for x in (base.study, result.study)
    ]
    if both[0] == both[1]:
        return []
    return [
        f"Its effect is {quote(own)}, in which {'lower' if is_lower else 'higher'} is better. It is valued at the "
        f"willingness to pay that was set for {quote(usual)}."
    ]


def _messages(base: _Result, others: list[_Result]) -> list[str]:
    """The cautions that the base case does not have, and any scenario that makes no difference."""
    assert base.row.means
    owners: dict[str, list[str]] = {}
    for x in others:
        notes = [
            note for note in (x.row.means.notes if x.row.means else ()) if note not in base.row.means.notes
        ]
        notes = [note for note in notes if weight(note) != "note" and not isinstance(note, LeftOut)]
        if x.study and np.allclose(_first_draws(x), _first_draws(base), rtol=1e-9, atol=0):
            notes = [Note("It makes no difference to these data.")]
        for note in (*notes, *_other_effect(base, x)):
            owners.setdefault(note, []).append(x.row.name)
    return [prefixed(f"{listing(names)}: ", note) for note, names in owners.items()]


def _curve(result: Study, best: str, highest: float) -> pd.DataFrame:
    if not result.has_many_arms:
        return curves.acceptability(result.analysis, result.who, highest)
    shares = curves.chances_of_best(result.whole, result.who, highest)[best]
    return pd.DataFrame({"wtp": shares.index, "probability": shares.to_numpy()})


def _table(study: Study, results: list[_Result], pair: tuple[str, str]) -> Table:
    table = rows_table(
        study, [x.row for x in results], "scenarios", "Scenario", pair, not study.has_many_arms
    )
    if not study.has_many_arms or table.shown is None:
        return table
    best = [
        f"{x.favoured} ({percent(x.study.arms.probability_best(study.wtp)[x.favoured])})" if x.study else ""
        for x in results
    ]
    rivals = [x.row.means.standard if x.row.means else "" for x in results]
    shown = table.shown.assign(**{"Best of all arms": best})
    shown.insert(1, "Against", rivals)
    return replace(
        table,
        shown=shown,
        numbers=table.exact.assign(against=rivals, best=[x.favoured for x in results]),
        caption=f"{table.caption} The best arm is followed by its probability of being best.",
    )


def definitions(study: Study, scenarios: tuple[Scenario, ...]) -> Table:
    rows = pd.DataFrame([(x.name, described(study, x)) for x in scenarios], columns=["Scenario", "Change"])
    return Table(
        "scenario-changes",
        rows,
        None,
        "All else, the seed included, is as in the base case.",
        "What each scenario changes",
    )


@dataclass(frozen=True)
class Scenarios(Topic):
    """Rerun the base case with named changes. With none saved or given, the usual ones are run."""

    name, title, group, takes_every_arm = "scenarios", "Scenarios", CHECKS, True
    guide = (
        "A scenario is the base case with something changed. If they all favour one arm, the decision does not rest "
        "on those choices. Numbers of patients differ where a change alters who is complete."
    )

    def run(self, study: Study) -> Section:
        pair = _pair(study)
        base, *others = results = _results(study, pair)
        done, units = [x for x in results if x.study], study.units
        inbs, whose = {x.row.name: x.row.inb(study) for x in done}, pair[0]
        blocks: list[Block] = [table := _table(study, results, pair)]
        if others:
            blocks += [
                Figure(
                    lambda: benefit_forest("scenario-forest", inbs, units, inbs[BASE_CASE].value),
                    "Net benefit of {} over {} in each scenario".format(*pair)
                    + f", at {units.wtp(study.wtp)}. The dashed line is the base case.",
                    numbers_in_reports=False,
                ),
                Figure(
                    lambda: acceptability(
                        {x.row.name: _curve(x.study, whose, study.highest_wtp) for x in done if x.study},
                        BASE_CASE,
                        study.wtp,
                        units,
                        study.has_many_arms,
                    ),
                    f"The probability that {whose} is {'best' if study.has_many_arms else 'cost-effective'} in each "
                    "scenario. The thick line is the base case.",
                    numbers_in_reports=False,
                ),
                definitions(study, study.plan.scenarios),
            ]
        return Section(
            *_sentences(study, base, others),
            tuple(_messages(base, others)),
            tuple(blocks),
            lambda: {"scenarios": records_of(table)},
        )
