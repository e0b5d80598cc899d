"""Bytes to text."""

import codecs
import re
from typing import Any

from pmcd_core.data.tables.reading import Reading

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
COMMON_ENCODINGS = ["cp1252", "cp1250", "cp1251", "mac_roman", "gbk", "big5", "cp932", "cp949"]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has an accent here and there. Other scripts have long runs of high bytes.
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3,}")
_WESTERN = re.compile("[À-ÿŒœŠšŽž\u2018’“”–—…•€£§°ºª®©™·«»½¼\u00b4\u00a0¡¿²µ]")


def decode(data: bytes, reading: Reading[Any]) -> str:
    """The text of a file, in the encoding that is given, marked or evident."""
    encoding = reading.source.encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        problem = f"{encoding!r} is not a known encoding."
        raise reading.question("encoding", problem, COMMON_ENCODINGS) from None
    except UnicodeError:
        if encoding:
            problem = f"is not valid {encoding} text."
            raise reading.question("encoding", problem, COMMON_ENCODINGS) from None
        text = _western_text(data, reading)
    else:
        reading.guess(encoding=encoding or "utf-8")
    if text[:4000].count("\0") > len(text[:4000]) / 10:
        raise reading.error("is not text. Save it as CSV, Excel (.xlsx) or GeoJSON.")
    return text.lstrip("\ufeff")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if data[start:16:2] == bytes(8) and 0 not in data[1 - start : 16 : 2]:
            return encoding
    return None


def _western_text(data: bytes, reading: Reading[Any]) -> str:
    """Text whose bytes that are not UTF-8 all make sense in Windows' Western code page."""
    escaped = data.decode("utf-8", "surrogateescape")
    first = next(_STRAY_BYTE.finditer(escaped)).start()
    line = escaped.count("\n", 0, first) + 1
    strays = {
        ord(stray): bytes([ord(stray) - 0xDC00]).decode("cp1252", "replace")
        for stray in set(_STRAY_BYTE.findall(escaped))
    }
    runs = (run[0] for run in _RUN_OF_HIGH_BYTES.finditer(data))
    other_script = any("\ufffd" in run.decode("utf-8", "replace") for run in runs)
    if other_script or not all(map(_WESTERN.match, strays.values())):
        problem = f"line {line} is not UTF-8, and its encoding cannot be told."
        raise reading.question("encoding", problem, COMMON_ENCODINGS)
    text = escaped.translate(strays)
    if len(text) == len(data):
        reading.guess(encoding="cp1252")
    sample = " ".join(text[max(first - 12, 0) : first + 12].split())
    reading.note(f"is not UTF-8, and was read as Windows-1252. Check line {line}: {sample!r}.")
    return text
