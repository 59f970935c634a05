"""Bytes to text."""

import codecs
import re

from ceacore.data.table import Log
from ceacore.errors import InputError
from ceacore.formatting import quote

SAMPLE = 200_000
# UTF-32 first: its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
OTHER_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"]


def decode(content: bytes, encoding: str | None, log: Log) -> str:
    encoding = encoding or _detect(content, log)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"{quote(encoding)} is not a text encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"The file is not valid {encoding} text at line {line:,}. "
            "Set its encoding, or save it again as CSV UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x1f]", text[:SAMPLE])) > len(text[:SAMPLE]) / 100:
        raise InputError(
            "The file is not text, nor any data format that ceacore reads. "
            "If it is text, set its encoding; otherwise save it as CSV or Excel."
        )
    return text


def _detect(content: bytes, log: Log) -> str:
    for mark, name in MARKS:
        if content.startswith(mark):
            log.note(f"Read as {name.upper()}, as its byte-order mark says.")
            return name
    sample = content[:SAMPLE]
    for name, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) > 0.4 * len(high_bytes) and sample.count(0) < 1.2 * high_bytes.count(0):
            log.note("Read as UTF-16.")
            return name
    as_utf8 = sample.decode("utf-8", "replace")
    # Mostly valid UTF-8 is UTF-8 with a damaged byte, and decoding it will name that line.
    if _decodes(content, "utf-8") or len(re.findall("[^\x00-\x7f]", as_utf8)) > 3 * as_utf8.count("\ufffd"):
        return "utf-8"
    name = _code_page(content)
    log.warn(f"The file is not UTF-8, so it was read as {name}. If letters look wrong, set the encoding.")
    return name


def _code_page(content: bytes) -> str:
    # Statistical detection misreads a few accents or pound signs, so it is kept for text whose
    # words are made of high bytes, or that Windows-1252 cannot hold.
    lines = b"\n".join(re.findall(rb"[^\r\n]*[\x80-\xff][^\r\n]*", content[:20_000]))
    words = re.findall(rb"[A-Za-z\x80-\xff]{2,}", lines)
    foreign = any(re.search(rb"[\x80-\xff]{4}", word) for word in words)
    if not foreign and _decodes(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(dict.fromkeys(words)), cp_isolation=OTHER_CODE_PAGES).best()
    return best.encoding if best and _decodes(content, best.encoding) else "latin-1"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
