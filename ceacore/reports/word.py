"""A Word document, with figures and tables that can be edited."""

import io
import re
from itertools import count
from typing import Any

import pandas as pd

from ceacore.analysis.study import Study
from ceacore.reports.brief import brief_of
from ceacore.reports.pictures import picture
from ceacore.topics.section import Figure, Heading, Table

TEXT_WIDTH = 17.0  # cm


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
    document.add_paragraph(_clean(f"A cost-effectiveness brief. Data: {study.title()}."))
    figures = count(1)
    for place, part in enumerate(brief.sections):
        if place:
            document.add_heading(_clean(part.title), 1)
        document.add_paragraph().add_run(_clean(part.lead)).bold = True
        document.add_paragraph(_clean(part.detail))
        for note in part.cautions:
            document.add_paragraph(_clean(f"Caution: {note}"), style="List Bullet")
        _add_small(document, " ".join(part.notes))
        for block in part.blocks:
            if isinstance(block, Heading):
                document.add_heading(_clean(block), 2 if place else 1)
            elif isinstance(block, str):
                document.add_paragraph(_clean(block))
            elif isinstance(block, Table) and block.shown is not None:
                _add_table(document, block.shown)
                _add_small(document, block.caption or " ")
            elif isinstance(block, Figure):
                png, caveat = picture(block.draw())
                document.add_picture(io.BytesIO(png), width=Cm(TEXT_WIDTH - 1))
                document.paragraphs[-1].paragraph_format.keep_with_next = True
                document.add_paragraph(
                    _clean(f"Figure {next(figures)}. {block.caption}{caveat}"), style="Caption"
                )
    document.add_heading("Methods", 1)
    document.add_paragraph(_clean(brief.methods))
    for heading, frame in brief.records.items():
        document.add_heading(heading, 1)
        _add_table(document, frame)
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _add_small(document: Any, text: str) -> None:
    from docx.shared import Pt

    if text:
        document.add_paragraph().add_run(_clean(text)).font.size = Pt(8.5)


def _add_table(document: Any, frame: pd.DataFrame) -> None:
    from docx.shared import Cm, Pt

    rows = [[_clean(cell) for cell in row] for row in (frame.columns, *frame.to_numpy())]
    # In characters. A heading may wrap between its words.
    needs = [
        4 + min(max(map(len, [*column[0].split(), *column[1:]])), 60) for column in zip(*rows, strict=True)
    ]
    table = document.add_table(len(rows), len(needs), style="Light Grid Accent 1")
    table.autofit = False
    for column, need in zip(table.columns, needs, strict=True):
        column.width = Cm(TEXT_WIDTH * need / sum(needs))
    for place, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        for cell, column, text in zip(row.cells, table.columns, texts, strict=True):
            cell.width = column.width
            run = cell.paragraphs[0].add_run(text or " ")
            run.font.size, run.bold = Pt(9 if len(needs) < 5 else 8), not place
            cell.paragraphs[0].paragraph_format.keep_with_next = place < len(rows) - 1 < 20
