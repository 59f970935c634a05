"""Tables in a web page, which many databases export under the name xls."""

from html.parser import HTMLParser

import pandas as pd

from ceacore.data.formats.encoding import as_utf8
from ceacore.data.formats.grid import Grid, frame_from_grid
from ceacore.data.formats.sheets import choose_sheet
from ceacore.data.labels import label_text
from ceacore.data.limits import MAX_COLUMNS, SPARE_LINES, check_shape
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError

SPANS = "colspan", "rowspan"
Rows = list[dict[int, list[str]]]  # by place in its row, each cell's pieces of text


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[Rows] = []
        self._open: list[Rows] = []
        self._cell: list[str] | None = None
        self._below: dict[int, tuple[int, list[str]]] = {}  # cells that span rows, with the last row of each

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self._open.append(self.tables[-1])
            self._below, self._cell = {}, None
        elif tag == "tr" and self._open:
            rows = self._open[-1]
            rows.append({place: cell for place, (last, cell) in self._below.items() if last >= len(rows)})
        elif tag in ("td", "th") and self._open and (rows := self._open[-1]):
            across, down = (int(x) if (x := dict(attrs).get(k) or "").isdecimal() else 1 for k in SPANS)
            start, self._cell = next(x for x in range(len(rows[-1]) + 1) if x not in rows[-1]), []
            check_shape(len(rows) - SPARE_LINES, min(start + across, MAX_COLUMNS + 1))
            rows[-1] |= {place: [] for place in range(start, start + across)} | {start: self._cell}
            self._below[start] = len(rows) + down - 2, self._cell
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)


def read_web_page(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    page = _Tables()
    page.feed(as_utf8(content, options.encoding, log).decode())
    sizes = {f"table {place}": sum(map(len, rows)) for place, rows in enumerate(page.tables, 1)}
    if not any(sizes.values()):
        raise InputError(
            "The file is a web page with no table in it. Download the data itself, as CSV or Excel."
        )
    rows = page.tables[list(sizes).index(choose_sheet(sizes, options.sheet, "table", log))]
    log.note("The file is a web page, and its table was read.")
    cells = [{place: label_text("".join(cell)) for place, cell in row.items()} for row in rows]
    return frame_from_grid(
        Grid(pd.DataFrame(cells, index=range(1, len(rows) + 1)).sort_index(axis=1)), options, log
    )
