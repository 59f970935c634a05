"""Stata, SPSS and SAS files."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd
import pyreadstat

from ceacore.data.formats.typed import tidy_typed
from ceacore.data.limits import MAX_CELLS, MAX_ROWS, check_shape
from ceacore.data.table import Log, ReadOptions


def read_stata(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    log.note("Stata's missing values, .a to .z included, were read as missing.")
    return _read(pyreadstat.read_dta, content, options, log)


def read_spss(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    log.note("Values that the SPSS file declares as missing were read as missing.")
    return _read(pyreadstat.read_sav, content, options, log)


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


def _read(reader: Callable[..., Any], content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    def load(**limits: Any) -> tuple[pd.DataFrame, Any]:
        try:
            return reader(io.BytesIO(content), encoding=options.encoding, **limits)
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if options.encoding or not ("encoding" in str(error) or isinstance(error, UnicodeDecodeError)):
                raise
        if "row_limit" in limits:
            log.warn("The file's text was read as Windows-1252. If letters look wrong, set the encoding.")
        return reader(io.BytesIO(content), encoding="WINDOWS-1252", **limits)

    about = load(metadataonly=True)[1]
    check_shape(about.number_rows or 0, about.number_columns)
    # Some files do not state their length, so reading stops one row past the limit.
    frame, about = load(row_limit=min(MAX_ROWS, MAX_CELLS // max(about.number_columns, 1)) + 1)
    return tidy_typed(frame, about.variable_value_labels, options, log)
