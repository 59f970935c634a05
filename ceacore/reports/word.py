"""A Word document, with figures and tables that can be edited."""

import io
import re
from typing import Any

import pandas as pd

from ceacore.analysis.study import Study
from ceacore.reports.brief import brief_of
from ceacore.reports.pictures import ceac_picture, plane_picture

TEXT_WIDTH = 17.0  # cm
INTERVAL = re.compile(r"(?<=[\d%]) (?=\(\S+ to \S+\)$)")  # goes on a line of its own


def _clean(text: object) -> str:
    """XML cannot hold control characters."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", str(text))


def word_report(study: Study) -> bytes:
    from docx import Document
    from docx.shared import Cm

    brief, document = brief_of(study), Document()
    section = document.sections[0]
    section.page_width, section.page_height = Cm(21), Cm(29.7)
    section.left_margin = section.right_margin = Cm((21 - TEXT_WIDTH) / 2)
    document.styles["Normal"].font.name = "Arial"
    document.core_properties.author = document.core_properties.comments = ""
    document.add_heading(_clean(brief.title), 0)
    document.add_paragraph(_clean(f"A cost-effectiveness brief. Data: {study.title}."))
    document.add_paragraph().add_run(_clean(brief.headline)).bold = True
    document.add_paragraph(_clean(brief.detail))
    if brief.cautions:
        document.add_heading("Cautions", 1)
    for note in brief.cautions:
        document.add_paragraph(_clean(note), style="List Bullet")
    _add_tables(document, brief.results)
    for picture, caption in (
        (plane_picture, "Figure 1. The cost-effectiveness plane. Each dot is a plausible average result."),
        (ceac_picture, "Figure 2. Acceptability curves. The upright line is the willingness to pay."),
    ):
        document.add_picture(io.BytesIO(picture(study)), width=Cm(TEXT_WIDTH))
        layout = document.paragraphs[-1].paragraph_format
        layout.keep_with_next, layout.space_before = True, Cm(0.5)
        document.add_paragraph(caption, style="Caption")
    document.add_heading("Methods", 1)
    document.add_paragraph(_clean(brief.methods))
    _add_tables(document, brief.records)
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _room_needed(column: tuple[str, ...]) -> int:
    """In characters. A heading may wrap between its words."""
    return 4 + min(max(map(len, [*column[0].split(), *"\n".join(column[1:]).splitlines()])), 60)


def _add_tables(document: Any, tables: dict[str, pd.DataFrame]) -> None:
    from docx.shared import Cm, Pt

    for heading, frame in tables.items():
        document.add_heading(_clean(heading), 1)
        rows = [
            [INTERVAL.sub("\n", _clean(cell)) for cell in row] for row in (frame.columns, *frame.to_numpy())
        ]
        needs = [_room_needed(column) for column in zip(*rows, strict=True)]
        table = document.add_table(len(rows), len(needs), style="Light Grid Accent 1")
        table.autofit = False
        for column, need in zip(table.columns, needs, strict=True):
            column.width = Cm(TEXT_WIDTH * need / sum(needs))
        for place, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            for cell, column, text in zip(row.cells, table.columns, texts, strict=True):
                cell.width = column.width
                run = cell.paragraphs[0].add_run(text or " ")
                run.font.size, run.bold = Pt(9 if len(needs) < 5 else 8), not place
                cell.paragraphs[0].paragraph_format.keep_with_next = place < len(rows) - 1
