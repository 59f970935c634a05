"""Doubts about joining, scoring and pricing."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import pandas as pd

from ceacore.analysis.episodes import with_episodes
from ceacore.analysis.guessing import costs_in, unprepared
from ceacore.analysis.preparing import collected, with_scoring, with_step
from ceacore.analysis.revising import share_among
from ceacore.analysis.study import Study
from ceacore.data.columns import as_numbers
from ceacore.data.guess.columns import is_before_trial, says
from ceacore.data.guess.items import guess_items
from ceacore.data.labels import find_column, label_text
from ceacore.data.raw.count_columns import count_columns, layout_of
from ceacore.data.raw.joining import AlikeIdsError
from ceacore.data.raw.pricing import counts_of
from ceacore.data.raw.records import made
from ceacore.data.raw.value_sets import LEVELS
from ceacore.formatting import counted, listing, quote, quoted_list
from ceacore.questions.base import Ask, Change
from ceacore.steps.intervention import Intervention
from ceacore.steps.price import Episodes, Price
from ceacore.steps.score import value_sets
from ceacore.steps.widen import Widen

COUNTS = (
    r"\b(visits|nights|admissions|attendances|appointments|consultations|contacts|sessions|hours|days off)\b"
)


def _changed(study: Study, place: int, **changes: Any) -> Study:
    return with_step(study, study.plan.steps[place], replace(study.plan.steps[place], **changes))


def alike_ids(study: Study) -> Iterator[Ask]:
    for place in range(len(study.plan.steps)):
        try:
            study.frame_after(place + 1)
        except AlikeIdsError as error:
            answers = {"They are the same patients": "alike", "They are different patients": "exact"}
            yield Ask(
                "ids alike",
                str(error),
                {x: partial(_changed, place=place, ids=k) for x, k in answers.items()},
            )
            return


def offer_to_score(study: Study) -> Ask | None:
    if not (items := guess_items(unprepared(study))):
        return None
    answers: dict[str, Change] = {
        f"EQ-5D-{kind}: {title}": partial(with_scoring, instrument=kind, value_set=name)
        for kind in LEVELS
        for name, title in value_sets(kind).items()
    }
    first = next(iter(items.values()))
    order = ", in the order mobility, self-care, usual activities, pain and anxiety" if len(first) > 1 else ""
    text = f"{quoted_list(first)} look like EQ-5D answers{order}. Which instrument is it, and which value set applies?"
    return Ask("effect", text, answers, is_menu=True)


def _only_at_the_start(frame: pd.DataFrame, widen: Widen | None, columns: dict[str, str]) -> dict[str, str]:
    """Apart from those that never change, which have their own question."""
    if widen is None:
        return {}
    times = frame[find_column(frame, widen.time, "time")]
    later = times.isin([x for x in times.dropna().unique() if not is_before_trial(f"at {label_text(x)}")])
    counts = {item: as_numbers(frame[name])[0] for item, name in columns.items()}
    return {
        item: columns[item]
        for item, own in counts.items()
        if (own > 0).any() and (own[later] == 0).any() and not (own[later] > 0).any()
    }


def counts(study: Study) -> Iterator[Ask]:
    if not (step := study.plan.step(Price)):
        return
    frame, items = unprepared(study), [row.item for row in step.prices.unit_costs]
    visits = count_columns(frame, items)
    priced, found = (
        {x for own in visits.values() for x in own.values()},
        {x for own in visits.values() for x in own},
    )
    uses = [x.uses for x in study.plan.steps_of(Intervention)]
    unpriced = [x for x in frame.select_dtypes("number") if says(COUNTS, x) and x not in (*priced, *uses)]
    absent = [] if study.plan.step(Episodes) else [x for x in items if x not in found]
    if unpriced or absent:
        parts = (
            [f"{quoted_list(unpriced)} seems to count resource use, but has no price."] if unpriced else []
        )
        parts += [f"The unit costs have {quoted_list(absent)}, which no column counts."] if absent else []
        text = f"{' '.join(parts)} An item must have its column's name."
        yield Ask(f"items: {listing([*unpriced, *absent], 200)}", text, keep="Go on without it", warns=True)
    layout, place = layout_of(frame, items, step.once, step.patient), study.plan.steps.index(step)
    for item, name in layout.unchanging.items():
        yield Ask(
            f"once: {item}",
            f"{quote(name)} never changes within a patient. Does it count for the whole trial, or for each visit?",
            {"For the whole trial: charge it once": partial(_changed, place=place, once=(*step.once, item))},
            "For each visit",
            warns=True,
        )
    for item, name in _only_at_the_start(frame, study.plan.step(Widen), layout.each.get("", {})).items():
        yield Ask(
            f"at the start: {item}",
            f"{quote(name)} is recorded only at the first visit, whose counts are history and not in the total. Is it "
            "part of the treatment?",
            {"Yes: charge it once": partial(_changed, place=place, once=(*step.once, item))},
            "No, it is history",
            warns=True,
        )
    if step.blank == "missing" and (
        blanks := sum(counts_of(frame, own, "missing")[1] for own in layout.each.values())
    ):
        yield Ask(
            "blank counts",
            f"{counted(blanks, 'count')} were left blank where others in the row were answered. Does a blank mean "
            "that none was used, or that it is not known? This can change the sign of the extra cost.",
            {"None was used: zero": partial(_changed, place=place, blank="zero")},
            "It is not known: missing",
        )


def visits_without_counts(study: Study) -> Iterator[Ask]:
    frame, used = study.frame, costs_in(study.plan)
    for own in made(frame, "cost").values():
        known = {*collected(frame, own), *used}
        empty = [x for x in own if x not in known and not is_before_trial(x)]
        if empty and set(own) & set(used):
            text = (
                f"Nobody has any count for {quoted_list(empty)}, so the total leaves it out. That is right only if "
                "the other visits' counts cover that time."
            )
            yield Ask(f"no counts: {listing(empty, 200)}", text, keep="They do", warns=True)


def _in_place_of(study: Study, old: Episodes, new: Episodes) -> Study:
    file = study.files[new.file]
    study = with_step(study, new, None)
    old = next(x for x in study.plan.steps_of(Episodes) if x.file == old.file)
    return with_episodes(study, file.name, file.content or b"", new.how_read, file.path, old)


def repeated_episodes(study: Study) -> Iterator[Ask]:
    for old, new in combinations(study.plan.steps_of(Episodes), 2):
        first, second = (study.table(x.file).frame for x in (old, new))
        shared = [x for x in first if x in second]
        if {old.on, old.code} <= set(shared) and (share := share_among(second, first, shared)) > 0.5:
            names = [quote(x.how_read.sheet or study.title(x.file)) for x in (old, new)]
            yield Ask(
                f"episodes repeat: {listing(names)}",
                f"{share * len(second):,.0f} of the {len(second):,} episodes in {names[1]} are in {names[0]} too, "
                "and would be charged twice. Is it a corrected copy?",
                {f"Yes: use it in place of {names[0]}": partial(_in_place_of, old=old, new=new)},
                "No, they are further episodes",
                warns=True,
            )
