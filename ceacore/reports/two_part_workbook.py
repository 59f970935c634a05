"""The two-part model as a workbook whose live formulas make one draw."""

import io
import math

from scipy.special import expit

from ceacore.data.covariates import Profile
from ceacore.engines.two_part import PARTS, TwoPartModel, parts_of
from ceacore.reports.workbook import add_table, new_workbook, write_cell

FIRST_ROW = 8
MOST_DRAWS = 10_000


def two_part_workbook(model: TwoPartModel, profile: Profile) -> bytes:
    from xlsxwriter.utility import xl_range

    row, table, root = model.design.row(profile), model.coefficients(), model.cholesky().to_numpy()
    inputs = [value for part in parts_of(model) for value in part.terms.columns(row)]
    count, split = len(table), len(parts_of(model)[0].coefficients)
    factors = [
        pair for part in parts_of(model) for pair in zip(part.terms.left, part.terms.right, strict=True)
    ]
    # Each covariate is typed in one cell, and its other terms follow from that.
    typed = {left: FIRST_ROW + factors.index((left, 0)) + 1 for left, right in factors if left and not right}
    with new_workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet("One draw")
        bold, editable = book.add_format({"bold": True}), book.add_format({"bg_color": "#FFF2CC"})
        sheet.set_column(0, 1, 34)
        sheet.set_column(2, 6 + count, 13)
        sheet.write_string(
            0,
            0,
            "Each recalculation (F9) draws again. Change the shaded cells to describe another profile: "
            "1 marks its category, and 0 the others.",
        )
        for column, title in enumerate(
            ["Part", "Term", "Profile", "Coefficient", "This draw", "", "Lower Cholesky factor"]
        ):
            sheet.write_string(FIRST_ROW - 1, column, title, bold)
        sheet.write_string(FIRST_ROW - 3, 6, "Standard normal draws", bold)
        normals = xl_range(FIRST_ROW - 2, 6, FIRST_ROW - 2, 5 + count)
        # Stored results are those for draws of zero, which viewers that do not calculate will show.
        for place, term in enumerate(table.itertuples()):
            at = FIRST_ROW + place
            for column, value in enumerate([term.part, term.term, inputs[place], term.value]):
                write_cell(
                    sheet, at, column, value, editable if column == 2 and at + 1 in typed.values() else None
                )
            if at + 1 not in typed.values() and any(factors[place]):
                formula = "*".join(f"C{typed[factor]}" for factor in factors[place] if factor)
                sheet.write_formula(at, 2, f"={formula}", None, inputs[place])
            sheet.write_row(at, 6, root[place])
            sheet.write_formula(FIRST_ROW - 2, 6 + place, "=NORMSINV(RAND())", None, 0)
            sheet.write_formula(
                at, 4, f"=D{at + 1}+SUMPRODUCT({xl_range(at, 6, at, 5 + count)},{normals})", None, term.value
            )
        first, second = (
            "SUMPRODUCT({},{})".format(
                *(xl_range(FIRST_ROW + start, k, FIRST_ROW + stop - 1, k) for k in (2, 4))
            )
            for start, stop in ((0, split), (split, count))
        )
        logit, log = (float(part.coefficients @ part.terms.columns(row)) for part in parts_of(model))
        results = (
            (f"Probability of {PARTS[0]}", f"=1/(1+EXP(-{first}))", float(expit(logit))),
            (f"Mean {PARTS[1]} among the rest", f"=EXP({second})", math.exp(log)),
            ("Mean utility", "=B2+(1-B2)*(1-B3)", model.mean_utility(profile).value),
        )
        for at, (title, formula, value) in enumerate(results, 1):
            sheet.write_string(at, 0, title, bold)
            sheet.write_formula(at, 1, formula, None, value)
        add_table(book, "Coefficients", table)
        add_table(book, "Covariance", model.covariance().reset_index())
        add_table(book, "Cholesky", model.cholesky().reset_index())
        add_table(book, "Draws", model.draws().head(MOST_DRAWS))
    return buffer.getvalue()
