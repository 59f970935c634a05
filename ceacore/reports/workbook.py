"""Excel workbooks in which text is never taken for a formula or a link."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd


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
    sheet = book.add_worksheet(name)
    heading, wrapped = (
        book.add_format({"bold": True, "bottom": 1}),
        book.add_format({"text_wrap": True, "valign": "top"}),
    )
    for column, (title, values) in enumerate(table.items()):
        write_cell(sheet, 0, column, str(title), heading)
        longest = max([len(str(title)), *(len(x) if isinstance(x, str) else 12 for x in values.iloc[:200])])
        sheet.set_column(column, column, min(longest + 2, 80))
        for row, value in enumerate(values.tolist(), 1):
            write_cell(sheet, row, column, value, wrapped)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
