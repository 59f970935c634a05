"""A Word document in a plain journal style, with tables that can be edited."""

import io
import re
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from ceacore.analysis.study import Study
from ceacore.reports.brief import brief_of
from ceacore.reports.pictures import picture
from ceacore.topics.section import Block, Figure, Heading, Section, Table

TEXT_WIDTH, FIGURE_WIDTH = 17.0, 13.5  # cm
NARROW = 6  # columns
KEPT_WHOLE = 8  # rows. A longer table may run over a page, so that none is left half empty.
SIZES = {
    "Normal": 10.5,
    "Title": 17,
    "Heading 1": 13,
    "Heading 2": 11,
    "Caption": 9.5,
    "Footnote": 8.5,
    "Cell": 9,
}


def _clean(text: object) -> str:
    """XML cannot hold control characters. A line that ended between a minus and "£" would turn a loss into a gain."""
    plain = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", str(text))
    return re.sub(r"−(?=[^\d\s])", "−\u2060", plain)


def _element(parent: Any, tag: str, **attributes: object) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    parent.append(element := OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(x) for k, x in attributes.items()}))
    return element


def _blank_document() -> Any:
    from docx import Document
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Cm, Pt, RGBColor

    document: Any = Document()
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm((21 - TEXT_WIDTH) / 2)
    _element(page.footer.paragraphs[0]._p, "fldSimple", instr="PAGE")
    page.footer.paragraphs[0].alignment = 1
    for name, size in SIZES.items():
        style = (
            document.styles[name]
            if name in document.styles
            else document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        )
        for theme in style.element.xpath("./w:rPr/w:rFonts | ./w:pPr/w:pBdr"):
            theme.getparent().remove(theme)
        style.font.name, style.font.size, style.font.color.rgb = (
            "Times New Roman",
            Pt(size),
            RGBColor(0, 0, 0),
        )
        spacing = style.paragraph_format
        spacing.line_spacing, spacing.space_after = 1, Pt(1.5 if name == "Cell" else 6)
        spacing.space_before = Pt(
            {"Heading 1": 14, "Heading 2": 8, "Caption": 3, "Footnote": 2, "Cell": 1.5}.get(name, 0)
        )
    document.styles["Caption"].font.bold = False
    document.core_properties.author = document.core_properties.comments = ""
    return document


def word_report(study: Study) -> bytes:
    brief, document = brief_of(study), _blank_document()
    document.core_properties.title = _clean(brief.title)[:255]
    document.add_heading(_clean(brief.title), 0)
    document.add_paragraph(_clean(brief.subtitle))
    for place, section in enumerate(brief.sections):
        if place:
            document.add_heading(_clean(section.title), 1)
        _add_section(document, section)
    if brief.methods:
        document.add_heading("Methods", 1)
    for heading, text in brief.methods.items():
        document.add_heading(heading, 2)
        document.add_paragraph(_clean(text))
    if brief.records:
        document.add_heading("Appendix", 1)
    for table in brief.records:
        _add_table(document, table)
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _add_section(document: Any, section: Section) -> None:
    opening = document.add_paragraph()
    opening.add_run(_clean(section.lead)).bold = True
    opening.add_run(_clean(f" {section.detail}"))
    for note in section.cautions:
        document.add_paragraph(_clean(f"Caution: {note}"), style="List Bullet")
    if section.notes:
        document.add_paragraph(_clean(" ".join(section.notes)), style="Footnote")
    for are_halves, run in groupby(section.blocks, lambda x: isinstance(x, Figure) and x.half):
        blocks = list(run)
        for start in range(0, len(blocks), 2 if are_halves else 1):
            _add_blocks(document, blocks[start : start + (2 if are_halves else 1)])


def _add_blocks(document: Any, blocks: list[Block]) -> None:
    """One block, or two figures side by side."""
    from docx.shared import Cm

    if isinstance(block := blocks[0], Heading):
        document.add_heading(_clean(block), 2)
    elif isinstance(block, str):
        document.add_paragraph(_clean(block))
    elif isinstance(block, Table) and block.shown is not None:
        _add_table(document, block)
    elif figures := [x for x in blocks if isinstance(x, Figure)]:
        row, captions, half = document.add_paragraph(), [], len(figures) > 1
        row.alignment, row.paragraph_format.keep_with_next = 1, True
        for figure in figures:
            png, caveat = picture(figure.draw(), half)
            shape = row.add_run().add_picture(
                io.BytesIO(png), width=Cm(TEXT_WIDTH / 2 - 0.3 if half else FIGURE_WIDTH)
            )
            shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
            shape._inline.docPr.set("descr", _clean(figure.caption))
            captions.append(figure.caption + caveat)
        for caption in captions:
            document.add_paragraph(_clean(caption), style="Caption").paragraph_format.keep_together = True


def _add_table(document: Any, given: Table) -> None:
    """With rules above and below the heading, and at the foot."""
    from docx.shared import Cm, Pt

    assert given.shown is not None
    title = document.add_paragraph(style="Caption")
    title.add_run(_clean(given.title)).bold, title.paragraph_format.keep_with_next = True, True
    rows = [[_clean(cell) for cell in row] for row in (given.shown.columns, *given.shown.to_numpy())]
    if len(rows[0]) > NARROW:  # an interval goes under its estimate
        rows = [rows[0], *([row[0], *(x.replace(" (", "\n(") for x in row[1:])] for row in rows[1:])]
    table, widths, style = document.add_table(len(rows), len(rows[0])), _widths(rows), document.styles["Cell"]
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Cm(width)
    for place, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        for rule in ("cantSplit", *(() if place else ("tblHeader",))):
            _element(row._tr.get_or_add_trPr(), rule)
        for cell, width, text in zip(row.cells, widths, texts, strict=True):
            cell.width, paragraph = Cm(width), cell.paragraphs[0]
            paragraph._p.style, run = style.style_id, paragraph.add_run(text)
            run.bold, run.font.size = not place or None, Pt(8) if len(widths) > NARROW else None
            paragraph.paragraph_format.keep_with_next = (
                len(rows) <= KEPT_WHOLE or not 2 < place < len(rows) - 2
            )
            if place in (0, len(rows) - 1):
                borders = _element(cell._tc.get_or_add_tcPr(), "tcBorders")
                for side in ("bottom",) if place else ("top", "bottom"):
                    _element(borders, side, val="single", sz=6, color="000000")
    document.add_paragraph(_clean(given.caption), style="Footnote")


def _widths(rows: list[list[str]]) -> list[float]:
    """Each column has room for its longest word. What is left goes first to the columns that need least of it."""
    columns, letter = list(zip(*rows, strict=True)), 0.118 if len(rows[0]) > NARROW else 0.155  # cm

    def room(texts: Iterable[str]) -> float:
        return 0.48 + letter * min(max(map(len, texts), default=1), 50)

    def unbroken(cell: str) -> list[str]:
        return [x[:22] for x in (*cell.split(), *cell.splitlines()[1:])]  # an interval keeps to its line

    widths = [room(x for cell in column for x in unbroken(cell)) for column in columns]
    needs = [
        max(room(x for cell in own[1:] for x in cell.splitlines()) - least, 0)
        for own, least in zip(columns, widths, strict=True)
    ]
    for done, place in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        widths[place] += min(needs[place], max(TEXT_WIDTH - sum(widths), 0) / (len(needs) - done))
    return [x * TEXT_WIDTH / sum(widths) for x in widths]
