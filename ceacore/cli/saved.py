"""From a file and flags to a study, and from a study to a file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ceacore import saving
from ceacore.analysis.episodes import following_visits
from ceacore.analysis.plan import Plan
from ceacore.analysis.preparing import with_added_costs
from ceacore.analysis.study import GUESSED_WTP, NAMED, Study
from ceacore.cli.flags import Flag
from ceacore.cli.plan_flags import require_distinct_subgroups
from ceacore.cli.writing import write_files
from ceacore.data.reading import load_bytes
from ceacore.data.visits import Visits
from ceacore.errors import InputError, require_choice
from ceacore.formatting import listing, quote
from ceacore.messages import Note
from ceacore.methods import METHODS, Settings
from ceacore.methods.base import GENERAL, SCALES
from ceacore.reports.formats import WRITERS
from ceacore.saving.idle_settings import idle_roles, idle_settings
from ceacore.topics.paths import assignments, declared_at, read

Given = Mapping[str, Any]  # by flag; None where it was not given
BUILT_BY = {
    "arm": ("factors",),
    "new": ("arms",),
    "cost": ("cost_visits", "unit_costs"),
    "effect": ("utility_visits", "value_set"),
}


def with_path(study: Study, role: str, path: Path) -> Study:
    return study.with_file(role, path.name, load_bytes(path), path)


def opened(given: Given, required: Sequence[str], role: str = "data") -> tuple[Study, bool]:
    """The study of a data file or of a saved analysis, and whether it is the second."""
    file, data = given["file"], given.get("data")
    if file is None:
        return Study(), False
    if not saving.is_saved_analysis(file.name, content := load_bytes(file)):
        if absent := [
            f"--{name}"
            for name in required
            if given[name] is None and not any(map(given.get, BUILT_BY.get(name, ())))
        ]:
            raise InputError(f"A data file needs {listing(absent)}.")
        if not role:
            raise InputError(
                f"This command takes a saved analysis or nothing, and {quote(file.name)} is not one."
            )
        if data:
            raise InputError("--data is only for a saved analysis.")
        return Study().with_file(role, file.name, content, file), False
    study = saving.load(content)
    if data and (study.example or "data" not in study.files):
        raise InputError("This analysis uses no data file, so --data does not apply.")
    paths = {name: file.parent / x.name for name, x in study.files.items() if not study.example_for(name)}
    needed = list(study.readings) if role == "data" else [role]
    paths |= {name: data for name in study.roles_in_data if data}
    for name, path in paths.items():
        if name not in needed and not path.is_file():  # it is still saved, for when it turns up
            study = replace(study, files={**study.files, name: replace(study.files[name], path=path)})
        elif path.is_file():
            study = with_path(study, name, path)
        else:
            remedy = "Put it beside the analysis" + (", or give --data." if name == "data" else ".")
            raise InputError(
                f"The analysis needs the {name if name in NAMED else 'further'} file {quote(path.name)}. {remedy}"
            )
    for slip in idle_settings(study) if role == "data" else ():
        raise InputError(f"{slip} Edit the file.")
    return replace(study, notices=study.notices + (study.wtp_notes if role == "data" else ())), True


def with_flags(study: Study, flags: Sequence[Flag], given: Given, saved: bool) -> Study:
    """A flag that is given overrides the saved setting, and says so."""
    files = assignments(",".join(given.get("files") or ()), "--file")
    for name, path in files.items():
        study = with_path(study, name, Path(path))
    for flag in (flag for flag in flags if given[flag.name] is not None):
        _require_use(study, flag)
        if flag.path == "scenarios":
            study = _tidied(study, given)
        before, study = study.plan, flag.applied(study, given)
        if saved and before != study.plan and declared_at(study.plan, flag.path)[0].saved:
            note = _override_note(flag, given[flag.name], before)
            study = replace(study, notices=(*study.notices, note))
        study.plan.check()
    for name in files:
        require_choice("--file", name, dict.fromkeys([*study.readings, "survey"]))
    if (
        any(flag.act and flag.path == "steps" and given[flag.name] is not None for flag in flags)
        and not study.plan.summary
    ):
        study = following_visits(study)
        study.frame_after(len(study.plan.steps))  # a step's own error comes before any that follows from it
    study = _tidied(study, given)
    require_distinct_subgroups(given, study)
    _require_sense(study, {flag.path for flag in flags if given[flag.name] is not None})
    return replace(
        study, notices=tuple(x for x in study.notices if x != GUESSED_WTP or study.plan.wtp is None)
    )


def _override_note(flag: Flag, value: Any, before: Plan) -> Note:
    typed = " ".join(f"{flag} {x}" for x in (value if isinstance(value, list) else [value]))
    if isinstance(value, bool):
        typed = str(flag) if value else str(flag).replace("--", "--no-")
    if flag.name in ("join", "step"):
        return Note(f"{typed} adds to the saved analysis.")
    same = "name" if flag.path == "scenarios" else {"keep": "column", "intervention": "arm"}.get(flag.name)
    if same:
        return Note(f"{typed} adds to the saved analysis, or replaces what has the same {same} there.")
    was = read(before, flag.path) if before.roles.visits or "visits" not in flag.path else None
    shown = f" of {was}" if isinstance(was, str | int | float) and was != "" else ""
    return Note(f"{typed} overrides the saved setting{shown}.")


def _tidied(study: Study, given: Given) -> Study:
    if study.plan.roles.visits == Visits():
        study = study.with_plan(roles=replace(study.plan.roles, visits=None))
    study = following_visits(study)
    return (
        with_added_costs(study)
        if study.plan.steps and (given.get("cost") or given.get("cost_visits"))
        else study
    )


def _require_use(study: Study, flag: Flag) -> None:
    if (
        study.plan.summary
        and flag.path.startswith(("reading", "steps", "roles", "names"))
        and flag.name != "price_year"
    ):
        raise InputError(f"{flag} is about a data file, and this analysis is of a typed summary.")
    if study.plan.mapping and flag.path.startswith(
        ("roles.effect", "roles.lower", "roles.visits", "names.columns")
    ):
        raise InputError(f"{flag} does not apply, because this analysis maps its utilities.")


def _require_sense(study: Study, given: set[str]) -> None:
    """A flag that was silently ignored would mislead."""
    plan, visits = study.plan, study.plan.roles.visits or Visits()
    if "interval" in given and plan.interval not in study.intervals:
        raise InputError(
            f"The {plan.interval} interval does not suit these settings. Use {' or '.join(study.intervals)}."
        )
    for name in sorted(vars(plan.settings).keys() - GENERAL - study.method.uses):
        if f"settings.{name}" in given and (value := getattr(plan.settings, name)) != getattr(Settings, name):
            users = listing((x.name for x in METHODS.values() if name in x.uses), last="or")
            raise InputError(f"--{name.replace('_', '-')} {value} needs --method {users}.")
    for name in (x for x in SCALES if f"settings.{x}" in given and plan.settings.missing != "impute"):
        if getattr(plan.settings, name) != getattr(Settings, name):
            raise InputError(f"--{name.replace('_', '-')} needs --missing impute.")
    for name, columns in (("discount_effect", visits.utilities), ("discount_cost", visits.costs)):
        if f"roles.visits.{name}" in given and getattr(visits, name) and not columns:
            raise InputError(
                "Only outcomes built from visits can be discounted. Add --utility-visits or --cost-visits."
            )
    for setting, name, kind in idle_roles(plan.roles):
        raise InputError(f"--{setting.replace('_', '-')} names {quote(name)}, which is not {kind}.")


def write_output(study: Study, out: Path) -> None:
    if out.suffix.lower() not in WRITERS:
        raise InputError(f"--out must end in one of: {', '.join(WRITERS)}.")
    study.simulate()
    files = {
        role: replace(x, name=_seen_from(out, x.path)) if x.path else x for role, x in study.files.items()
    }
    write_files({out: WRITERS[out.suffix.lower()](replace(study, files=files))}, study)


def _seen_from(out: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, out.parent)).as_posix()
    except ValueError:  # another drive on Windows
        return path.resolve().as_posix()
