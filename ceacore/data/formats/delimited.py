"""CSV, TSV and their dialects."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from ceacore.data.formats.encoding import SAMPLE, decode
from ceacore.data.formats.grid import Grid, frame_from_grid
from ceacore.data.limits import MAX_COLUMNS, MAX_ROWS, SPARE_LINES, check_shape
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import quote

# On a tie the earlier one wins: commas may be decimal marks, but tabs and semicolons are not.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
BLOCK_CELLS = 400_000


def read_delimited(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    text = decode(content, options.encoding, log)
    separator = _chosen_separator(options.separator)
    if declared := re.match(r'(?i)"?sep=(.)"?[\r\n]', text):  # Excel's own hint
        separator, text = separator or _chosen_separator(declared[1]), text[declared.end() - 1 :]
    if separator is None:
        separator = _detect_separator(text[:SAMPLE])
        if separator != ",":
            name = next(name for name, mark in SEPARATORS.items() if mark == separator)
            log.note(f"Columns are separated by {name}s.")
    _check_length(text)
    return frame_from_grid(_split(text, separator), options, log)


def _check_length(text: str) -> None:
    """Refuse too many lines before any is split into cells. Blank lines do not count."""
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + SPARE_LINES:
        lines = islice(re.finditer(r"[^\r\n]+", text), MAX_ROWS + SPARE_LINES + 1)
        check_shape(sum(1 for _ in lines) - SPARE_LINES, 1)


def _chosen_separator(given: str | None) -> str | None:
    if given is None:
        return None
    separator = SEPARATORS.get(given.lower(), "\t" if given == "\\t" else given)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"The separator cannot be {quote(given)}. Give one character, or one of: {', '.join(SEPARATORS)}."
        )
    return separator


def _detect_separator(sample: str) -> str:
    """The separator that cuts the most lines into the same number of fields."""

    def regularity(separator: str) -> float:
        try:
            rows = list(islice(_reader(sample, separator), 300))
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if any(cell.strip() for cell in row))
        regular = max((count for width, count in widths.items() if width > 1), default=0)
        # Ragged lines still count for something: a short row holds the separator too.
        cut = sum(count for width, count in widths.items() if width > 1)
        weight = {",": 0.7, " ": 0.3}.get(separator, 1.0)
        return weight * (regular + cut) / max(widths.total(), 1)

    best = max(SEPARATORS.values(), key=regularity)
    return best if regularity(best) else ","


def _reader(text: str, separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts."""
    reader = _reader(text, separator)
    line, width = 1, 0
    try:
        for row in reader:
            if reader.line_num > line and _swallowed_rows(row, separator, width):
                raise csv.Error
            if row:
                yield line, row
            line, width = reader.line_num + 1, max(width, len(row))
    except csv.Error:
        raise InputError(
            f"Line {line:,} opens a quotation mark that is not closed on it, or has a cell of over 130,000 "
            "characters. Remove the stray quotation mark, or check the separator."
        ) from None


def _swallowed_rows(row: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines is really other patients' rows behind a stray quotation mark."""
    for place, cell in enumerate(row):
        lines = cell.splitlines()
        if len(lines) > 1 and any(
            line.count(separator) in (max(place, 2), width - 1)
            and re.search(rf"{re.escape(separator)}-?\d", line)
            for line in lines[1:]
        ):
            return True
    return False


def _split(text: str, separator: str) -> Grid:
    blocks: list[pd.DataFrame] = []
    rows: list[list[str]] = []
    lengths: list[int] = []
    lines: list[int] = []
    width = 0

    def flush() -> None:
        check_shape(len(lengths) - SPARE_LINES, width)
        blocks.append(
            pd.DataFrame([row + [""] * (width - len(row)) for row in rows], index=lines, dtype=object).astype(
                "str"
            )
        )

    for line, row in _records(text, separator):
        if len(row) > width:
            while len(row) > MAX_COLUMNS and not row[-1]:
                row.pop()
            width = max(width, len(row))
            check_shape(len(lengths) - SPARE_LINES, width)
        rows.append(row)
        lines.append(line)
        lengths.append(len(row))
        if len(rows) * width >= BLOCK_CELLS:
            flush()
            rows, lines = [], []
    if rows or not blocks:
        flush()
    cells = pd.concat(blocks)
    return Grid(cells, lengths=pd.Series(lengths, index=cells.index), separator=separator)
