"""Text files as people and spreadsheets write them."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ceacore as cea
from ceacore.data import limits
from ceacore.data.formats import delimited, encoding
from tests.support import trial_of

rows = st.lists(
    st.tuples(
        st.sampled_from(["Thérapie", "usual care", 'dose "high"', "a, b; c", "None", "Total knee"]),
        st.one_of(st.none(), st.integers(-(10**9), 10**9).map(lambda cents: cents / 100)),
        st.one_of(st.none(), st.integers(-5000, 10_000).map(lambda x: x / 10_000)),
    ),
    min_size=1,
    max_size=12,
)
dialects = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
        "separator": st.sampled_from(",;\t|"),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "marks": st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]),
        "money": st.sampled_from(["{}", "£{}", "{} €", "US$ {}"]),
        "missing": st.sampled_from(["", "NA", "N/A", "."]),
        "padding": st.sampled_from(["", " "]),
        "title": st.sampled_from([[], [["Trial export"]], [["Results, final; v2"], [], ["Date", "2024"]]]),
        "blanks": st.booleans(),
    }
)


def written(table, dialect):
    def number(value, digits, form="{}"):
        if value is None:
            return dialect["missing"]
        return form.format(f"{value:,.{digits}f}".translate(dict(zip(b".,", dialect["marks"], strict=True))))

    lines = [["id", "arm", "cost", "qaly"]]
    lines += [
        [n, arm, number(cost, 2, dialect["money"]), number(qaly, 4)]
        for n, (arm, cost, qaly) in enumerate(table)
    ]
    lines = [[f"{dialect['padding']}{cell}{dialect['padding']}" for cell in line] for line in lines]
    if dialect["blanks"]:
        lines = [["", *line[:2], "", *line[2:], ""] for line in lines]
        lines[2:2] = [[], [""] * 7]
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=dialect["separator"], lineterminator=dialect["line_end"], quoting=dialect["quoting"]
    )
    writer.writerows(dialect["title"] + lines)
    return text.getvalue().encode(dialect["encoding"])


@pytest.mark.slow
@settings(max_examples=80)
@given(rows, dialects)
def test_any_dialect_reads_back_as_the_same_table(table, dialect):
    table = [*table, *table, ("usual care", 1234.5, 0.5)]
    frame = cea.read_table(written(table, dialect)).frame
    assert list(frame.columns) == ["id", "arm", "cost", "qaly"]
    assert list(frame["arm"]) == [row[0] for row in table]
    assert np.array_equal(
        frame[["cost", "qaly"]], np.array([row[1:] for row in table], dtype=float), equal_nan=True
    )


@pytest.mark.slow
@settings(max_examples=250)
@given(
    st.one_of(
        st.binary(max_size=200), st.text('0123456789,,;.\n\n\r"\t -e%£(NAtotal', max_size=80).map(str.encode)
    )
)
def test_arbitrary_bytes_give_a_table_or_an_input_error(content):
    try:
        frame = cea.read_table(content).frame
    except cea.InputError as error:
        message = str(error)
    else:
        assert len(frame)
        assert frame.columns.is_unique
        return
    assert message.endswith(".")


def read(*lines, **options):
    return cea.read_table("\n".join(lines).encode(), **options)


def test_a_clean_file_needs_no_notes_and_keeps_every_digit():
    table = read("arm,cost,qaly", "a,1.234,0.30000000000000004", "b,2.5,1e-3")
    assert table.notes == ()
    assert list(table.frame["qaly"]) == [0.30000000000000004, 0.001]


@pytest.mark.parametrize("mark", ",.")
def test_a_mark_with_no_other_clue_is_asked_about(mark):
    lines = ["arm;cost;qaly", *(f"{arm};{n}{mark}234;{n}" for n, arm in enumerate(["new", "old"] * 3, 1))]
    table = read(*lines)
    assert "Set the decimal mark" in table.warnings[0]
    with pytest.raises(cea.InputError, match="decimal mark is a point or a comma"):
        trial_of(table.frame)
    assert read(*lines, decimal=mark).frame["cost"][0] == 1.234
    assert read(*lines, decimal=".,".replace(mark, "")).frame["cost"][0] == 1234


def test_another_column_settles_the_mark():
    assert read("cost;qaly", "1,234;0,75", "2,000;1").frame["cost"][0] == 1.234
    assert read("cost;qaly", "1,234;0.75", "2,000;1").frame["cost"][0] == 1234
    assert read("cost;qaly", "1.234;0,75", "987;1").frame["cost"][0] == 1234


BODY = ["1,a,10,0.5", "2,b,20,0.6", "3,a,35,0.7", "4,b,41,0.8", "5,a,52,0.9", "6,b,60,0.4"]
HEADER = "id,arm,cost,qaly"


@pytest.mark.parametrize(
    ("lines", "warning", "count"),
    [
        (["id,arm,cost,cost", *BODY], 'headed "cost"', 6),
        ([HEADER, *BODY, "Total,,218,3.9"], 'line 8, labelled "Total"', 6),
        ([HEADER, *BODY, ",Mean,36.3,0.65"], 'line 8, labelled "Mean"', 6),
        ([HEADER, *BODY, ",,218,3.9"], "sums of the rows above", 6),
        ([HEADER, *BODY, BODY[0]], "repeats 1 patient id", 7),
        ([HEADER, *BODY, "7,a,-99,0.5"], "-99 in data row 7", 7),
        ([HEADER, *BODY, "7,a,30,999"], "999 in data row 7", 7),
        ([HEADER, *BODY, "7,a,3"], "too few fields on line 8", 7),
        ([HEADER, *BODY, "7,a,£3,0.1", "8,a,$3,0.1"], "mixes currencies", 8),
        ([HEADER, *BODY, '7,a,30,"0,5"'], "mixes decimal points and decimal commas", 7),
        (["arm,cost", 'a,"1,234"', 'b,"2,500"'], "taken to be a point", 2),
        (["arm,cost,qaly", *BODY], "one name short", 6),
        (BODY, "named by position", 6),
        ([HEADER, ",,GBP,years", *BODY], "holds units", 6),
    ],
)
def test_doubts_are_said(lines, warning, count):
    table = read(*lines)
    assert len(table.frame) == count
    assert len(table.warnings) == 1
    assert warning in table.warnings[0]


@pytest.mark.parametrize(
    "lines",
    [
        ["sep=;", *(line.replace(",", ";") for line in (HEADER, *BODY))],
        [line.replace(",", "  ") for line in (HEADER, *BODY)],
        [HEADER, *BODY[:3], HEADER, *BODY[3:]],
        ["# exported today", HEADER, *BODY, "", "Source: trial database"],
        [",,Outcomes,", HEADER, *BODY],
    ],
)
def test_layouts(lines):
    pd.testing.assert_frame_equal(read(*lines).frame, read(HEADER, *BODY).frame)


def test_accounting_and_percent_forms():
    frame = read("cost\tqaly", "(£1,200.50)\t75%", "−3\t1", "1,00,000\t0.5").frame
    assert frame.to_numpy().tolist() == [[-1200.5, 0.75], [-3, 1], [100_000, 0.5]]


def test_a_code_can_be_limited_to_one_column():
    frame = read("cost,qaly", "999,999", "-,1", "5,1", missing_codes={"qaly": [999], "*": ["-"]}).frame
    assert np.array_equal(frame, [[999, np.nan], [np.nan, 1], [5, 1]], equal_nan=True)


def test_a_quoted_line_break_is_kept():
    assert read("id,note,cost", '1,"two', 'lines",5', "2,x,6").frame["note"][0] == "two\nlines"


@pytest.mark.parametrize(("label", "encoding"), [("Обычное лечение", "cp1251"), ("Łódź", "cp1250")])
def test_other_code_pages_are_said_and_can_be_set(label, encoding):
    content = f"arm,cost\n{label},1\nb,2".encode(encoding)
    assert "not UTF-8" in cea.read_table(content).warnings[0]
    assert cea.read_table(content, encoding=encoding).frame["arm"][0] == label


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([HEADER, *BODY, "7,a,1,200,0.5"], {}, "Line 8 has 5 fields"),
        ([HEADER, '0,"a,5,0.5', *BODY], {}, "Line 2 opens a quotation mark"),
        ([HEADER], {}, "no rows"),
        ([" ", ",,"], {}, "empty"),
        (["%PDF-1.7"], {}, "PDF"),
        ([HEADER, *BODY], {"encoding": "klingon"}, "not a text encoding"),
        ([HEADER, *BODY], {"separator": "ab"}, "one character"),
        ([HEADER, *BODY], {"decimal": "x"}, "point or a comma"),
    ],
)
def test_refusals(lines, options, message):
    with pytest.raises(cea.InputError, match=message):
        read(*lines, **options)


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(cea.InputError, match="2,000,000 rows"):
        cea.read_table(b"a,b\n" + b"1,2\n" * 2_100_000)
    with pytest.raises(cea.InputError, match="5,000 columns"):
        read("x," * 6000, "1," * 6000)
    with open(tmp_path / "huge.csv", "wb") as sparse:
        sparse.truncate(limits.MAX_FILE_MB * 10**6 + 1)
    with pytest.raises(cea.InputError, match="500 MB"):
        cea.read_table(tmp_path / "huge.csv")
    with pytest.raises(cea.InputError, match="millions of characters"):
        cea.read_table(b"1," * 10**7)
    monkeypatch.setenv("CEACORE_MAX_FILE_MB", "1")
    with pytest.raises(cea.InputError, match="unpacks to more than 1 MB"):
        cea.read_table(gzip.compress(b"0" * 10**7))
    monkeypatch.setenv("CEACORE_MAX_FILE_MB", "lots")
    with pytest.raises(cea.InputError, match="CEACORE_MAX_FILE_MB must be a whole number"):
        cea.read_table(b"a,b\n1,2")


def test_too_many_cells_are_refused_before_any_is_split(monkeypatch):
    monkeypatch.setenv("CEACORE_MAX_CELLS", "20000")
    commas_in_text = b"a,b\n" + b'1,"x,x,x,x,x,x,x,x"\n' * 9000
    assert cea.read_table(commas_in_text).frame.shape == (9000, 2)
    assert cea.read_table(b"a,b,c,d\n" + b"1,2,3,4\n\n\n" * 4000).frame.shape == (4000, 4)
    monkeypatch.setattr(delimited, "_split", None)
    with pytest.raises(cea.InputError, match="20,000 cells"):
        cea.read_table(b"a,b,c,d\n" + b"1,2,3,4\n" * 9000)


@pytest.mark.parametrize("name", ["utf-8", "utf-16", "gb18030"])
def test_letters_that_straddle_two_blocks(name, monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK", 7)
    table = cea.read_table(("arm,cost\n" + "对照组,1\n" * 20).encode(name), encoding=name)
    assert list(table.frame["arm"]) == ["对照组"] * 20
    with pytest.raises(cea.InputError, match="line 22"):
        cea.read_table(b"arm,cost\n" + b"old,1\n" * 20 + b"ol\xffd,2\n", encoding="utf-8")


@pytest.mark.slow
def test_a_million_rows_load():
    block = "".join(f"{'new' if n % 2 else 'old'},{n}.25,0.{n % 97}\n" for n in range(1000))
    trial = trial_of(cea.read_table(("arm,cost,qaly\n" + block * 1000).encode()).frame)
    assert [arm.size for arm in trial.arms] == [500_000, 500_000]
    assert cea.bootstrap(trial, draws=10).delta_cost().value == pytest.approx(1)


@pytest.mark.parametrize(
    ("lines", "costs"),
    [
        (["arm;cost;qaly", "A;1.250,-;0,5", "B;900,-;0,6"], [1250, 900]),
        (["arm,cost,qaly", 'A," £1,250.50 ",0.5', "B, £ -   ,0.6"], [1250.5, 0]),
        (["id,note,arm,cost,qaly", '1,"missed visits', '3,6,9,12",A,5,0.5', "2,,B,6,0.6"], [5, 6]),
        (["arm,id,cost", "A,1,5", "A,2,6", "A,A Total,11", "A,Mean,5.5", "B,3,7", "B,Total,7"], [5, 6, 7]),
    ],
)
def test_costs_as_accountants_write_them(lines, costs):
    assert list(read(*lines).frame["cost"]) == costs


@pytest.mark.parametrize(
    "lines", [["arm;cost;qaly", "A;1.250;0.512", "B;900;0.634"], ["arm,cost", "A,€1.651", "B,€900"]]
)
def test_a_point_beside_whole_hundreds_is_asked_about(lines):
    assert "Set the decimal mark" in read(*lines).warnings[0]


@pytest.mark.parametrize("code", [-8, -77, -98, 9, 98, 777, 998, 9998, -999.9, 9999999])
def test_common_codes_are_noticed(code):
    assert "looks like a code" in read(HEADER, *BODY, f"7,a,30,{code}").warnings[0]
