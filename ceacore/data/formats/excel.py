"""Excel workbooks, xlsx and xls."""

import io
import re
import zipfile
from typing import IO, Any

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from ceacore.data.formats.grid import Grid, frame_from_grid
from ceacore.data.formats.sheets import choose_sheet
from ceacore.data.labels import label_text
from ceacore.data.limits import SPARE_LINES, check_contents, check_shape
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError

FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def read_excel(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    if content.startswith(b"PK"):
        _check_archive(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {name: book.get_sheet_by_name(name) for name in names}
    sizes = {name: sheet.height * sheet.width for name, sheet in sheets.items()}
    sheet = sheets[choose_sheet(sizes, options.sheet, "sheet", log)]
    rows = sheet.to_python(skip_empty_area=False)
    _fill_merged_labels(sheet, rows, log)
    values = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
    typed = values.map(lambda value: type(value) in (int, float))
    return frame_from_grid(Grid(values.map(label_text), typed=typed), options, log)


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_contents(sum(entry.file_size for entry in archive.infolist()))
        if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
            raise InputError(
                "The file is a zip archive, but not an xlsx workbook. Unzip it, or save the data as xlsx or CSV."
            )
        for entry in archive.infolist():
            if "worksheets/" in entry.filename and entry.filename.endswith(".xml"):
                with archive.open(entry) as sheet:
                    _check_extent(sheet)


def _check_extent(sheet: IO[bytes]) -> None:
    """The reader reserves the whole rectangle, so one far-off cell in a tiny file can cost gigabytes."""
    rows = columns = 0
    tail = b""
    while block := sheet.read(1 << 22):
        if cells := FILLED_CELL.findall(tail + block):
            widest = max({letters for letters, _ in cells}, key=lambda letters: (len(letters), letters))
            columns = max(
                columns, sum((letter - 64) * 26**power for power, letter in enumerate(widest[::-1]))
            )
            rows = max(rows, int(cells[-1][1]))
            check_shape(rows - SPARE_LINES, columns)
        tail = block[-200:]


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
