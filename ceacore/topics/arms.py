"""Which of three arms or more is best? The decision, the plane and the curves take their sections from here."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from ceacore.analysis import curves, wording
from ceacore.analysis.study import Study
from ceacore.figures.arms import arm_draws, arms_plane, best_curves, loss_curves, on_frontier
from ceacore.formatting import exact, level_text, listing, percent
from ceacore.topics.rows import basis_text, direction_text
from ceacore.topics.section import Block, Figure, Part, Section, Table

STATUS = {"dominated": "Dominated", "extendedly_dominated": "Extendedly dominated"}


def changes_text(study: Study) -> str:
    table, kept = study.arms.frontier(), on_frontier(study.arms)
    steps = [f"to {after} at {study.units.money(table['icer'][after])}" for _, after in pairwise(kept)]
    if not steps:
        return f"{kept[0]} dominates the rest, so it is best at every willingness to pay."
    return f"The best arm changes from {kept[0]} {listing(steps, 12)} per {study.units.effect}."


def answer_at(study: Study, wtp: float) -> dict[str, Any]:
    """The sentences and numbers at one position of the slider."""
    arms, price = study.arms, study.units.wtp(wtp)
    best, chances = arms.best(wtp), arms.probability_best(wtp)
    how = wording.sureness(chances[best] > (1 + study.plan.level) / 2, chances[best])
    ending = f": it is {how} the best" if how else wording.CLOSE_CALL
    detail = f"The probability that it is the best of all is {percent(chances[best])}."
    if best != (standard := arms.labels[0]):
        detail += f" The probability that it beats {standard} is {percent(arms.probability_beats_standard(wtp)[best])}."
    if chances.max() > chances[best]:
        detail += (
            f" {chances.idxmax()} comes first more often ({percent(chances.max())}), but decisions go by expected net "
            f"benefit, which also counts by how much an arm wins or loses, and there {best} is ahead."
        )
    return {
        "wtp": wtp,
        "headline": f"At {price}, {best} is favoured of the {len(chances)} arms{wording.for_whom(study.who)}{ending}.",
        "detail": detail,
        "best": arms.labels.index(best),
        "shares": chances.round(4).tolist(),
        "probability": float(chances[best]),
    }


def frontier_table(study: Study) -> Table:
    arms, units, level, rows = study.arms, study.units, study.plan.level, []
    table = arms.frontier()
    for label, row in table.iterrows():
        is_step = pd.notna(row["compared_with"])
        means = arms.versus(
            label, row["compared_with"] if is_step else next(x for x in arms.labels if x != label)
        )
        cost, effect = (means.arm_mean(label, outcome, level=level) for outcome in ("cost", "effect"))
        cells = [
            label,
            f"{study.whole.patients[label]:,}",
            wording.with_limits(cost, units.money),
            wording.with_limits(effect),
        ]
        if is_step:
            cells += [
                wording.with_limits(means.delta_cost(level=level), units.money),
                wording.with_limits(means.delta_effect(level=level)),
                f"{units.money(row['icer'])} against {row['compared_with']}",
            ]
        rows.append(cells if is_step else [*cells, "–", "–", STATUS.get(row["status"], "Cheapest")])
    titles = [
        "Arm",
        "Patients",
        "Mean cost",
        f"Mean effect ({units.effect})",
        "Incremental cost",
        "Incremental effect",
        "ICER",
    ]
    footnote = (
        f"{basis_text(study.whole)} With {level_text(level)} intervals. Each increment is against the arm before it on "
        "the frontier. A dominated "
        "arm costs no less than another and gives no more. An extendedly dominated arm is never the best, because a "
        f"more effective arm buys health more cheaply.{direction_text(study.whole)}"
    )
    return Table(
        "frontier",
        pd.DataFrame(rows, columns=titles),
        table.reset_index(),
        footnote,
        "Fully incremental analysis",
    )


def _by_arm(study: Study, wtp: float) -> pd.DataFrame:
    arms = study.arms
    parts = arms.probability_best(wtp), arms.probability_beats_standard(wtp), arms.expected_loss(wtp)
    return pd.concat([*parts, arms.simultaneous(wtp, level=study.plan.level)], axis=1)


def benefit_table(study: Study, wtp: float) -> Table:
    table, units, standard, rows = _by_arm(study, wtp), study.units, study.arms.labels[0], []
    further = {exact(x, prefix=units.prefix): study.arms.probability_best(x) for x in study.thresholds}
    scale = float(table["se"].max())
    for label, row in table.iterrows():
        inb, lower, upper = (units.money(row[x], 10 * row["se"]) for x in ("inb", "lower", "upper"))
        against = (
            ["–", "–"]
            if label == standard
            else [f"{inb} ({lower} to {upper})", percent(row["probability_beats_standard"])]
        )
        loss = (
            units.money(row["expected_loss"], scale)
            if row["expected_loss"] > scale / 1000
            else units.money(0)
        )
        rows.append(
            [
                label,
                *against,
                percent(row["probability_best"]),
                loss,
                *(percent(x[label]) for x in further.values()),
            ]
        )
    titles = [
        f"At {units.wtp(wtp)}",
        f"INB over {standard}",
        f"Probability of beating {standard}",
        "Probability of being best",
    ]
    titles += ["Expected loss", *(f"Probability of being best at {x}" for x in further)]
    footnote = (
        f"The {level_text(study.plan.level)} intervals are simultaneous: they hold for all at once. Several arms "
        f"can beat {standard}, but only one can be best. Expected loss is the net benefit that choosing an arm forgoes "
        "for each patient, and the least of them is the EVPI."
    )
    return Table(
        "results",
        pd.DataFrame(rows, columns=titles),
        table.reset_index(),
        footnote,
        "Net benefit of each arm",
    )


def plane_figure(study: Study) -> Figure:
    about = (
        "The cost-effectiveness plane. Each dot is a plausible average result. The frontier joins the arms that are "
        f"best at some willingness to pay, and the dashed line, for {study.units.wtp(study.wtp)}, touches it."
    )
    return Figure(lambda: arms_plane(study.arms, study.wtp, study.units), about, numbers_in_reports=False)


def best_figure(study: Study) -> Figure:
    return Figure(
        lambda: best_curves(
            study.arms,
            curves.chances_of_best(study.whole, study.who, study.highest_wtp),
            study.wtp,
            study.units,
        ),
        "The probability that each arm is the best of all. The acceptability frontier follows the arm with the "
        "highest expected net benefit, which need not be the likeliest.",
    )


def record(study: Study) -> dict[str, Any]:
    arms, table, settings = study.arms, _by_arm(study, study.wtp), study.plan.settings
    frontier = arms.frontier().reset_index().astype(object)
    return {
        "standard": arms.labels[0],
        "patients": study.whole.patients,
        "excluded": study.whole.excluded,
        "method": arms.method,
        "draws": settings.draws,
        "seed": settings.seed,
        "profile": study.who.profile,
        "wtp": study.wtp,
        "best": arms.best(study.wtp),
        "frontier": frontier.where(frontier.notna(), None).to_dict("records"),
        **{name: table[name].dropna().to_dict() for name in table.columns[:3]},
        "evpi": arms.evpi(study.wtp),
        "simultaneous": table.iloc[1:, 3:].to_dict("index"),
        "notes": [*study.wtp_notes, *arms.notes],
    }


def decision(study: Study) -> Section:
    def for_reports() -> Iterator[Block]:
        yield from (replace(figure(study), half=True) for figure in (plane_figure, best_figure))
        yield Table("draws", None, arm_draws(study.arms))

    answer, messages = answer_at(study, study.wtp), (*study.wtp_notes, *study.arms.notes)
    tables = Part("", lambda: [frontier_table(study), benefit_table(study, study.wtp)])
    blocks = tables, Part("", for_reports, only="report")
    return Section(
        answer["headline"],
        f"{answer['detail']} {changes_text(study)}",
        messages,
        blocks,
        lambda: record(study),
    )


def plane(study: Study) -> Section:
    table = study.arms.frontier()
    rest = [
        f"{label} is {STATUS[status].lower()}"
        for label, status in table["status"].items()
        if status in STATUS
    ]
    lead = f"The frontier runs through {listing(on_frontier(study.arms), 12)}." + (
        f" {listing(rest, 12)}." if rest else ""
    )
    return Section(lead, changes_text(study), study.arms.notes, (plane_figure(study), frontier_table(study)))


def acceptability(study: Study) -> Section:
    arms, wtp, units = study.arms, study.wtp, study.units
    chances = arms.probability_best(wtp).sort_values(ascending=False)
    shares = listing((f"{percent(x)} for {label}" for label, x in chances.items()), 4)
    evpi = float(f"{arms.evpi(wtp):.2g}")  # the simulation supports no more digits
    losses = Figure(
        lambda: loss_curves(curves.expected_losses(study.whole, study.who, study.highest_wtp), wtp, units),
        "The net benefit that choosing each arm forgoes, on average. The least of them is the EVPI, which is "
        f"{units.money(evpi)} for each patient at {units.wtp(wtp)}.",
    )
    blocks = best_figure(study), benefit_table(study, wtp), losses
    return Section(
        f"At {units.wtp(wtp)}, the probability of being best is {shares}.",
        changes_text(study),
        arms.notes,
        blocks,
    )
