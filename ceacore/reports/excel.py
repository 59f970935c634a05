"""A workbook: the tables as they are printed, then a sheet of full-precision numbers for each table and figure."""

import io

import pandas as pd

from ceacore.analysis.study import Study
from ceacore.messages import weight
from ceacore.reports.brief import brief_of
from ceacore.reports.workbook import add_table, add_worded, new_workbook
from ceacore.topics.section import Figure, Heading, Table


def excel_report(study: Study) -> bytes:
    brief = brief_of(study)
    rows, tables = [(brief.title, brief.subtitle)], list[Table]()
    for section in brief.sections:
        rows.append((section.title, f"{section.lead} {section.detail}"))
        rows += [(weight(x).capitalize(), x) for x in (*section.cautions, *section.notes)]
        for block in section.blocks:
            if isinstance(block, Table):
                tables.append(block)
            elif isinstance(block, Figure) and block.numbers_in_reports:
                tables.append(Table((chart := block.draw()).name, None, chart.numbers))
            elif isinstance(block, str) and not isinstance(block, Heading):
                rows.append((section.title, block))
    rows += [(f"Methods: {heading.lower()}", text) for heading, text in brief.methods.items()]
    tables += brief.records
    worded = [x for x in tables if x.shown is not None]
    tables = [Table("brief", pd.DataFrame(rows, columns=["Item", "Text"])), *tables]
    with new_workbook(buffer := io.BytesIO()) as book:
        for place, table in enumerate(tables):
            repeats = [earlier.name for earlier in tables[:place]].count(table.name)
            title = table.name.replace("-", " ").capitalize()[:27] + (f" {repeats + 1}" if repeats else "")
            add_table(book, title, table.exact)
            if not place:
                add_worded(book, "Tables", worded)
    return buffer.getvalue()
