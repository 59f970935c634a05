"""Files of episodes, whose periods follow the trial's visits."""

import contextlib
import math
from dataclasses import replace
from pathlib import Path

from ceacore.analysis.guessing import with_visits
from ceacore.analysis.preparing import free_role, prices_of, with_prices, with_step, with_steps
from ceacore.analysis.study import Study
from ceacore.data.guess.columns import says
from ceacore.data.ids import id_column
from ceacore.data.raw.patient_costs import EPISODES
from ceacore.data.raw.records import made
from ceacore.data.table import ReadOptions
from ceacore.data.times import time_in
from ceacore.data.visits import Visits
from ceacore.errors import InputError
from ceacore.steps.price import Episodes


def with_episodes(
    study: Study,
    name: str,
    content: bytes,
    reading: ReadOptions,
    path: Path | None = None,
    old: Episodes | None = None,
) -> Study:
    """In place of `old`, or of the same file, so that no episode is charged twice. Otherwise beside the rest."""
    for step in study.plan.steps_of(Episodes):
        file = study.files.get(step.file)
        is_copy = file and file.content == content
        old = old or (step if is_copy and step.how_read.sheet == reading.sheet else None)
    role = old.file if old else free_role(study, "episodes") if "episodes" in study.files else "episodes"
    study, prices = study.with_file(role, name, content, path), prices_of(study.plan)
    table = study.table(role, reading).frame
    code = next((x for x in table if says(r"\b(hrg|drg|tariff|code)\b", x) and x != id_column(table)), "")
    step = old or Episodes(prices, id_column(table) or table.columns[0], code or table.columns[-1])
    return with_prices(with_step(study, old, replace(step, file=role, how_read=reading)), prices)


def is_period(column: str) -> bool:
    return column.startswith(f"{EPISODES}_")


def timed_by(study: Study, step: Episodes, time: str | None) -> Episodes:
    visits = study.plan.roles.visits or Visits()
    ends = {*visits.utilities.values(), *(x for name, x in visits.costs.items() if not is_period(name))}
    # Nothing is analysed while a time is unknown, and until then any period serves.
    ends = {1.0} if any(map(math.isnan, ends)) else ends
    return replace(
        step,
        time=time,
        visits=tuple(sorted(ends)) if time else (),
        time_unit=visits.time_unit if time else None,
    )


def following_visits(study: Study) -> Study:
    """For after any change, since the visits' times may be given or corrected once the episodes are in."""
    steps = [
        timed_by(study, x, x.time) if isinstance(x, Episodes) and x.time else x for x in study.plan.steps
    ]
    if tuple(steps) == study.plan.steps:
        return study
    study = with_steps(study, steps)
    with contextlib.suppress(InputError):  # whoever shows the study has the error
        if visits := study.plan.roles.visits:
            periods = [x for x in made(study.frame, "cost") if is_period(x) and x in visits.costs]
            times = {name: time_in(name, visits.time_unit) for name in periods}
            return with_visits(study, costs={**visits.costs, **times})
    return study
