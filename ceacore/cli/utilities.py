"""`ceacore mapped` and `ceacore two-part`, whose files are not a trial's costs and effects."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ceacore.cli.commands import FILE, JSON, command, optional, show
from ceacore.cli.flags import Flag, flags_of, one_profile, reading_flags, trial_flags
from ceacore.cli.saved import Given, opened, with_flags, with_path, write_output
from ceacore.cli.writing import write_files
from ceacore.data.export import to_csv
from ceacore.data.missing_codes import parse_codes
from ceacore.data.table import EVERY_COLUMN, ReadOptions
from ceacore.errors import InputError
from ceacore.methods.mapped import MappingPlan
from ceacore.reports.two_part_workbook import two_part_workbook
from ceacore.topics.mapping import Mapping
from ceacore.topics.section import Table
from ceacore.topics.utilities import Utilities


def _shared(*names: str) -> list[Flag]:
    return [flag for flag in trial_flags() if flag.name in names]


def mapped() -> Callable[..., None]:
    flags = [
        *reading_flags("reading"),
        *_shared("arm", "new", "standard", "cost", "wtp", "currency", "level", "draws", "seed"),
        *flags_of("mapping"),
        Flag(
            "reference_missing_codes",
            "mapping.reading.missing_codes",
            "Default: those for every column of FILE.",
            lambda x, _: parse_codes(x),
        ),
        Flag("reference_decimal", "mapping.reading.decimal", "Default: as --decimal."),
        *flags_of("topics.mapping"),
    ]

    def action(given: Given) -> None:
        study, saved = opened(given, ("arm", "new", "cost", "predictors", "wtp"))
        if given["reference"] and given["coefficients"]:
            raise InputError("Give either --reference or --coefficients, not both.")
        codes = tuple(code for code in parse_codes(given["missing_codes"] or "") if code[0] == EVERY_COLUMN)
        plan = study.plan.mapping or MappingPlan(
            "own", "utility", reading=ReadOptions(decimal=given["decimal"], missing_codes=codes)
        )
        source = "file" if given["reference"] else "published" if given["coefficients"] else plan.source
        study = with_path(study, "reference", given["reference"]) if given["reference"] else study
        study = with_flags(study.with_plan(mapping=replace(plan, source=source)), flags, given, saved)
        if source == "published" and (
            given["check"]
            or given["robust"]
            or {given["mapping"], given["link"]} - {None, "shared", "linear"}
        ):
            raise InputError(
                "A published mapping is one linear equation, so --mapping, --link, --robust and --check do not apply."
            )
        if given["covariance"] and source != "published":
            raise InputError("--covariance belongs to a published mapping. Give --coefficients too.")
        if given["out"]:
            write_output(study, given["out"])
        show([Mapping], study, given)

    reference = optional(Path, "The reference sample's file. Default: the trial's own patients.")
    out = optional(Path, "Also write a report or a saved analysis, as report does.")
    return command(action, str(Mapping.__doc__), flags, **FILE, reference=reference, out=out, **JSON)


def two_part() -> Callable[..., None]:
    flags = [
        *reading_flags("topics.utilities.reading"),
        *_shared("level", "draws", "seed"),
        *flags_of("topics.utilities"),
    ]
    words = "As age=60,sex=female. Default: a typical person."
    flags.append(
        Flag(
            "profile",
            "topics.utilities.profiles",
            words,
            lambda x, study: one_profile(x, Utilities.of(study.plan).model(study).design),
        )
    )

    def action(given: Given) -> None:
        study, saved = opened(given, ("utility",), "survey")
        study = with_flags(study, flags, given, saved)
        if folder := given["out"]:
            topic = Utilities.of(study.plan)
            tables = [x for x in topic.section(study).worked_out("command").blocks if isinstance(x, Table)][
                1:
            ]
            files = {f"{table.name}.csv": to_csv(table.exact) for table in tables}
            files["two-part-model.xlsx"] = two_part_workbook(
                topic.model(study), dict(topic.people(study)[0].values)
            )
            write_files({folder / name: content for name, content in files.items()}, study)
        show([Utilities], study, given)

    out = optional(Path, "A folder for the CSV files and the workbook.")
    return command(action, str(Utilities.__doc__), flags, **FILE, out=out, **JSON)
