"""A blank workbook for a trial's raw data."""

import io

from ceacore.data.raw import simulated
from ceacore.reports.workbook import add_table, new_workbook


def blank_workbook() -> bytes:
    sheets = {
        "Visits": simulated.visits(),
        "Patients": simulated.patients(),
        "Unit costs": simulated.UNIT_COSTS,
        "Price index": simulated.PRICE_INDEX,
    }
    with new_workbook(buffer := io.BytesIO()) as book:
        for name, table in sheets.items():
            add_table(book, name, table.iloc[:0])
    return buffer.getvalue()
