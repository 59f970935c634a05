"""Workbooks and statistical packages' files, written by other libraries."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlsxwriter
import xlwt

import ceacore as cea
from tests.support import simulated_frame, trial_of

FRAME = simulated_frame(12)
FRAME.loc[3, "cost"] = FRAME.loc[5, "group"] = np.nan


def write_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([frame.columns, *frame.fillna({"group": "NA"}).to_numpy()]):
        for column, value in enumerate(cells):
            if pd.notna(value):
                sheet.write(row, column, value)
    book.save(path)


def as_r(frame):
    return frame.astype({"arm": "category"}).assign(group=frame.group.fillna("NA").astype(object))


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(
        path, index=False, startrow=2, startcol=1, engine="xlsxwriter"
    ),
    "xls": write_xls,
    "dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "old.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
    "rds": lambda frame, path: rdata.write_rds(path, as_r(frame)),
    "rda": lambda frame, path: rdata.write_rda(path, {"n": 3, "trial": as_r(frame)}, compression="xz"),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "tsv.gz": lambda frame, path: frame.to_csv(path, sep="\t", index=False),
}


def saved(kind, folder):
    WRITERS[kind](FRAME, str(path := folder / f"trial.{kind}"))
    return path.read_bytes()


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_trial_whatever_its_name(kind, tmp_path):
    table = cea.read_table(saved(kind, tmp_path))
    ours, clean = (trial_of(frame, covariates=["age", "group"]) for frame in (table.frame, FRAME))
    pd.testing.assert_frame_equal(ours.randomised, clean.randomised, rtol=1e-13)
    assert table.warnings == ()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "dta", "sav", "rds", "parquet"])
def test_a_file_cut_short_gives_a_message(kind, tmp_path):
    content = saved(kind, tmp_path)
    with pytest.raises(cea.InputError, match="cut short"):
        cea.read_table(content[: len(content) // 3])


def test_spss_labels_and_declared_missing_values(tmp_path):
    frame = pd.DataFrame(
        {"arm": [1.0, 2] * 5, "cost": [*range(1, 10), -7.0], "qaly": [0.0, 1, 1, 1, 0] * 2, "pain": range(10)}
    )
    labels = {
        "arm": {1: "Drug", 2: "Placebo"},
        "qaly": {0: "no", 1: "yes"},
        "pain": {0: "none"},
        "cost": {-7: "refused"},
    }
    pyreadstat.write_sav(
        frame, path := str(tmp_path / "a.sav"), variable_value_labels=labels, missing_ranges={"cost": [-7]}
    )
    table = cea.read_table(path)
    assert list(table.frame["arm"][:2]) == ["Drug", "Placebo"]
    assert list(table.frame["pain"]) == list(range(10))
    assert 'labels 0 as "none"' in table.warnings[0]
    for new in ("drug", 1):
        trial = trial_of(table.frame, new=new)
        assert (trial.new, trial.excluded) == ("Drug", 1)
        assert list(trial.arms[0].outcomes[:, 1]) == [0, 1, 0, 1, 1]


def test_statas_lettered_missing_values(tmp_path):
    frame = pd.DataFrame({"arm": [0, 1, 1], "cost": [1.5, "a", 3.0]})
    options = {"missing_user_values": {"cost": ["a"]}, "variable_value_labels": {"arm": {0: "old", 1: "new"}}}
    pyreadstat.write_dta(frame, path := str(tmp_path / "a.dta"), **options)
    read = cea.read_table(path).frame
    assert list(read["arm"]) == ["old", "new", "new"]
    assert list(read["cost"].isna()) == [False, True, False]


def workbook(fill):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        fill(book)
    return buffer.getvalue()


def test_sheets_merged_labels_and_numbers_stored_as_text():
    def fill(book):
        book.add_worksheet("Read me").write("A1", "About this file")
        sheet = book.add_worksheet("Data")
        sheet.write_row("A1", ["arm", "cost", "qaly"])
        sheet.merge_range("A2:A4", "new")
        sheet.write_column("B2", [1.234, "2,5", 3])
        sheet.write_column("C2", [0.5, "n/a", 0.7])

    table = cea.read_table(content := workbook(fill))
    assert (table.sheet, table.sheets) == ("Data", ("Read me", "Data"))
    assert table.frame.fillna(0).to_numpy().tolist() == [
        ["new", 1.234, 0.5],
        ["new", 2.5, 0],
        ["new", 3, 0.7],
    ]
    with pytest.raises(cea.InputError, match=r'no sheet "Other".*"Read me" and "Data"'):
        cea.read_table(content, sheet="Other")


def test_one_far_off_cell_is_refused_before_the_sheet_is_built():
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)

    with pytest.raises(cea.InputError, match="the limit"):
        cea.read_table(workbook(fill))
