"""Saved analyses on the command line: opening one, and `ceacore report`'s output."""

import os
from dataclasses import replace
from pathlib import Path

from ceacore.analysis.saving import DataFile, load, saved_from
from ceacore.analysis.study import Study
from ceacore.cli.printing import write_file
from ceacore.data.reading import load_bytes
from ceacore.errors import InputError
from ceacore.formatting import quote
from ceacore.reports.formats import WRITERS


def open_saved(file: Path, content: bytes, data: Path | None, wtp: float | None) -> Study:
    saved, paths = load(content), {}
    if data and (saved.example or not saved.data):
        raise InputError("This analysis uses no data file, so --data does not apply.")
    if saved.data and not saved.example:
        paths["data"] = data or file.parent / saved.data.path
    if saved.reference and saved.plan.mapping and saved.plan.mapping.source == "file":
        paths["reference"] = file.parent / saved.reference.path
    for role, path in paths.items():
        if not path.is_file():
            remedy = "Put it beside the analysis" + (", or give --data." if role == "data" else ".")
            raise InputError(f"The analysis needs the {role} file {quote(path.name)}. {remedy}")
    reference = (paths["reference"].name, load_bytes(paths["reference"])) if "reference" in paths else None
    study = saved.study(load_bytes(paths["data"]) if "data" in paths else None, reference)
    if idle := study.idle_saved_settings:
        raise InputError(f"{idle[0]} Edit the file.")
    study.paths = paths
    study.plan = study.plan if wtp is None else replace(study.plan, wtp=wtp)
    return study


def write_output(study: Study, out: Path) -> None:
    if out.suffix.lower() not in WRITERS:
        raise InputError(f"--out must end in one of: {', '.join(WRITERS)}.")
    if any(out.resolve() == path.resolve() for path in study.paths.values()):
        raise InputError(
            f"{quote(out.name)} is this analysis's own data file. Choose another name for the output."
        )
    study.analysis.compare(study.who)
    saved = saved_from(study)
    files = {role: DataFile(_seen_from(out, path), study.digests[role]) for role, path in study.paths.items()}
    saved = replace(
        saved, data=files.get("data", saved.data), reference=files.get("reference", saved.reference)
    )
    write_file(out, WRITERS[out.suffix.lower()](study, saved))


def _seen_from(out: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, out.parent)).as_posix()
    except ValueError:  # another drive on Windows
        return path.resolve().as_posix()
