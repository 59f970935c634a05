"""Size limits, far above any real trial. Each is checked before the memory is spent."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ceacore.errors import InputError

MAX_FILE_MB = 500
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000
MAX_CENTRES = 2_000
MAX_VISITS = 200
SPARE_LINES = 1_000  # for titles and blank lines, before they are told apart from rows
MAX_LEVELS = 100
MAX_TERMS = 120
MIN_DRAWS, MAX_DRAWS = 10, 1_000_000
# Numbers that one simulation may keep: draws times the size of one draw.
MAX_STORED = 75_000_000
FEWER_COLUMNS = "Keep only the columns that the analysis needs."
_upload_mb: ContextVar[int] = ContextVar("upload_mb", default=MAX_FILE_MB)


def setting(name: str, usual: int) -> int:
    """A host's choice, from the environment variable CEACORE_<name>."""
    given = os.environ.get(f"CEACORE_{name}", "").strip() or str(usual)
    if not given.isdecimal():
        raise InputError(f"The environment variable CEACORE_{name} must be a whole number, not {given!r}.")
    return int(given)


def lowered(name: str, highest: int) -> int:
    return min(setting(name, highest), highest)


@contextmanager
def uploads_up_to(megabytes: int) -> Iterator[None]:
    """For a server's own cap, which a compressed file must not get round."""
    token = _upload_mb.set(min(megabytes, MAX_FILE_MB))
    try:
        yield
    finally:
        _upload_mb.reset(token)


def most_bytes() -> int:
    return lowered("MAX_FILE_MB", _upload_mb.get()) * 10**6


def most_draws() -> int:
    return lowered("MAX_DRAWS", MAX_DRAWS)


def check_size(size: int, verb: str = "is larger than") -> None:
    if size > most_bytes():
        raise InputError(f"The file {verb} {most_bytes() // 10**6:,} MB, which is the limit. {FEWER_COLUMNS}")


def check_contents(size: int) -> None:
    """For formats that are always compressed. A workbook's markup is some ten times the size of its file."""
    if size > (most := min(10 * most_bytes(), 10**9)):
        raise InputError(
            f"The file unpacks to more than {most // 10**6:,} MB, which is the limit. {FEWER_COLUMNS}"
        )


def check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, lowered("MAX_ROWS", MAX_ROWS), "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, lowered("MAX_CELLS", MAX_CELLS), "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The file has more than {limit:,} {what}, which is the limit. "
                "Keep only the patients and columns that the analysis needs."
            )


def check_stored(draws: int, numbers_per_draw: int) -> None:
    if draws * numbers_per_draw > MAX_STORED:
        raise InputError(
            f"{draws:,} draws of a model this large would not fit in memory. Use at most "
            f"{MAX_STORED // numbers_per_draw:,} draws, or fewer covariates and categories."
        )


@contextmanager
def explaining_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            "There is not enough memory for this. Use fewer rows, columns, covariates or draws."
        ) from None
