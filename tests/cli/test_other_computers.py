"""Files that are already there, old consoles, and Python set-ups unlike ours."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import ceacore as cea
from ceacore.data.formats import isolated
from ceacore.reports import fonts
from tests.support import ROOT, command, simulated_frame

FLAGS = [
    "t.csv",
    "--arm",
    "arm",
    "--new",
    "old",
    "--cost",
    "cost",
    "--effect",
    "qaly",
    "--wtp",
    "9",
    "--draws",
    "200",
]
STRAY = "open('ran', 'w')"
posix = pytest.mark.skipif(os.name == "nt", reason="it needs links and modes")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated_frame().to_csv("t.csv", index=False)


def python(*arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    return subprocess.run(
        [sys.executable, "-P", *arguments], env=environment, capture_output=True, check=True
    ).stdout


def test_no_output_overwrites_an_input_or_is_half_written(capsys):
    cea.example("health-survey")[:300].to_csv("draws.csv", index=False)
    before = Path("draws.csv").read_bytes()
    assert (
        "own data file" in command(capsys, "two-part", "draws.csv", "--utility", "utility", "--out", ".")[2]
    )
    assert (Path("draws.csv").read_bytes(), sorted(os.listdir())) == (before, ["draws.csv", "t.csv"])


@posix
def test_links_and_permissions(capsys):
    def write(name):
        return command(capsys, "report", *FLAGS, "--out", name)[2]

    real = Path("real.toml")
    real.touch(0o640)
    Path("link.toml").symlink_to(real)
    assert write("link.toml") == ""
    assert (Path("link.toml").is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)
    assert b"format" in real.read_bytes()
    real.chmod(0o440)
    assert "read-only" in write("link.toml")
    os.link("t.csv", "same.toml")
    assert "own data file" in write("same.toml")


def test_a_full_disk_leaves_the_older_file_and_no_other(capsys, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    Path("a.toml").write_text("older")
    monkeypatch.setattr("shutil.copymode", full)
    assert "No space left" in command(capsys, "report", *FLAGS, "--out", "a.toml")[2]
    assert (Path("a.toml").read_text(), sorted(os.listdir())) == ("older", ["a.toml", "t.csv"])


@pytest.mark.slow
def test_code_page_1252_and_control_characters(capsys):
    frame = simulated_frame(12)
    frame.assign(arm=frame.arm.replace("new", "新\x1b[2J")).to_csv("t.csv", index=False)
    assert command(capsys, "report", *FLAGS, "--out", "a.py")[0] == 0
    run = ["-c", "from ceacore.cli import main; main()", "run", *FLAGS, "--currency", "£"]
    printed, script = (python(*x, PYTHONIOENCODING="cp1252").decode("cp1252") for x in (run, ["a.py"]))
    assert "-£" in printed
    for text in (printed, script):
        assert (r"\u65b0\x1b[2J" in text, "\x1b" in text, "u2212" in text) == (True, False, False)
    assert "\x1b" not in command(capsys, "run", *FLAGS, "--new", "absent")[2]


@pytest.mark.slow
def test_a_stray_module_in_the_working_folder_is_not_run(monkeypatch, capsys):
    Path("random.py").write_text(STRAY)
    started = []
    monkeypatch.setattr(os, "execv", lambda program, words: started.append(words))
    monkeypatch.setattr(subprocess, "call", lambda words: started.append(words))
    command(capsys, "app")
    assert subprocess.run([*started[0], "--help"], capture_output=True).returncode == 0
    python(
        "-c", "from ceacore.cli import main; main()", "coverage", *FLAGS, "--replications", "2", "--jobs", "2"
    )
    assert not Path("ran").exists()


@pytest.mark.slow
def test_the_reader_process_copes_with_the_callers_path(tmp_path, monkeypatch):
    simulated_frame().to_parquet("t.parquet")
    for name in ("random", "pandas"):
        Path(f"{name}.py").write_text(STRAY)
    monkeypatch.setattr(sys, "path", [str(tmp_path), tmp_path, *sys.path])
    monkeypatch.setattr(
        "ceacore.data.formats.isolated.START", f"print('Welcome', flush=True){isolated.START}"
    )
    assert len(cea.read_table("t.parquet").frame) == 120
    assert not Path("ran").exists()
    monkeypatch.setattr("ceacore.data.formats.isolated.START", "import absent")
    with pytest.raises(cea.InputError, match=r"No module named 'absent'.*not in the file"):
        cea.read_table("t.parquet")


@pytest.mark.slow
def test_a_report_says_when_no_font_has_a_label(capsys, monkeypatch):
    assert fonts.fonts_for("Usual care, ⌊") == (["DejaVu Sans"], "")
    families, lacking = fonts.fonts_for("\u2a0c\u210a")  # in the STIX fonts that come with Matplotlib
    assert (len(families) > 1, lacking) == (True, "")
    letters = fonts._letters
    monkeypatch.setattr(fonts, "_letters", lambda path: letters(path) - {ord("新")})
    simulated_frame().replace({"arm": {"new": "新"}}).to_csv("t.csv", index=False)
    assert command(capsys, "report", *FLAGS, "--out", "a.docx")[::2] == (0, "")
    with zipfile.ZipFile(io.BytesIO(Path("a.docx").read_bytes())) as word:
        assert 'no font for "新"' in word.read("word/document.xml").decode()
