"""Size limits, far above any real trial. Each is checked before the memory is spent."""

from ceacore.errors import InputError

MAX_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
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


def check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The file has more than {limit:,} {what}, which is the limit. "
                "Keep only the patients and columns that the analysis needs."
            )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB, which is the limit. "
            "Keep only the columns that the analysis needs."
        )


def check_stored(draws: int, numbers_per_draw: int) -> None:
    if draws * numbers_per_draw > MAX_STORED:
        raise InputError(
            f"{draws:,} draws of a model this large would not fit in memory. Use at most "
            f"{MAX_STORED // numbers_per_draw:,} draws, or fewer covariates and categories."
        )
