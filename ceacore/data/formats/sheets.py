"""Choose one of several tables in a file."""

from collections.abc import Collection, Mapping

from ceacore.data.labels import label_key
from ceacore.data.table import Log
from ceacore.errors import InputError
from ceacore.formatting import listing, quote, quoted_list


def choose_sheet(
    sizes: Mapping[str, int], wanted: str | None, noun: str, log: Log, hidden: Collection[str] = ()
) -> str:
    """The wanted one, or the first in view that is large enough not to be a cover page."""
    log.sheets = tuple(name for name, size in sizes.items() if size)
    if not log.sheets:
        raise InputError(f"The file has no {noun} with data in it.")
    if wanted is None:
        seen = [name for name in log.sheets if name not in hidden] or log.sheets
        log.sheet = next(name for name in seen if 5 * sizes[name] >= max(map(sizes.__getitem__, seen)))
        others = [quote(x) + (" (hidden)" if x in hidden else "") for x in log.sheets if x != log.sheet]
        if others:
            log.warn(f"Read the {noun} {quote(log.sheet)}. The file also holds {listing(others, 8)}.")
        return log.sheet
    log.sheet = next((name for name in log.sheets if label_key(name) == label_key(wanted)), None)
    if log.sheet is None:
        raise InputError(
            f"The file has no {noun} {quote(wanted)} with data. It has {quoted_list(log.sheets)}."
        )
    return log.sheet
