"""Files or planned times that change once the analysis has been set up. The other choices stay."""

import contextlib
import math
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ceacore.analysis.episodes import following_visits
from ceacore.analysis.guessing import arranged, costs_in, in_order, widening, with_costs, with_visits
from ceacore.analysis.preparing import collected, with_steps
from ceacore.analysis.study import File, Study
from ceacore.data.guess.columns import stem_of
from ceacore.data.ids import id_column
from ceacore.data.labels import label_text
from ceacore.data.times import time_in
from ceacore.errors import InputError
from ceacore.steps.add_up import AddUp
from ceacore.steps.widen import Widen


def _further(times: dict[str, float], unit: str, old: pd.DataFrame, new: pd.DataFrame) -> dict[str, float]:
    """The new table's visits of the same measures, within any horizon that the user has set."""
    stems, last = [stem_of(name) for name in times if time_in(name, unit)], max(times.values(), default=0)
    named = {name: time for name in new if stem_of(name) in stems and (time := time_in(name, unit))}
    unused = [name for name in old if stem_of(name) in stems and name not in times]
    left_out = [time for name in unused if (time := time_in(name, unit) or 0) > last]
    # A second name for one time, as "1y" beside "12m", is a total and not a visit.
    taken = [(stem_of(name), time) for name, time in named.items() if name in times]
    horizon = (last + min(left_out, default=math.inf)) / 2
    named = {
        name: time for name, time in named.items() if time < horizon and (stem_of(name), time) not in taken
    }
    # Where names hold visits' numbers and not their times, the time is asked for.
    is_timed = all(time_in(name, unit) in (time, None) for name, time in times.items())
    return {
        name: named[name] if is_timed else math.nan for name in collected(new, list(named)) if name not in old
    }


def with_further_visits(before: Study, after: Study) -> Study:
    """Or a visit that was added to the data would be left out."""
    if (visits := after.plan.roles.visits) is None:
        return after
    with contextlib.suppress(InputError):  # whoever shows the study has the error
        for kind in ("utilities", "costs"):
            times = dict(getattr(visits, kind))
            after = with_visits(
                after, **{kind: times | _further(times, visits.time_unit, before.frame, after.frame)}
            )
    return following_visits(after)


def without_lost_costs(study: Study) -> Study:
    with contextlib.suppress(InputError):
        frame, costs = study.frame_before(AddUp.stage), costs_in(study.plan)
        kept = [name for name in costs if name in frame]
        if 0 < len(kept) < len(costs):
            return with_costs(study, kept)
    return study


def with_schedule(study: Study, times: tuple[float, ...]) -> Study:
    widen = replace(widening(study) or Widen(), schedule=times)
    try:
        is_set_up = study.plan.roles.visits and not study.frame.empty
    except InputError:
        is_set_up = False
    if not is_set_up:
        return arranged(study, widen, by_visit=True)
    after = in_order(study, [widen if isinstance(x, Widen) else x for x in study.plan.steps])
    after.frame_after(len(after.plan.steps))  # times that do not fit the data are refused, and change nothing
    return with_steps(with_further_visits(study, after), after.plan.steps)


def roles_of_copy(study: Study, name: str, content: bytes) -> list[str]:
    """Those of the steps' files for which this one is awaited, or of which it is a corrected copy."""
    digest, own = File(name, content).digest, study.roles_in_data
    files = {role: study.files[role] for role in study.readings if role in study.files and role not in own}
    awaited = [role for role, x in files.items() if x.content is None and x.digest == digest]
    return awaited or [
        role
        for role, x in files.items()
        if Path(x.name).name == name and x.digest != digest and _is_a_copy(study, role, content)
    ]


def with_file_as(
    study: Study, roles: list[str], name: str, content: bytes, path: Path | None = None
) -> Study:
    copy = study
    for role in roles:
        copy = copy.with_file(role, name, content, path)
    return with_further_visits(study, copy)


def _is_a_copy(study: Study, role: str, content: bytes) -> bool:
    """Most of a corrected copy's cells are as they were, patient by patient. Another file of that name differs."""
    try:
        new = study.with_file(role, "", content).table(role).frame
        if study.files[role].content is None:
            return True
        old = study.table(role).frame
    except InputError:
        return False
    who = id_column(old) or old.columns[0]
    shares = [
        share_among(old, new, [who, name]) if {who, name} <= set(new) else 0.0 for name in old if name != who
    ]
    return sum(shares) > 0.6 * len(shares)


def share_among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> float:
    """Of these rows, the share that the others have too, going by these columns."""
    own, other = (pd.MultiIndex.from_frame(x[columns].map(label_text)) for x in (rows, others))
    return float(own.isin(other).mean())
