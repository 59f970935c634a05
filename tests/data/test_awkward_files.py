"""Files that were once misread or refused."""

import gzip
import io
import shlex
import struct
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

import ceacore as cea
from tests.support import CASES, command, command_json, simulated_frame, trial_of

pytestmark = pytest.mark.slow  # each binary file starts a process
USUAL = "--arm arm --new Therapy --cost cost --effect qaly --wtp 20000 --draws 10"
VISITS = "--utility-visits u0=0,u6=6,u12=12 --cost-visits c6=6,c12=12"
REDCAP = (
    "--long record_id,redcap_event_name --cost-visits cost_month_6_arm_1,cost_month_12_arm_1 "
    "--utility-visits eq5d_index_baseline_arm_1,eq5d_index_month_6_arm_1,eq5d_index_month_12_arm_1"
)
PLAIN, BY_VISIT = (654.58, 0.08483), (974.92, 0.09365)


def words(case):
    name, *flags = shlex.split(case)
    return "run", CASES / name, *USUAL.split(), *flags


@pytest.mark.parametrize(
    ("case", "increments", "note"),
    [
        ("yes1_no2.sav --effect recovered", (654.58, 0.16667), '"No" as 0'),
        ("hidden_old_sheet.xlsx", PLAIN, '"Sheet1" (hidden)'),
        ("r_hmisc_covariate.rds --covariates region", (1041.84, 0.06834), ""),
        ("r_hmisc_factor.rds", PLAIN, ""),
        ("r_factor_na_level.rds", PLAIN, ""),
        ("covariate_nk.csv --covariates severity", (645.53, 0.08264), '"n/k" became a category'),
        ("covariate_nk.csv --covariates severity --missing-codes n/k", (331.26, 0.08366), ""),
        ("summary_block_below.xlsx", PLAIN, "below the table"),
        ("libreoffice.ods", PLAIN, ""),
        ("one_csv.zip", PLAIN, ""),
        ("web_export.xls", PLAIN, "web page"),
        ("portable.por --new 2", PLAIN, ""),
        ("bad_date_value.sav", PLAIN, "impossible date"),
        ("latin_latin-1.dta --encoding latin-1", PLAIN, ""),
        ("stacked_imputations_mice.csv", (654.58, 0.08357), "far too narrow"),
        (f"redcap.csv {REDCAP}", BY_VISIT, ""),
        (f"redcap_repeating.csv {REDCAP}", BY_VISIT, 'repeating instrument "adverse_event"'),
        (
            "visits_mfu.csv --long id,visit --cost-visits 'cost_6 month FU1,cost_12 month FU2' "
            "--utility-visits 'utility_Baseline,utility_6 month FU1,utility_12 month FU2'",
            BY_VISIT,
            "",
        ),
    ],
)
def test_right_increments(case, increments, note, capsys):
    record = command_json(capsys, *words(case))
    assert (record["delta_cost"]["value"], record["delta_effect"]["value"]) == pytest.approx(
        increments, rel=1e-4
    )
    assert note in " ".join(record["notes"])


@pytest.mark.parametrize(
    ("case", "inb"),
    [
        ("float32_code.dta --missing-codes=-9.99", pytest.approx(84, abs=0.5)),
        ("r_integer64.rds", pytest.approx(64e6, rel=0.01)),
        ("r_workspace.rda", pytest.approx(268, abs=0.5)),
    ],
)
def test_right_net_benefit(case, inb, capsys):
    assert command_json(capsys, *words(f"{case} --new new"))["inb"]["value"] == inb


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (f"r_death_date.rds {VISITS} --death death", "holds dates"),
        (f"death_flag_blank.csv {VISITS} --death died12mth", "yes-or-no flag"),
        (
            "visits_fu.csv --long id,visit --utility-visits utility_Baseline,utility_FU1,utility_FU2",
            "needs a time",
        ),
        ("visit_dates.csv --long id,visit_date", "scheduled time"),
        ("visit_actual_days.csv --long id,day", "differ between patients"),
        ("separate_sheets.xlsx", 'It is on the sheet "Outcomes"'),
        ("formula_no_value.xlsx", "formula with no saved value"),
        ("latin_latin-1.dta --encoding klingon", 'the encoding "klingon"'),
    ],
)
def test_refusals_name_the_cause(case, message, capsys):
    assert message in command(capsys, *words(case))[2]


def test_scaled_and_duplicate_columns_in_r():
    frame = cea.read_table(CASES / "r_scaled_column.rds").frame
    assert frame.age_z.corr(cea.read_table(CASES / "dalys.csv").frame.age) == pytest.approx(1)
    table = cea.read_table(CASES / "r_duplicate_names.rds")
    assert ("cost (2)" in table.frame, "first keeps that name" in table.warnings[0]) == (True, True)


def r(values, **attributes):
    """A vector or a list, serialised as R does it."""

    def header(kind, count):
        return struct.pack(">ii", kind | (512 if attributes else 0), count)

    def text(x):
        return struct.pack(">ii", 9, -1) if x is None else struct.pack(">ii", 0x8009, len(x)) + x.encode()

    kind, pack = {
        bytes: (19, bytes),
        str: (16, text),
        int: (13, struct.Struct(">i").pack),
        float: (14, struct.Struct(">d").pack),
    }[type(values[0])]
    pairs = [struct.pack(">ii", 1026, 1) + text(name.rstrip("_")) + r(x) for name, x in attributes.items()]
    return b"".join(
        [header(kind, len(values)), *map(pack, values), *pairs, struct.pack(">i", 254) * bool(pairs)]
    )


