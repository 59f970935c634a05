"""The three reports hold the same brief, no patient rows, and users' text as text."""

import html
import io
import re
import runpy
import zipfile

import pytest
from docx import Document
from python_calamine import CalamineWorkbook

import ceacore as cea
from tests.support import command, command_json, simulated_frame

NEW, OLD, AGE = '=SUM(A1) </script><img src=x> "$a$"', "\\frac{ $ _x '); import os #", "@age {{7*7}}"
FRAME = simulated_frame().replace({"new": NEW, "old": OLD}).rename(columns={"age": AGE})
FRAME.loc[:7, "cost"] = None


@pytest.fixture
def make(capsys, tmp_path):
    FRAME.to_csv(tmp_path / "t.csv", index=False)
    flags = [
        tmp_path / "t.csv",
        "--arm",
        "arm",
        "--new",
        NEW,
        "--cost",
        "cost",
        "--effect",
        "qaly",
        "--wtp",
        20_000,
    ]
    flags += ["--covariates", AGE, "--draws", 1000, "--seed", 42, "--currency", "$"]

    def write(suffix):
        context = ["--perspective", "=Society", "--price-year", "2025"]
        assert command(capsys, "report", *flags, *context, "--out", tmp_path / f"brief{suffix}")[0] == 0
        return (tmp_path / f"brief{suffix}").read_bytes(), command_json(capsys, "run", *flags)

    return write


def assert_complete(text):
    for part in (
        NEW,
        OLD,
        f'adjusted for "{AGE}"',
        "bootstrap of patients within arm",
        "seed 42",
        "excluded: missing cost",
    ):
        assert part in text
    assert all(part in text for part in ("=Society", "$; 2025", f"ceacore {cea.__version__}"))
    assert re.search("[0-9a-f]{64}", text)
    assert not [cost for cost in FRAME.cost.dropna() if f"{cost:.6f}"[:-1] in text]


def test_html(make):
    page = make(".html")[0].decode()
    assert (page.count("</script>"), page.count("<img")) == (1, 0)
    assert not re.search(r"""(src|href)=["']""", page)
    assert_complete(html.unescape(page))


def test_word(make):
    document = Document(io.BytesIO(make(".docx")[0]))
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    assert_complete(" ".join([*(paragraph.text for paragraph in document.paragraphs), *cells]))
    assert len(document.inline_shapes) == 2


def test_excel(make):
    content, record = make(".xlsx")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    assert_complete(" ".join(str(cell) for rows in sheets.values() for row in rows for cell in row))
    assert sum(row[2] > 0 for row in sheets["Draws"][1:]) / 1000 == record["probability_cost_effective"]
    assert next(row[1] for row in sheets["Results"] if "INB" in row[0]) == pytest.approx(
        record["inb"]["value"], rel=1e-14
    )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not [name for name in archive.namelist() if b"<f>" in archive.read(name)]


def test_script(make, tmp_path, monkeypatch):
    record = make(".py")[1]
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path("brief.py")["inb"].lower == record["inb"]["lower"]
