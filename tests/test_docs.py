"""The examples in the README and the manual run as written."""

import re
import shlex

import pytest

import ceacore as cea
from tests.support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") or "\nceacore run" in "".join(blocks(page, "sh"))],
    ids=lambda page: page.name,
)
def test_examples_run(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cea.example().to_csv("trial.csv", index=False)
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
        assert capsys.readouterr().out
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if line.startswith("ceacore ") and not line.startswith("ceacore app"):  # the browser tests start that
            assert command(capsys, *shlex.split(line, comments=True)[1:])[::2] == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()


def test_every_export_is_documented():
    manual = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    assert [name for name in cea.__all__ if name not in manual] == []