def test_each_class_of_r_column_keeps_its_values_or_is_named():
    columns = {
        "series": r([1.5, 2.5, 3.5], tsp=[2000.0, 2002.0, 1.0], class_=["ts"]),
        "text": r(["a", None, "c"], label=["A note"], class_=["labelled", "character"]),
        "day": r([19_000.0, np.nan, 1e15], class_=["Date"]),
        "moment": r([86_000.0] * 3, tzone=["Asia/Tokyo"], class_=["POSIXct", "POSIXt"]),
        "level": r([2, 1, 3], levels=["x", "y", None], class_=["ordered", "factor"]),
        "both": r([1, 2, 3, 4, 5, 6], dim=[3, 2]),
        "odd": r([1.0, 2.0, 3.0], class_=["yearmon"]),
        "nested": r([r([1]), r([2, 3]), r([4])]),
    }
    content = r(list(columns.values()), names=list(columns), class_=["data.frame"])
    table = cea.read_table(b"X\n" + struct.pack(">iii", 2, 0x40000, 0x20300) + content)
    assert table.frame.astype(object).fillna("").to_dict("list") == {
        "series": [1.5, 2.5, 3.5],
        "text": ["a", "", "c"],
        "day": ["2022-01-08", "", ""],
        "moment": ["1970-01-02 08:53:20"] * 3,
        "level": ["y", "x", ""],
        "both[1]": [1, 2, 3],
        "both[2]": [4, 5, 6],
    }
    assert ['"yearmon"' in table.warnings[0], '"list"' in table.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("labels", "scores", "is_doubted"),
    [
        (["Yes", "No", "Not asked"], [1, 0, np.nan], False),
        (["Recovered", "Not recovered", "Don't know"], [1, 0, np.nan], False),
        (["Good", "Fair", "Poor"], [1, 2, 3], True),
    ],
)
def test_labelled_outcomes_mean_what_they_say(labels, scores, is_doubted, tmp_path):
    frame = simulated_frame().assign(qaly=np.arange(120) % 3 + 1.0)
    pyreadstat.write_sav(
        frame, tmp_path / "t.sav", variable_value_labels={"qaly": dict(enumerate(labels, 1))}
    )
    trial = trial_of(cea.read_table(tmp_path / "t.sav").frame)
    assert list(trial.randomised.qaly[:3]) == pytest.approx(scores, nan_ok=True)
    assert any("the file's codes" in note for note in trial.notes) == is_doubted


@pytest.mark.parametrize("ids", [range(101, 221), [f"P{n}" for n in range(120)]])
def test_parquet_keeps_an_id_that_was_its_index(ids):
    content = simulated_frame().set_axis(pd.Index(ids, name="patient")).to_parquet()
    assert list(cea.read_table(content).frame["patient"]) == list(ids)


def test_hidden_rows_footnotes_and_formulas_that_were_never_worked_out():
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["arm", "qaly", "cost"])
        for row in range(1, 9):
            sheet.write_row(row, 0, ["new" if row % 2 else "old", row / 10, f"=B{row + 1}*2"])
        sheet.write_row(10, 0, ["Note:", "costs are in pounds"])
        sheet.set_row(3, options={"hidden": True})
    table = cea.read_table(buffer.getvalue())
    assert len(table.frame) == 8
    assert ["1 row (4)" in table.warnings[0], "saved value is 0" in table.warnings[1]] == [True, True]


def test_patients_below_a_blank_row_are_kept():
    lines = simulated_frame(8).to_csv(index=False).splitlines()
    assert len(cea.read_table("\n".join([*lines[:9], "", lines[0], *lines[9:]]).encode()).frame) == 16


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name.replace("__", "/").replace("_", "."), content)
    return buffer.getvalue()


def test_a_zip_with_one_table_and_a_web_page_with_spans():
    assert cea.read_table(zipped(readme_txt="Hello", data__t_csv="a,b\n1,2")).frame.shape == (1, 2)
    page = b"<table><tr><th>arm<th>cost<tr><td rowspan=2>new &amp; <b>x</b><td>1<tr><td>2</table>"
    assert cea.read_table(page).frame.to_numpy().tolist() == [["new & x", 1], ["new & x", 2]]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"# data\nlist(N = 3, cost = c(1, 2, 3))", "BUGS"),
        (gzip.compress(b'[{"arm": 1}]'), "JSON"),
        (b"trial <- structure(list(", "R code"),
        (b"<html><p>Please log in</p></html>", "web page with no table"),
        (b'<?xml version="1.0"?><Workbook>', "Excel 2003"),
        (b"SQLite format 3\x00", "database"),
        (zipped(word__document_xml=""), "Word document"),
        (zipped(a_csv="x", b_csv="y"), '"a.csv" and "b.csv"'),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_cannot_be_read_is_named(content, name):
    with pytest.raises(cea.InputError, match=name):
        cea.read_table(content)


def test_a_binary_workbook():
    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    book = record(131) + record(143) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data"))
    sheet = record(129) + record(148, struct.pack("<4I", 0, 2, 0, 1)) + record(145)
    for row, cells in enumerate([("arm", "cost"), ("new", 1.5), ("old", 2.0)]):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        for column, x in enumerate(cells):
            place = struct.pack("<II", column, 0)
            sheet += (
                record(6, place + text(x)) if isinstance(x, str) else record(5, place + struct.pack("<d", x))
            )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", book + record(144) + record(157, bytes(26)) + record(132))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
        link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
        archive.writestr("xl/_rels/workbook.bin.rels", link)
    assert cea.read_table(buffer.getvalue()).frame.to_dict("list") == {
        "arm": ["new", "old"],
        "cost": [1.5, 2],
    }
