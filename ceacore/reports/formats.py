"""Everything that an analysis can be saved as, by file suffix."""

from collections.abc import Callable

from ceacore.analysis.saving import Saved, dump
from ceacore.analysis.study import Study
from ceacore.reports.excel import excel_report
from ceacore.reports.html import html_report
from ceacore.reports.script import python_script
from ceacore.reports.word import word_report

WRITERS: dict[str, Callable[[Study, Saved], bytes]] = {
    ".html": lambda study, saved: html_report(study),
    ".docx": lambda study, saved: word_report(study),
    ".xlsx": lambda study, saved: excel_report(study),
    ".toml": lambda study, saved: dump(saved),
    ".py": python_script,
}
