"""Workbooks: xlsx, xls, xlsb and ods."""

import io
from collections import defaultdict
from typing import Any

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ceacore.data.formats.grid import Grid, frame_from_grid, unique_names
from ceacore.data.formats.sheets import choose_sheet
from ceacore.data.formats.workbook_markup import Markup, check_extent, markup_of
from ceacore.data.labels import ABSENT, FORMER, label_text
from ceacore.data.table import Log, ReadOptions
from ceacore.formatting import counted, listing, quote

Rows = list[list[Any]]
NO_VALUE = "a formula with no saved value"
RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it, and save it again."


def read_excel(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    if content.startswith(b"PK"):
        check_extent(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {x.name: book.get_sheet_by_name(x.name) for x in about}
    sizes = {name: sheet.height * sheet.width for name, sheet in sheets.items()}
    hidden = [x.name for x in about if x.visible != SheetVisibleEnum.Visible]
    sheet = sheets.pop(choose_sheet(sizes, options.sheet, "sheet", log, hidden))
    rows = sheet.to_python(skip_empty_area=False)
    former = _join_headers(sheet, rows, log)
    _fill_merged_labels(sheet, rows, log)
    _mark_unseen(markup_of(content, sheet.name), rows, log)
    values = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).fillna("")
    typed = values.map(lambda value: type(value) in (int, float))
    frame = frame_from_grid(Grid(values.map(label_text), typed=typed), options, log)
    elsewhere = {
        cell: f"It is on the sheet {quote(name)}."
        for name, other in sheets.items()
        for row in (other.to_python(nrows=2) if sizes[name] else ())
        for cell in row[:100]
        if isinstance(cell, str) and cell and cell not in frame
    }
    frame.attrs |= {key: x for key, x in ((ABSENT, elsewhere), (FORMER, former)) if x}
    return frame


def _join_headers(sheet: CalamineSheet, rows: Rows, log: Log) -> dict[str, str]:
    """A heading merged across columns joins the names beneath it, where those alone would not do.

    Returns the joined names by those of the lower row.
    """
    spans = defaultdict(list)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top == bottom and top < min(20, len(rows) - 2) and left < right < len(rows[top]):
            spans[top].append(range(left, right + 1))
    for top in sorted(spans):
        upper, lower = ([label_text(cell) for cell in row] for row in rows[top : top + 2])
        named = [name for name in lower if name]
        has_gaps = any(above and not below for above, below in zip(upper, lower, strict=True))
        is_title = sum(map(bool, upper)) < 2
        if is_title or not all(lower[x] for span in spans[top] for x in span):
            continue
        if not has_gaps and len(set(named)) == len(named):
            break
        for span in spans[top]:
            upper[span.start : span.stop] = [upper[span.start]] * len(span)
        rows[top + 1] = [f"{above} {below}".strip() for above, below in zip(upper, lower, strict=True)]
        rows[top] = [""] * len(upper)
        log.note(f"The headings on lines {top + 1} and {top + 2} were joined.")
        return dict(zip(unique_names(list(lower), Log()), rows[top + 1], strict=True))
    return {}


def _mark_unseen(markup: Markup, rows: Rows, log: Log) -> None:
    if hidden := sorted(x for x in markup.hidden_rows if x <= len(rows) and any(rows[x - 1])):
        log.warn(
            f"The sheet hides or filters out {counted(len(hidden), 'row')} ({listing(hidden)}). Hidden rows were "
            "read like the rest: delete them if they should not count."
        )
    saved = defaultdict(list)
    for (row, column), value in markup.formulas.items():
        saved[column].append(value)
        if value is None and row <= len(rows):
            rows[row - 1] += [""] * (column + 1 - len(rows[row - 1]))
            rows[row - 1][column] = NO_VALUE
    if count := sum(values.count(None) for values in saved.values()):
        log.warn(f"The sheet has {counted(count, 'formula')} with no saved value. {RECALCULATE}")
    elif len(markup.formulas) > 2 and set(markup.formulas.values()) == {b"0"}:
        log.warn(f"Every formula's saved value is 0, as when a program has written them. {RECALCULATE}")


def _fill_merged_labels(sheet: CalamineSheet, rows: list[list[Any]], log: Log) -> None:
    """A label merged down a column, such as an arm's, belongs to every row that it spans."""
    filled = False
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        label = rows[top][left] if top < len(rows) and left < len(rows[top]) else None
        if left == right and bottom - top > 1 and isinstance(label, str):
            filled = True
            for row in rows[top : bottom + 1]:
                row[left] = label
    if filled:
        log.note("Labels in cells merged down a column were given to every row that they span.")
