"""Bytes to text."""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator

from ceacore.data.table import Log
from ceacore.errors import InputError
from ceacore.formatting import quote

SAMPLE, BLOCK = 200_000, 1 << 20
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


def as_utf8(content: bytes, encoding: str | None, log: Log) -> bytes:
    """Checked in blocks. As one string, a file could take four times its size."""
    encoding = encoding or _detect(content, log)
    try:
        "a".encode(encoding)  # refuses a codec that is not for text
        is_utf8, recoded = codecs.lookup(encoding).name == "utf-8", io.BytesIO()
        for block in _decoded(content, encoding):
            recoded.write(b"" if is_utf8 else block.encode())
    except LookupError:
        raise InputError(f"{quote(encoding)} is not a text encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"The file is not valid {encoding} text at line {line:,}. "
            "Set its encoding, or save it again as CSV UTF-8."
        ) from None
    text = (content if is_utf8 else recoded.getvalue()).rstrip(b"\x00\x1a")
    if b"\x00" in text or len(re.findall(rb"[\x01-\x08\x0e-\x1f]", text[:SAMPLE])) > len(text[:SAMPLE]) / 100:
        raise InputError(
            "The file is not text, nor any data format that ceacore reads. "
            "If it is text, set its encoding; otherwise save it as CSV or Excel."
        )
    return text


def _decoded(content: bytes, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), BLOCK):
        try:
            yield decoder.decode(content[start : start + BLOCK], start + BLOCK >= len(content))
        except UnicodeDecodeError as error:
            error.start += start
            raise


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
    loose = sample.decode("utf-8", "replace")
    # Mostly valid UTF-8 is UTF-8 with a damaged byte, and decoding it will name that line.
    if _decodes(content, "utf-8") or len(re.findall("[^\x00-\x7f]", loose)) > 3 * loose.count("\ufffd"):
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
        deque(_decoded(content, encoding), maxlen=0)
    except UnicodeError:
        return False
    return True
