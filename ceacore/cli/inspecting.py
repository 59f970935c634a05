"""`ceacore inspect`: what is understood of a file, and the command that follows from it."""

import contextlib
import json
import math
import shlex
from collections.abc import Callable, Mapping
from typing import Any

from ceacore.analysis.guessing import costs_in, guessed, widening
from ceacore.analysis.study import Study
from ceacore.cli.commands import FILE, JSON, command
from ceacore.cli.flags import reading_flags
from ceacore.cli.printing import print_messages, print_paragraph, printable
from ceacore.cli.saved import Given, opened, with_flags
from ceacore.data.visits import Visits
from ceacore.errors import InputError
from ceacore.messages import Question
from ceacore.questions import doubts
from ceacore.questions.understood import understood
from ceacore.topics.paths import joined


def inspect_command() -> Callable[..., None]:
    flags = reading_flags("reading")

    def action(given: Given) -> None:
        study, saved = opened(given, ())
        study = with_flags(study, flags, given, saved)
        study = study if saved else guessed(study)
        asks, lines, notes = doubts(study), dict[str, str](), list(study.messages)
        questions = [
            ask.text + (f" ({' | '.join(ask.choices)})" if ask.choices and not ask.is_menu else "")
            for ask in asks
        ]
        try:
            lines = understood(study)
            notes += study.analysis.trial.notes if study.analysis.trial and not asks else ()
        except InputError as error:
            questions = questions or [str(error)]
        reading = [x for flag in flags if given[flag.name] for x in (str(flag), given[flag.name])]
        words = shlex.join(
            [
                "ceacore",
                "arms" if study.has_many_arms else "run",
                str(given["file"]),
                *reading,
                *([] if saved else _flags(study)),
            ]
        )
        if given["as_json"]:
            roles = _roles(study) | dict.fromkeys(role for ask in asks for role in ask.roles)
            record = {
                "roles": roles,
                "questions": questions,
                "notes": notes,
                "understood": lines,
                "command": words,
            }
            return print(json.dumps(record, indent=2))
        for title, line in lines.items():
            print(printable(f"{title + ':':8}{line}"))
        print()
        print_messages([*map(Question, questions), *notes])
        print_paragraph(" " if questions or notes else "")
        print(
            "Answer the questions by editing this command:"
            if questions
            else "To analyse it, at your own --wtp:"
        )
        return print(printable(words))

    return command(action, "Say what is understood of a file, and what is in doubt.", flags, **FILE, **JSON)


def _roles(study: Study) -> dict[str, Any]:
    """An outcome that is built from several columns is a list of them."""
    roles, costs = study.plan.roles.in_use(), list(costs_in(study.plan))
    visits = roles.visits or Visits()
    return {
        "arm": roles.arm,
        "new": None if study.has_many_arms else roles.new,
        "standard": roles.standard,
        "cost": costs if len(costs) > 1 else next(iter(costs), None),
        "effect": list(visits.utilities) or roles.effect,
        "lower_is_better": bool(roles.lower_is_better) if roles.effect else None,
        "death": visits.death,
    }


def _timed(times: Mapping[str, float]) -> str:
    return joined(f"{name}={'TIME' if math.isnan(time) else f'{time:.12g}'}" for name, time in times.items())


def _flags(study: Study) -> list[str]:
    """Capitals stand for what is not known."""
    roles, widen, wtp = study.plan.roles, widening(study), "AMOUNT"
    visits = roles.visits or Visits()
    with contextlib.suppress(InputError):
        wtp = f"{study.wtp:.12g}"
    values = {
        "long": widen and f"{widen.patient},{widen.time}",
        "schedule": widen and ",".join(f"{x:g}" for x in widen.schedule),
        "arm": roles.arm or "COLUMN",
        "new": "" if study.has_many_arms else roles.new or "LABEL",
        "standard": roles.standard or "LABEL",
        "cost": "" if visits.costs else joined(costs_in(study.plan)) or "COLUMN",
        "effect": "" if visits.utilities else roles.effect or "COLUMN",
        "lower-is-better": ",".join(roles.in_use().lower_is_better),
        "time-unit": visits.time_unit if roles.visits else "",
        "utility-visits": _timed(visits.utilities),
        "cost-visits": _timed(visits.costs),
        "death": visits.death,
        "death-unit": visits.death_unit,
        "start-date": visits.start_date,
        "wtp": wtp,
    }
    return [word for flag, value in values.items() if value for word in (f"--{flag}", value)]
