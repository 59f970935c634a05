"""Find the table in a sheet of cells: below its title, above its totals, without its blank parts."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.data.formats.cells import MISSING, looks_numeric, read_cells
from ceacore.data.labels import label_key, label_text
from ceacore.data.limits import check_shape
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import counted, listing, quote

HEAD = 300
SUMMARY = (
    r"(?i)(.{0,25} )?(grand |sub-? ?)?(totals?|summe|gesamt|totaal|totale)\b.{0,25}"
    r"|(.{0,25} )?(sum|mean|average|median|sd|std\.? ?dev\.?|min|max|count|overall) ?:?"
)
STATISTICS = r"(?i)^n$|\b(summary|results?|totals?|means?|averages?|medians?|sd|count|difference|icer)\b"


@dataclass(frozen=True)
class Grid:
    """Cells as text, indexed by their line in the file."""

    cells: pd.DataFrame
    lengths: pd.Series | None = None  # fields on each line of a text file
    separator: str | None = None
    typed: pd.DataFrame | None = None  # cells that a workbook stores as numbers


def frame_from_grid(grid: Grid, options: ReadOptions, log: Log) -> pd.DataFrame:
    cells = grid.cells
    for key in cells:  # in place, so that a large file is not held twice
        cells[key] = cells[key].astype("str").fillna("").str.strip()
    filled = cells != ""
    if not filled.any(axis=None):
        raise InputError("The file is empty. It needs a header row, then one row for each patient.")
    cells = cells.loc[filled.any(axis=1)]

    start, has_header = _find_header(cells.iloc[:HEAD])
    if start:
        log.note(f"Skipped {counted(start, 'title row')} above the header.")
    header = cells.iloc[start] if has_header else pd.Series("", index=cells.columns)
    body = cells.iloc[start + has_header :]
    if not has_header:
        log.warn("The first row looks like a patient, not a header, so the columns were named by position.")
    body = _drop_summaries(
        _drop_footnotes(_drop_block_below(_drop_units(body, log), header, log), log), header, log
    )
    if body.empty:
        raise InputError("The file has a header but no rows of data. It needs one row for each patient.")
    if grid.lengths is not None and has_header:
        header = _check_lengths(header, body, grid.lengths, log)

    used = (header != "") | (body != "").any()
    header, body = header[used], body.loc[:, used]
    check_shape(*body.shape)
    typed = None if grid.typed is None else grid.typed.loc[body.index, body.columns]
    names = unique_names(list(header), log)
    if typed is not None:
        typed = typed.set_axis(names, axis=1)
    frame = read_cells(body.set_axis(names, axis=1), typed, grid.separator, options, log)
    return _drop_unlabelled_total(frame, log).reset_index(drop=True)


def unique_names(header: list[object], log: Log) -> list[str]:
    names: list[str] = []
    given = [label_text(name) or f"column {place}" for place, name in enumerate(header, 1)]
    taken: set[str] = set()
    for name in given:
        unique, copy = name, 1
        while unique in taken or (copy > 1 and unique in given):
            copy += 1
            unique = f"{name} ({copy})"
        if copy > 1:
            log.warn(
                f"More than one column is headed {quote(name)}. The first keeps that name and a later one "
                f"is now {quote(unique)}: check that the right one is used."
            )
        taken.add(unique)
        names.append(unique)
    return names


def _find_header(head: pd.DataFrame) -> tuple[int, bool]:
    """The position of the table's first row, and whether that row holds names."""
    filled = (head != "").to_numpy()
    numeric = looks_numeric(head)
    tabular = filled[filled.sum(axis=1) >= min(2, filled.sum(axis=1).max())]
    regular = np.flatnonzero(tabular.mean(axis=0) > 0.5)
    if len(regular) > 2:
        regular = regular[1:]  # an index column has no name
    widest = filled.sum(axis=1).max()
    spans = filled[:, regular].all(axis=1) & (filled.sum(axis=1) >= max(min(2, len(regular)), 0.6 * widest))
    first = int(np.argmax(spans if len(regular) else filled.sum(axis=1)))
    below = slice(first + 1, None)
    number_columns = numeric[below].sum(axis=0) > filled[below].sum(axis=0) / 2

    def is_patient(row: int) -> bool:
        texts = np.flatnonzero(filled[row] & ~number_columns)
        recurs = any((head.iloc[row + 1 :, place] == head.iat[row, place]).any() for place in texts)
        numbers = numeric[row, number_columns & filled[row]]
        return bool(numbers.any() and (recurs or (numbers.all() and not len(texts))))

    if not is_patient(first):
        return first, True
    # The header leaves some column unnamed, or there is no header.
    for row in reversed(range(first)):
        if not is_patient(row) and filled[row].sum() >= max(2, len(regular) / 2):
            return row, True
    while first and is_patient(first - 1):
        first -= 1
    return first, False


