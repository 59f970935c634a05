"""What a workbook's XML says and its reader does not: how far a sheet reaches, hidden rows and empty formulas."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from ceacore.data.limits import SPARE_LINES, check_contents, check_shape

FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
FORMULA = re.compile(FILLED_CELL.pattern + rb"\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.DOTALL)
SAVED_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')


@dataclass
class Markup:
    hidden_rows: set[int] = field(default_factory=set)  # from 1
    formulas: dict[tuple[int, int], bytes | None] = field(
        default_factory=dict
    )  # saved values, by row and column


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))


def _blocks(sheet: IO[bytes]) -> Iterator[bytes]:
    """They overlap, so that no cell is cut in two."""
    tail = b""
    while block := sheet.read(1 << 22):
        yield tail + block
        tail = block[-10_000:]


def check_extent(content: bytes) -> None:
    """The reader reserves each sheet's whole rectangle, so one far-off cell in a tiny file can cost gigabytes."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_contents(sum(entry.file_size for entry in archive.infolist()))
        for name in (x for x in archive.namelist() if "worksheets/" in x and x.endswith(".xml")):
            rows = columns = 0
            for cells in filter(None, map(FILLED_CELL.findall, _blocks(archive.open(name)))):
                columns = max(columns, *map(_column, {letters for letters, _ in cells}))
                rows = max(rows, int(cells[-1][1]))
                check_shape(rows - SPARE_LINES, columns)


def markup_of(content: bytes, sheet: str) -> Markup:
    """Empty unless the workbook is xlsx."""
    found = Markup()
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        sheets, links = (
            ElementTree.fromstring(archive.read(name))
            for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        own = next(x for x in sheets.iterfind(".//{*}sheet") if x.get("name") == sheet)
        target = next(x.attrib["Target"] for x in links if x.get("Id") in own.attrib.values())
        stream = archive.open(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, StopIteration):
        return found
    for block in _blocks(stream):
        found.hidden_rows.update(map(int, HIDDEN_ROW.findall(block)))
        for cell in FORMULA.finditer(block):
            value = SAVED_VALUE.search(cell[3])
            if value or b't="str"' not in cell[0]:  # a formula may rightly give empty text
                found.formulas[int(cell[2]), _column(cell[1]) - 1] = value[1] if value else None
    return found
