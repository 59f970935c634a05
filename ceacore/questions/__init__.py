"""Doubts about what a file means. The dashboard asks them before any verdict, and a command warns."""

from dataclasses import replace

from ceacore.analysis.plan import EVERY_QUESTION
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.messages import Question
from ceacore.questions import outcomes, patients, steps, visits
from ceacore.questions.base import Ask

ASKERS = (
    steps.alike_ids,
    patients.schedule,
    patients.repeated_ids,
    patients.arms,
    outcomes.cost,
    outcomes.effect,
    steps.counts,
    steps.repeated_episodes,
    steps.visits_without_counts,
    outcomes.utility_scale,
    outcomes.codes,
    outcomes.direction,
    outcomes.unused_costs,
    outcomes.costs_at_the_start,
    visits.times,
    visits.unit,
    visits.running_totals,
    visits.deaths,
)


def doubts(study: Study) -> list[Ask]:
    """Those that the user has not settled one by one."""
    plan = study.plan
    if study.example or plan.summary:
        return []

    def found() -> list[Ask]:
        asks = list[Ask]()
        for asker in ASKERS:
            try:
                asks += asker(study)
            except InputError:  # the analysis will stop at the same fault, and explain it
                continue
        return asks

    roles = replace(plan.roles, other_effects=())
    asks = study.cache.get(("doubts", study.key(), roles, bool(plan.mapping)), found)
    return [ask for ask in asks if ask.key not in plan.settled]


def open_questions(study: Study) -> list[Ask]:
    return [] if EVERY_QUESTION in study.plan.settled else doubts(study)


def warnings(study: Study) -> tuple[str, ...]:
    return tuple(Question(ask.text) for ask in doubts(study) if ask.warns)
