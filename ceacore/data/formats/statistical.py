"""Stata, SPSS and SAS files."""

import codecs
import io
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import pyreadstat

from ceacore.data.formats.typed import dates_from, tidy_typed
from ceacore.data.limits import MAX_CELLS, MAX_ROWS, check_shape
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import data_rows, quote


def read_stata(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    log.note("Stata's missing values, .a to .z included, were read as missing.")
    return _read(pyreadstat.read_dta, content, options, log)


def read_spss(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    log.note("Values that the SPSS file declares as missing were read as missing.")
    return _read(pyreadstat.read_sav, content, options, log)


def read_portable(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    def reader(file: io.BytesIO, encoding: str | None, **limits: Any) -> Any:
        return pyreadstat.read_por(file, **limits)  # the format has its own table of letters

    return _read(reader, content, options, log)


def read_sas(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    log.note(
        "SAS's missing values, .A to .Z included, were read as missing. SAS keeps value labels in a separate "
        "catalogue, so coded columns show their codes."
    )
    return _read(
        pyreadstat.read_xport if content.startswith(b"HEADER") else pyreadstat.read_sas7bdat,
        content,
        options,
        log,
    )


def _iconv_name(encoding: str | None) -> str | None:
    """The readers know fewer spellings of an encoding's name than Python does."""
    try:
        name = encoding and codecs.lookup(encoding).name
    except LookupError:
        return encoding
    return name and re.sub("^iso8859", "iso-8859", name).replace("mac-roman", "macintosh").upper()


def _read(reader: Callable[..., Any], content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    def load(**limits: Any) -> tuple[pd.DataFrame, Any]:
        try:
            return reader(io.BytesIO(content), encoding=_iconv_name(options.encoding), **limits)
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if not (re.search("encoding|character set", str(error)) or isinstance(error, UnicodeDecodeError)):
                raise
        if options.encoding:
            raise InputError(
                f"The file cannot be read with the encoding {quote(options.encoding)}. Try cp1252."
            )
        if "row_limit" in limits:
            log.warn("The file's text was read as Windows-1252. If letters look wrong, set the encoding.")
        return reader(io.BytesIO(content), encoding="WINDOWS-1252", **limits)

    about = load(metadataonly=True)[1]
    check_shape(about.number_rows or 0, about.number_columns)
    # Some files do not state their length, so reading stops one row past the limit.
    most = min(MAX_ROWS, MAX_CELLS // max(about.number_columns, 1)) + 1
    try:
        frame, about = load(row_limit=most)
    except (OverflowError, ValueError):  # one impossible date stops the reader's own conversion
        frame, about = load(row_limit=most, disable_datetime_conversion=True)
        _convert_dates(frame, about.original_variable_types, content.startswith(b"$FL"), log)
    return tidy_typed(frame, about.variable_value_labels, options, log)


def _convert_dates(frame: pd.DataFrame, formats: dict[str, str | None], is_spss: bool, log: Log) -> None:
    for name, shown in formats.items():
        if re.search(r"(?i)date|%-?t[dc]|%d|ddmmyy|mmddyy|yymmdd|8601d|ymdhms", shown or ""):
            unit = "ms" if re.match("(?i)%-?tc", shown or "") else "D"
            unit = "s" if is_spss or re.search("(?i)datetime|8601dt", shown or "") else unit
            dates = dates_from(frame[name], "1582-10-14" if is_spss else "1960-01-01", unit)
            if (lost := dates.isna() & frame[name].notna()).any():
                log.warn(f"Column {quote(name)} has an impossible date in {data_rows(frame.index[lost])}.")
            frame[name] = dates.astype("str").mask(lost, "impossible date")
