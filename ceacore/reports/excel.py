"""A workbook with a sheet for each table and figure."""

import io

import pandas as pd

from ceacore.analysis.study import Study
from ceacore.messages import weight
from ceacore.reports.brief import brief_of
from ceacore.reports.workbook import add_table, new_workbook
from ceacore.topics.section import Figure, Heading, Table


def excel_report(study: Study) -> bytes:
    brief = brief_of(study)
    rows, tables = [("Comparison", brief.title), ("Methods", brief.methods)], []
    for section in brief.sections:
        rows.append((section.title, f"{section.lead} {section.detail}"))
        rows += [(weight(x).capitalize(), x) for x in (*section.cautions, *section.notes)]
        for block in section.blocks:
            if isinstance(block, Table):
                tables.append((block.name, block.exact))
            elif isinstance(block, Figure) and block.numbers_in_reports:
                tables.append(((chart := block.draw()).name, chart.numbers))
            elif isinstance(block, str) and not isinstance(block, Heading):
                rows.append((section.title, block))
    rows += [
        tuple(row) for table in brief.records.values() if table.shape[1] == 2 for row in table.to_numpy()
    ]
    tables = [
        ("brief", pd.DataFrame(rows, columns=["Item", "Text"])),
        *tables,
        ("exclusions", brief.records["Exclusions"]),
    ]
    with new_workbook(buffer := io.BytesIO()) as book:
        for place, (name, table) in enumerate(tables):
            repeats = [earlier for earlier, _ in tables[:place]].count(name)
            add_table(
                book, name.replace("-", " ").capitalize()[:27] + (f" {repeats + 1}" if repeats else ""), table
            )
    return buffer.getvalue()