def _drop_units(body: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A second header row: words above numbers, and no label that any patient shares."""
    head = body.iloc[:HEAD]
    if len(head) < 4:
        return body
    numeric, filled = looks_numeric(head), (head != "").to_numpy()
    words = filled[0] & ~head.iloc[0].str.lower().isin(MISSING).to_numpy()
    above_numbers = words & (numeric[1:].sum(axis=0) > filled[1:].sum(axis=0) / 2)
    if (
        numeric[0].any()
        or not above_numbers.any()
        or (head.iloc[1:] == head.iloc[0]).to_numpy()[:, words].any()
    ):
        return body
    log.warn(
        f"Skipped {_lines(body.index[:1])}, under the header, which holds units or labels and no numbers."
    )
    return body.iloc[1:]


def _drop_block_below(body: pd.DataFrame, header: pd.Series, log: Log) -> pd.DataFrame:
    """Under a blank row: a summary with a heading of its own, or notes that have no numbers."""
    starts = np.flatnonzero(np.diff(body.index) > 1) + 1
    for start in starts[starts >= max(len(body) - 30, 4)]:
        block, above = body.iloc[start:], body.iloc[: min(start, HEAD)]
        has_numbers = looks_numeric(block).any(axis=1)
        heading = block.iloc[: int(np.cumprod(~has_numbers).sum())].to_numpy()
        own_words = set(heading.ravel()) - set(header) - set(above.to_numpy().ravel())
        is_summary = any(re.search(STATISTICS, word) for word in own_words)
        is_prose = (
            not has_numbers.any() and any(" " in word for word in own_words) and looks_numeric(above).any()
        )
        if is_summary or is_prose:
            say = log.warn if is_summary else log.note
            text = next(cell for cell in block.iloc[0] if cell)
            say(f"Left out {_lines(block.index)}, below the table, from {quote(text)}.")
            return body.iloc[:start]
    return body


def _drop_footnotes(body: pd.DataFrame, log: Log) -> pd.DataFrame:
    tail = body.iloc[-20:]
    filled = (tail != "").to_numpy()
    usual = np.median((body.iloc[:HEAD] != "").sum(axis=1)) if len(body) else 0
    is_prose = tail.apply(lambda column: column.str.contains(r"[\s:#]")).to_numpy(dtype=bool).any(axis=1)
    is_alone = ~(filled[:, 1:] & filled[:, :-1]).any(axis=1) & (filled.sum(axis=1) == 1)
    is_note = is_prose & is_alone & (usual > 2)
    count = int(np.cumprod(is_note[::-1]).sum())
    if count:
        text = next(cell for cell in tail.iloc[-count] if cell)
        log.note(f"Skipped {counted(count, 'line')} of text below the table, from {quote(text)}.")
    return body.iloc[: len(body) - count]


def _drop_summaries(body: pd.DataFrame, header: pd.Series, log: Log) -> pd.DataFrame:
    """Leave out repeated headers and labelled totals."""
    named = header.index[header != ""]
    if len(named) > 1:
        again = body[body[named[-1]] == header[named[-1]]]
        if len(again := again[(again == header).all(axis=1)]):
            log.note(f"Skipped the repeated header on {_lines(again.index)}.")
            body = body.drop(again.index)
    for key in [key for key in body.columns if (body[key].iloc[:HEAD] != "").any()][:3]:
        column = body[key]
        labels = column[column.str.fullmatch(SUMMARY)]
        others = column.drop(labels.index).iloc[: HEAD * bool(len(labels))]
        others = others[others != ""]
        is_ids = others.nunique() >= 0.9 * len(others) and not others.str.contains(" ").any()
        if len(labels) and not (is_ids or looks_numeric(others.to_frame()).all()):
            # Among labels, "Total" may be an arm or a category. A summary is rare, comes last and opens its row.
            rare = labels.map(column.value_counts()) <= 2
            labels = labels[
                rare
                & (labels.index.isin(body.index[-6:]))
                & (body.loc[labels.index, :key] != "").sum(axis=1).eq(1)
            ]
        if len(labels):
            log.warn(
                f"Left out {_lines(labels.index)}, labelled {quote(labels.iloc[0])}, as a summary and not "
                "a patient. If it is a patient, change that label."
            )
            body = body.drop(labels.index)
    return body


def _drop_unlabelled_total(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    numbers = frame.select_dtypes("number")
    if len(numbers) < 6:
        return frame
    above, last = numbers.iloc[:-1], numbers.iloc[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        is_sum = np.isclose(above.sum(), last, rtol=1e-4, atol=0) & ((above != 0) & above.notna()).sum().gt(3)
    if is_sum.sum() < min(2, max(last.notna().sum(), 1)):
        return frame
    log.warn(f"Left out {_lines(frame.index[-1:])}, which holds the sums of the rows above it.")
    return frame.iloc[:-1]


def _check_lengths(header: pd.Series, body: pd.DataFrame, lengths: pd.Series, log: Log) -> pd.Series:
    """A line with more fields than the header has its values under the wrong names."""
    expected, found = int(lengths[header.name]), lengths[body.index]
    overflow = (body.iloc[:, expected:] != "").any(axis=1)
    first = body.iloc[:, 0]
    counts_rows = (first == np.arange(1, len(first) + 1).astype(str)).all() if overflow.any() else False
    if counts_rows and (found == expected + 1).all() and "id" not in label_key(header.iloc[0]):
        log.warn(
            "The header is one name short, so the first column was read as row numbers, as R writes them."
        )
        return header.shift(1, fill_value="row")
    if overflow.any():
        line = overflow.idxmax()
        raise InputError(
            f"Line {line:,} has {found[line]} fields, but the header has {expected}. A number or text in it "
            "may hold the separator: put that cell in quotation marks, or set the separator."
        )
    usual = int(found.mode().iloc[0])
    if len(long := found[found > max(usual, expected)]):
        log.warn(f"There are extra empty fields on {_lines(long.index)}: check that no value has shifted.")
    if len(short := found[found < int(np.flatnonzero(header != "").max(initial=-1)) + 1]):
        log.warn(f"There are too few fields on {_lines(short.index)}; the last ones were read as missing.")
    return header


def _lines(index: pd.Index) -> str:
    return f"line{'' if len(index) == 1 else 's'} {listing(index)}"
