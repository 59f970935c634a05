"""Results on a terminal."""

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from typer import Option

from ceacore.analysis.output import strict
from ceacore.errors import InputError
from ceacore.formatting import quote

AsJson = Annotated[bool, Option("--json", help="Print strict JSON, with null for an open end.")]
Side = Annotated[Literal["both", "lower", "upper"], Option(help="For one-sided limits.")]


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(strict(record), indent=2, allow_nan=False))


def print_paragraph(text: str) -> None:
    print(textwrap.fill(text, 100, break_on_hyphens=False), end="\n\n")


def print_table(table: pd.DataFrame) -> None:
    rows = [list(map(str, row)) for row in (table.columns, *table.to_numpy())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print()


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(textwrap.fill(note, 100, initial_indent="Note: ", subsequent_indent="      "))


def write_file(path: Path, content: bytes) -> None:
    """Written beside the target and then moved, so that a failure leaves an older file whole."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {quote(path.name)}: {error.strerror}.") from None
