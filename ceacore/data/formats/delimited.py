"""CSV, TSV and their dialects."""

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import pandas as pd

from ceacore.data.formats.encoding import SAMPLE, as_utf8
from ceacore.data.formats.grid import Grid, frame_from_grid
from ceacore.data.limits import MAX_COLUMNS, MAX_ROWS, SPARE_LINES, check_shape
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import quote

# On a tie the earlier one wins: commas may be decimal marks, but tabs and semicolons are not.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
BLOCK_CELLS = 400_000
LONGEST_LINE = 10_000_000


def read_delimited(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    text = as_utf8(content, options.encoding, log)
    opening, separator = text[:SAMPLE].decode(errors="ignore"), _chosen_separator(options.separator)
    skipped = len(opening) - len(opening.lstrip("\ufeff"))
    if declared := re.match(r'(?i)\ufeff*"?sep=(.)"?[\r\n]', opening):  # Excel's own hint
        separator, skipped = separator or _chosen_separator(declared[1]), declared.end() - 1
    if separator is None:
        separator = _detect_separator(opening[skipped:])
        if separator != ",":
            name = next(name for name, mark in SEPARATORS.items() if mark == separator)
            log.note(f"Columns are separated by {name}s.")
    _check_extent(text, opening, separator)
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")
    lines.read(skipped)
    return frame_from_grid(_split(lines, separator), options, log)


def _check_extent(text: bytes, opening: str, separator: str) -> None:
    """Refuse too much by counting bytes, before any line is split into cells. Blank lines do not count."""
    for start in range(0, len(text) - LONGEST_LINE, LONGEST_LINE):
        if all(text.find(end, start, start + LONGEST_LINE) < 0 for end in (b"\n", b"\r")):
            raise InputError(
                "The file has a line of many millions of characters. It needs one for each patient."
            )
    rows = max(text.count(b"\n"), text.count(b"\r"))
    if rows > 10 * MAX_ROWS:
        check_shape(rows, 1)
    elif rows > MAX_ROWS:
        rows = sum(1 for _ in islice(re.finditer(rb"[^\r\n]+", text), MAX_ROWS + SPARE_LINES + 1))
        check_shape(rows - SPARE_LINES, 1)
    with contextlib.suppress(csv.Error):
        # A quoted cell may hold separators or line ends, so each count is only an upper bound.
        width = max(map(len, _reader(io.StringIO(opening, newline=""), separator)), default=1)
        if (width := min(width, MAX_COLUMNS)) > 1:
            check_shape(min(rows, text.count(separator.encode()) // (width - 1)) - SPARE_LINES, width)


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
            rows = list(islice(_reader(io.StringIO(sample, newline=""), separator), 300))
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


def _reader(text: Iterable[str], separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(text, delimiter=separator, skipinitialspace=True)


def _records(text: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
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


def _split(text: Iterable[str], separator: str) -> Grid:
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
    blocks.clear()
    return Grid(cells, lengths=pd.Series(lengths, index=cells.index), separator=separator)
