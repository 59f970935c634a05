"""Sections on a terminal."""

import json
import math
import re
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, TextIO

import pandas as pd

from ceacore.messages import WEIGHTS, weight
from ceacore.results.estimate import Estimate
from ceacore.results.ratio_set import RatioSet
from ceacore.topics.section import Heading, Section, Table

CONTROLS = "[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
PLAIN_SIGNS = {
    "−": "-",
    "–": "-",
    "×": "x",
    "±": "+/-",
    "∞": "inf",
    "⚠": "!",
    "≥": ">=",
    "≤": "<=",
    "…": "...",
}
PLAIN_SIGNS |= {"“": '"', "”": '"', "’": "'", "£": "GBP ", "€": "EUR "}


def strict(value: Any) -> Any:
    """Make a result fit for strict JSON, where an open end is null."""
    if isinstance(value, Estimate):
        return strict(asdict(value))
    if isinstance(value, RatioSet):
        return strict(asdict(value) | {"shape": value.shape})
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def _merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    both = {
        key: _merged(x, second[key]) for key, x in first.items() if isinstance(x, dict) and second.get(key)
    }
    return {**first, **second, **both}


def print_json(sections: Sequence[Section], messages: Iterable[str]) -> None:
    record, notes = dict[str, Any](), list(messages)
    for section in sections:
        own = dict(section.record()) if section.record else {}
        if "notes" not in own:
            whole = section.worked_out("report")
            tables = {x.name: x.exact.to_dict("records") for x in whole.blocks if isinstance(x, Table)}
            text = [x for x in whole.blocks if isinstance(x, str) and not isinstance(x, Heading)]
            own |= {
                "lead": f"{section.lead} {section.detail}".strip(),
                "text": text,
                "tables": tables,
                "notes": whole.messages,
            }
        notes += own.pop("notes")
        record = _merged(record, own)
    record["notes"] = notes = list(dict.fromkeys(notes))
    record["cautions"] = [note for note in notes if weight(note) != "note"]
    print(json.dumps(strict(record), indent=2, allow_nan=False))


def print_sections(sections: Sequence[Section], messages: Iterable[str]) -> None:
    whole = [section.worked_out("command") for section in sections]
    for section in whole:
        print_paragraph(f"{section.lead} {section.detail}")
        for block in section.blocks:
            if isinstance(block, str):
                print_paragraph(block)
            elif isinstance(block, Table) and block.shown is not None:
                print_paragraph(block.title)
                print_table(block.shown)
                print_paragraph(block.caption)
    print_messages([*messages, *(x for section in whole for x in section.messages)])


def printable(text: object, stream: TextIO | None = None) -> str:
    """With no character that would steer a terminal, and plain signs where its encoding lacks the typeset ones."""
    encoding = (stream or sys.stdout).encoding or "utf-8"
    signs = {sign: plain for sign, plain in PLAIN_SIGNS.items() if not sign.encode(encoding, "ignore")}
    text = re.sub(r"[\t\n\r]", " ", str(text)).translate(str.maketrans(signs))
    text = re.sub(CONTROLS, lambda found: ascii(found[0])[1:-1], text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def print_paragraph(text: str) -> None:
    if text:
        print(textwrap.fill(printable(text), 100, break_on_hyphens=False), end="\n\n")


def print_table(table: pd.DataFrame) -> None:
    rows = [list(map(printable, row)) for row in (table.columns, *table.to_numpy())]
    # A row's last text may run on over its empty cells, as the reason for a failure does.
    padded = [[cell if any(row[place + 1 :]) else "" for place, cell in enumerate(row)] for row in rows]
    widths = [max(map(len, column)) for column in zip(*padded, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print()


def print_messages(messages: Iterable[str]) -> None:
    for message in sorted(dict.fromkeys(messages), key=lambda x: WEIGHTS.index(weight(x))):
        start = f"{weight(message).capitalize()}: "
        print(
            textwrap.fill(printable(message), 100, initial_indent=start, subsequent_indent=" " * len(start))
        )
