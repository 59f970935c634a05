"""Read a data file, choosing the reader by what the file holds and not by its name."""

from os import PathLike
from pathlib import Path
from typing import IO

from ceacore.data import suspects
from ceacore.data.formats.delimited import read_delimited
from ceacore.data.formats.detect import format_of, unpack
from ceacore.data.formats.isolated import read_isolated
from ceacore.data.limits import check_size, explaining_lack_of_memory, most_bytes
from ceacore.data.missing_codes import blank_codes, codes_from
from ceacore.data.table import Log, MissingCodes, ReadOptions, Table
from ceacore.errors import InputError
from ceacore.formatting import quote

Source = str | PathLike[str] | bytes | IO[bytes]


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing_codes: MissingCodes = (),
) -> Table:
    """Read a file of text, Excel, Stata, SPSS, SAS, R or Parquet. The table's notes say what was assumed.

    Parameters
    ----------
    source : path, bytes or binary file
        The kind of file is told from its content.
    sheet : str, optional
        A workbook's sheet, or an R file's data frame.
    separator, decimal, encoding : str, optional
        Each overrides what would be detected in a text file.
    missing_codes : sequence or mapping
        Values that mean missing: a list for every column, or a list by column.

    Returns
    -------
    Table

    Examples
    --------
    >>> import ceacore as cea
    >>> table = cea.read_table(b"arm;cost\\nnew;1,5\\nold;-99", missing_codes=[-99])
    >>> table.frame["cost"].tolist()
    [1.5, nan]
    """
    options = ReadOptions(sheet, separator, decimal, encoding, codes_from(missing_codes))
    return read_content(load_bytes(source), options)


def load_bytes(source: Source) -> bytes:
    if isinstance(source, str | PathLike):
        try:
            check_size(Path(source).stat().st_size)
            with open(source, "rb") as file:
                return load_bytes(file)
        except OSError as error:
            raise InputError(
                f"Cannot read {quote(Path(source).name)}: {error.strerror}. Check the path."
            ) from None
    if not isinstance(source, bytes | bytearray) and not hasattr(source, "read"):
        raise InputError(f"read_table needs a path, bytes or an open file, not a {type(source).__name__}.")
    content = source if isinstance(source, bytes | bytearray) else source.read(most_bytes() + 1)
    check_size(len(content))
    return content.encode() if isinstance(content, str) else bytes(content)


@explaining_lack_of_memory()
def read_content(content: bytes, options: ReadOptions) -> Table:
    check_size(len(content))
    content, log = unpack(content), Log()
    if kind := format_of(content):
        frame, log = read_isolated(kind, content, options)
    else:
        frame = read_delimited(content, options, log)
    frame = blank_codes(frame, options.missing_codes, log)
    codes = [note for name in frame.select_dtypes("number") for note in suspects.missing_codes(frame[name])]
    return log.table(frame, (*suspects.repeated_ids(frame), *codes))
