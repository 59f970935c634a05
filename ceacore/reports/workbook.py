"""Excel workbooks in which text is never taken for a formula or a link."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd

from ceacore.topics.section import Table

WIDEST, WORDED_WIDTH = 90, 32  # characters
LINE_HEIGHT, TALLEST_ROW = 15, 409  # points


@contextmanager
def new_workbook(target: io.BytesIO) -> Iterator[Any]:
    import xlsxwriter

    with xlsxwriter.Workbook(target, {"in_memory": True}) as book:
        yield book


def write_cell(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    if isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif not pd.isna(value):
        sheet.write_string(row, column, {math.inf: "∞", -math.inf: "−∞"}.get(value, str(value)), style)  # type: ignore[call-overload]


def add_table(book: Any, name: str, table: pd.DataFrame) -> None:
    """Numbers are stored in full, and only shown rounded."""
    sheet, lines = book.add_worksheet(name), dict[int, int]()
    words = book.add_format({"valign": "top", "text_wrap": True, "align": "left", "indent": 1})
    whole, large, small, tiny = (
        book.add_format({"valign": "top", "num_format": pattern})
        for pattern in ("#,##0", "#,##0.00", "0.00000", "0.000E+00")
    )
    for column, (title, values) in enumerate(table.items()):
        align = "right" if pd.api.types.is_numeric_dtype(values) else "left"
        write_cell(
            sheet,
            0,
            column,
            str(title),
            book.add_format({"bold": True, "bottom": 1, "align": align, "indent": int(align == "left")}),
        )
        longest = max([len(str(title)), *(len(x) if isinstance(x, str) else 12 for x in values.iloc[:200])])
        sheet.set_column(column, column, min(longest + 3, WIDEST))
        integers = align == "right" and (values.dropna() % 1 == 0).all()
        for row, value in enumerate(values.tolist(), 1):
            if isinstance(value, str):
                style = words
                lines[row] = max(lines.get(row, 1), len(textwrap.wrap(value, WIDEST - 3)))
            elif integers or pd.isna(value):
                style = whole
            else:
                style = large if abs(value) >= 10 else tiny if 0 < abs(value) < 0.0001 else small
            write_cell(sheet, row, column, value, style)
    # LibreOffice does not fit rows to wrapped text when it opens a file.
    for row, count in lines.items():
        if count > 1:
            sheet.set_row(row, min(LINE_HEIGHT * count, TALLEST_ROW))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def add_worded(book: Any, name: str, tables: Sequence[Table]) -> None:
    """One under another, each with its title and its footnote."""
    sheet, row, wrapped = book.add_worksheet(name), 0, {"valign": "top", "text_wrap": True}
    title, header = (
        book.add_format({"bold": True}),
        book.add_format(wrapped | {"bold": True, "top": 1, "bottom": 1}),
    )
    cell, footnote = book.add_format(wrapped), book.add_format(wrapped | {"top": 1, "font_size": 9})
    sheet.set_column(0, 20, WORDED_WIDTH)
    for table in tables:
        assert table.shown is not None
        sheet.write_string(row, 0, table.title, title)
        for place, cells in enumerate((table.shown.columns, *table.shown.to_numpy())):
            row += 1
            for column, value in enumerate(cells):
                sheet.write_string(row, column, str(value), cell if place else header)
            lines = max(len(textwrap.wrap(str(x), WORDED_WIDTH - 2)) or 1 for x in cells)
            sheet.set_row(row, min(LINE_HEIGHT * lines, TALLEST_ROW))
        last = max(table.shown.shape[1] - 1, 1)
        sheet.merge_range(row + 1, 0, row + 1, last, "", footnote)
        sheet.write_string(row + 1, 0, table.caption, footnote)
        sheet.set_row(row + 1, LINE_HEIGHT * (1 + len(table.caption) // (WORDED_WIDTH * (last + 1))))
        row += 3
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
