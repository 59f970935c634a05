"""`ceacore prepare`: the patient-level table that the steps make."""

from collections.abc import Callable
from pathlib import Path

from ceacore.analysis.preparing import prepared_table
from ceacore.cli.commands import FILE, command, further_files, optional
from ceacore.cli.flags import trial_flags
from ceacore.cli.printing import print_messages, printable
from ceacore.cli.saved import Given, opened, with_flags
from ceacore.cli.writing import write_files
from ceacore.data.export import to_csv
from ceacore.errors import InputError
from ceacore.questions import warnings


def prepare_command() -> Callable[..., None]:
    flags = trial_flags()

    def action(given: Given) -> None:
        if given["out"] is None or given["out"].suffix.lower() != ".csv":
            raise InputError("Say with --out which CSV file to write.")
        study, saved = opened(given, ("arm", "new", "cost", "effect"))
        study = with_flags(study, flags, given, saved)
        write_files({given["out"]: to_csv(prepared_table(study))}, study)
        print(printable(f"Wrote {given['out']}"))
        print_messages(
            [
                *study.messages,
                *warnings(study),
                *study.whole.patient_data("A table of patients").data_notes,
            ]
        )

    out = optional(Path, "A CSV file. Unlike a report, it holds patients' rows.")
    return command(
        action, "Write a table with a row for each patient.", flags, **FILE, out=out, **further_files()
    )
