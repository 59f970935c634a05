"""Recognise a file by its first bytes, and unpack it within the limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from ceacore.data.limits import check_size, most_bytes
from ceacore.errors import InputError
from ceacore.formatting import quoted_list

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
EXPORT = "Export the patients' rows as CSV or Excel."
UNREADABLE = {
    rb"%PDF": "a PDF. Upload the data itself, or type the paper's summary figures.",
    rb"(\s|#[^\n]*\n)*list\s*\(\s*[\w.]+\s*=": f"a list of data for BUGS or JAGS, not a table. {EXPORT}",
    rb"(\s|#[^\n]*\n)*(\S+\s*<-\s*(structure|c|list)\(|structure\()": f"R code, which is never run. {EXPORT}",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': f"JSON. {EXPORT}",
    rb"\s*<\?xml.*<(\w+:)?Workbook": "an Excel 2003 XML spreadsheet. Save it as xlsx.",
    rb"\s*<\?xml(?!.*<html)": f"XML. {EXPORT}",
    rb"MIME-Version:": "a web archive. Open it in Excel, and save it as xlsx.",
    rb"\{\\rtf": f"a text document. {EXPORT}",
    rb"SQLite format 3|.{4}Standard (Jet|ACE) DB": f"a database. {EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture. Upload the data itself.",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it first.",
    rb"\x89HDF|MATLAB 5": f"MATLAB or HDF5 data. {EXPORT}",
    rb"ARROW1\x00": "a Feather file. Save it as Parquet.",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file. Save it as sas7bdat or xpt.",
}
WEB_PAGE = rb"(?i)\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|table|head|body|meta|style|div)\b"
ARCHIVES = {
    "word/": "a Word document",
    "ppt/": "a PowerPoint presentation",
    "Index/": "an Apple Numbers or Pages document",
    "mimetype": "an OpenDocument file, but not a spreadsheet",
}
TABLE_ENDINGS = r"(?i)\.(csv|tsv|xls[xmb]?|ods|dta|z?sav|por|sas7bdat|xpt|rds|rda(ta)?|parquet)$"


def format_of(content: bytes) -> str | None:
    """None means text."""
    if kind := next((name for name, starts in SIGNATURES.items() if content.startswith(starts)), None):
        return kind
    opening = content[:2000]
    if opening[:2] in (b"\xff\xfe", b"\xfe\xff"):
        opening = opening.decode("utf-16", "ignore").encode()
    opening = opening.removeprefix(b"\xef\xbb\xbf")
    for pattern, what in UNREADABLE.items():
        if re.match(pattern, opening, re.DOTALL):
            raise InputError(f"The file is {what}")
    if b"SPSSPORT" in re.sub(rb"\s", b"", opening[:600]):
        return "SPSS portable"
    return "HTML" if re.match(WEB_PAGE, opening, re.DOTALL) else None


def _only_table(content: bytes) -> bytes:
    """From a zip archive, unless it is a workbook."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        is_ods = "mimetype" in names and b"spreadsheet" in archive.open("mimetype").read(100)
        if is_ods or any(re.search(r"(?i)workbook\.(xml|bin)$", name) for name in names):
            return content
        for marker, what in ARCHIVES.items():
            if any(name.startswith(marker) for name in names):
                raise InputError(f"The file is {what}. {EXPORT}")
        files = [name for name in names if not re.search(r"/$|(^|/)(\.|__MACOSX|~\$)", name)]
        tables = [name for name in files if re.search(TABLE_ENDINGS, name)] or files
        if len(tables) != 1:
            holds = quoted_list(tables) or "nothing"
            raise InputError(f"The file is a zip archive that holds {holds}. Unzip it, and use one table.")
        check_size(archive.getinfo(tables[0]).file_size, "unpacks to more than")
        with archive.open(tables[0]) as table:
            return table.read(most_bytes())


def unpack(content: bytes) -> bytes:
    """R compresses its files, and CSV files are often compressed too."""
    if content.startswith(b"PK\x03\x04"):
        try:
            content = _only_table(content)
        except (zipfile.BadZipFile, RuntimeError, EOFError, OSError, zlib.error, lzma.LZMAError):
            raise InputError(
                "The file is a workbook or a zip archive, but is damaged, cut short or protected by a password. "
                "Save it again, or export it as CSV."
            ) from None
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
