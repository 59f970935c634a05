"""Everything that an analysis can be saved as, by file suffix."""

from collections.abc import Callable

from ceacore.analysis.study import Study
from ceacore.reports.excel import excel_report
from ceacore.reports.html import html_report
from ceacore.reports.script import python_script
from ceacore.reports.word import word_report
from ceacore.saving import dump

WRITERS: dict[str, Callable[[Study], bytes]] = {
    ".html": html_report,
    ".docx": word_report,
    ".xlsx": excel_report,
    ".toml": dump,
    ".py": python_script,
}
