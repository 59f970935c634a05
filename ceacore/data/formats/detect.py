"""Recognise a file by its first bytes, and unpack it within the limits."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from typing import Any

from ceacore.data.limits import check_size, most_bytes
from ceacore.errors import InputError

SIGNATURES = {
    "Excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "Parquet": (b"PAR1",),
    "Stata": (
        b"<stata_dta>",
        *(bytes([version, order, 1, 0]) for version in range(104, 116) for order in (1, 2)),
    ),
    "SPSS": (b"$FL2", b"$FL3"),
    "SAS": (bytes(12) + b"\xc2\xea\x81\x60", b"HEADER RECORD*******LIB"),
    "R": (b"X\n\x00\x00", b"A\n2\n", b"A\n3\n", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"),
}
PACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY" % size: bz2.open for size in range(1, 10)},
}
BLOCK = 1 << 24


def format_of(content: bytes) -> str | None:
    """None means text."""
    if content.startswith(b"%PDF"):
        raise InputError("The file is a PDF. Upload the data itself, or type the paper's summary figures.")
    return next((name for name, starts in SIGNATURES.items() if content.startswith(starts)), None)


def unpack(content: bytes) -> bytes:
    """R compresses its files, and CSV files are often compressed too."""
    opener = next((opener for start, opener in PACKERS.items() if content.startswith(start)), None)
    if opener is None:
        return content
    try:
        # The first pass only counts, so that a file which unpacks without end takes no memory.
        size = 0
        with opener(io.BytesIO(content)) as stream:
            while size <= most_bytes() and (block := stream.read(BLOCK)):
                size += len(block)
        check_size(size, "unpacks to more than")
        with opener(io.BytesIO(content)) as stream:
            return stream.read(size)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError("The file is compressed, but damaged or cut short. Save or copy it again.") from None
