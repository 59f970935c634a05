"""Choose one of several tables in a file."""

from collections.abc import Mapping

from ceacore.data.labels import label_key
from ceacore.data.table import Log
from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list


def choose_sheet(sizes: Mapping[str, int], wanted: str | None, noun: str, log: Log) -> str:
    """The wanted one, or the first that is large enough not to be a cover page."""
    log.sheets = tuple(name for name, size in sizes.items() if size)
    if not log.sheets:
        raise InputError(f"The file has no {noun} with data in it.")
    if wanted is None:
        log.sheet = next(name for name in log.sheets if 5 * sizes[name] >= max(sizes.values()))
        if others := [name for name in log.sheets if name != log.sheet]:
            log.warn(f"Read the {noun} {quote(log.sheet)}. The file also holds {quoted_list(others)}.")
        return log.sheet
    log.sheet = next((name for name in log.sheets if label_key(name) == label_key(wanted)), None)
    if log.sheet is None:
        raise InputError(
            f"The file has no {noun} {quote(wanted)} with data. It has {quoted_list(log.sheets)}."
        )
    return log.sheet
