"""A workbook of results and draws."""

import io

import pandas as pd

from ceacore.analysis import curves
from ceacore.analysis.output import result_numbers
from ceacore.analysis.study import Study
from ceacore.figures.forest import profile_numbers
from ceacore.reports.brief import brief_of
from ceacore.reports.workbook import add_table, new_workbook


def excel_report(study: Study) -> bytes:
    brief, analysis, who = brief_of(study), study.analysis, study.who
    means = analysis.compare(who)
    rows = [
        ("Comparison", brief.title),
        ("Verdict", f"{brief.headline} {brief.detail}"),
        ("Methods", brief.methods),
    ]
    rows += [("Caution", note) for note in brief.cautions]
    rows += [
        tuple(row) for table in brief.records.values() if table.shape[1] == 2 for row in table.to_numpy()
    ]
    sheets = {
        "Brief": pd.DataFrame(rows, columns=["Item", "Text"]),
        "Results": result_numbers(means, study.wtp, study.plan.level, study.interval, study.units),
        "Profiles": profile_numbers(brief.profiles),
        "Exclusions": brief.records["Exclusions"],
        "Curves": curves.acceptability(analysis, who, study.highest_wtp).merge(
            curves.value_of_information(analysis, who, study.highest_wtp)
        ),
        "Draws": pd.DataFrame(means.draws, columns=["delta_cost", "delta_effect"]).assign(
            inb=means.inb_draws(study.wtp)
        ),
    }
    with new_workbook(buffer := io.BytesIO()) as book:
        for name, table in sheets.items():
            if not table.empty:
                add_table(book, name, table)
    return buffer.getvalue()
