"""Bytes to text."""

import codecs
import re
from contextlib import suppress
from itertools import islice
from typing import Any

from pmcd_core.io.formats.reading import Reading

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
COMMON_ENCODINGS = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gbk", "big5", "cp932", "cp949", "mac_roman", "cp850", "iso8859_2", "koi8_r", "euc_jp"),
]
_SAMPLE_WORDS = 500
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]{0,60}")
# What the letters of Central European, Turkish and Mac text turn into, and Western text lacks.
_NOT_WESTERN = re.compile("[£§©½¼µ][a-zà-ÿ]{2}|[a-z][ŽŠÀ-ÖØ-Þ][a-z]|Ÿ")
# Where Western languages put the letters that other code pages use for theirs. A list may mix
# several languages, so that no one alphabet holds it.
_VOWEL, _CONSONANT = "[aeiouáéíóú]", "[b-df-hj-np-tv-z]"
_WESTERN_USE = re.compile(
    rf"(?<={_VOWEL})ñ(?={_VOWEL})|(?<={_CONSONANT})[øæ](?={_CONSONANT})|ã(?=[oe])|õ(?=e)|[àâåçêîû]|"
    rf"(?<={_CONSONANT}|i)(è(?=[a-z]{{1,3}}e|s?\b)|[ìòù]\b)|£(?= ?\d)|(?<=[\dn.])[ºª]"
)
# The letters of languages. Other code pages have theirs where Windows-1252 has Western ones.
_ALPHABETS = {
    "cp1252": [
        *("àâæçéèêëîïôœùûüÿ", "áéíñóúüºª", "áâãàçéêíóôõúüºª", "àèéìíòóù", "àçéèíïòóúü"),
        *("äöüßé", "åäöéüæø", "äöõüšž", "áéèëïóöü"),
    ],
    "cp1250": ["ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"],
    "cp1254": ["âçğîöşûü\u0131i\u0307"],
    "cp1257": ["āčēģīķļņšūž", "ąčęėįšųūž"],
}
_ICELANDIC = "áæéíóúöøðýþ"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has an accent here and there. Other scripts have long runs of high bytes.
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3,}")
_SPACED_MARK = re.compile(rb"\xab\xa0|\xa0[\xa0\xbb\x96\x97]+")
_WESTERN = re.compile("[À-ÿŒœŠšŽž\u2018’“”–—…•€£§°ºª®©™·«»½¼\u00b4\u00a0¡¿²µ¢±]")
# Cubic metres and the sign for times. Anywhere else, these bytes are letters of another page.
_MEASURES = re.compile(r"(?<=\bm)³(?!\w)|(?<=[\d ])\xd7(?=[\d ])")


def decode(data: bytes, reading: Reading[Any], *, declared: str | None = None) -> str:
    """The text of a file, in the encoding that is given, marked or evident."""
    encoding = reading.source.encoding or _marked_encoding(data) or declared
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        problem = f"{encoding!r} is not a known encoding."
        raise reading.question("encoding", problem, COMMON_ENCODINGS) from None
    except UnicodeError:
        if encoding:
            problem = f"is not valid {encoding} text."
            raise _question(data, problem, reading) from None
        text = _western_text(data, reading, "line {}")
    else:
        reading.guess(encoding=encoding or "utf-8")
    if text[:4000].count("\0") > len(text[:4000]) / 10:
        raise reading.error("is not text. Save it as CSV, Excel (.xlsx) or GeoJSON.")
    return text.lstrip("\ufeff")


def decode_cells(cells: list[bytes], reading: Reading[Any]) -> list[str]:
    """The same for fields of a fixed width, which may end in the middle of a character."""
    data = b"\n".join(cell.replace(b"\n", b" ") for cell in cells)
    encoding = reading.source.encoding
    with suppress(UnicodeError, LookupError):
        b"".decode(encoding or "utf-8")  # Refuses the codecs that are not for text.
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")
        texts = [decoder().decode(cell) for cell in cells]
        if encoding or not "".join(texts).isascii():
            return texts
    text = decode(data, reading) if encoding else _western_text(data, reading, "its text")
    return text.split("\n")


def _question(data: bytes, problem: str, reading: Reading[Any]) -> Exception:
    """Ask for the encoding, with the likeliest first and a word as each of those reads it."""
    import charset_normalizer  # Slow to import, and seldom needed.

    words = list(dict.fromkeys(m[0] for m in islice(_FOREIGN_WORD.finditer(data), _SAMPLE_WORDS)))
    matches = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=COMMON_ENCODINGS)
    guesses = [match.encoding for match in matches] if words else []
    likely = list(dict.fromkeys([*_fitting_pages(b"".join(words)), *guesses]))
    if readings := [f"{words[0].decode(name, 'replace')[:20]!r} in {name}" for name in likely[:3]]:
        problem += f" A word reads {', '.join(readings)}."
    return reading.question("encoding", problem, dict.fromkeys([*likely, *COMMON_ENCODINGS]))


def _fitting_pages(data: bytes) -> list[str]:
    """The Latin code pages in which all the letters are those of one language."""
    if sum(byte > 127 for byte in data) > len(data) * 0.7:
        return []  # Another script.
    high = bytes(byte for byte in set(data) if byte > 127)
    fitting = []
    for page, alphabets in _ALPHABETS.items():
        letters = {c for c in high.decode(page, "ignore").lower() if c.isalpha()}
        # Turkish turns into Icelandic's consonants, but never into these vowels.
        icelandic = [_ICELANDIC] if page == "cp1252" and letters & set(_ICELANDIC[:6]) else []
        if letters and any(letters <= set(alphabet) for alphabet in [*alphabets, *icelandic]):
            fitting.append(page)
    return fitting


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if data[start:16:2] == bytes(8) and 0 not in data[1 - start : 16 : 2]:
            return encoding
    return None


def _is_western(text: str, strays: set[str]) -> bool:
    """Whether the characters that were not UTF-8 are likelier in Windows-1252 than elsewhere."""
    text = _MEASURES.sub("", text)
    strays = {stray for stray in strays if stray in text}
    if not all(map(_WESTERN.match, strays)) or _NOT_WESTERN.search(text):
        return False
    ours = " ".join(strays)
    high = ours.encode("cp1252")
    readings = {high.decode(page, "replace") for page in _fitting_pages(high)}
    if not readings or ours in readings:
        return True
    pairs = (pair for other in readings for pair in zip(ours, other, strict=True))
    doubtful = {a.lower() for a, b in pairs if a != b and b.isalpha()}
    return doubtful.isdisjoint(_WESTERN_USE.sub("", text.lower()))


def _western_text(data: bytes, reading: Reading[Any], place: str) -> str:
    """Text whose bytes that are not UTF-8 all make sense in Windows' Western code page."""
    escaped = data.decode("utf-8", "surrogateescape")
    first = next(_STRAY_BYTE.finditer(escaped)).start()
    place = place.format(escaped.count("\n", 0, first) + 1)
    strays = {
        ord(stray): bytes([ord(stray) - 0xDC00]).decode("cp1252", "replace")
        for stray in set(_STRAY_BYTE.findall(escaped))
    }
    runs = (run[0] for run in _RUN_OF_HIGH_BYTES.finditer(_SPACED_MARK.sub(b" ", data)))
    other_script = any("\ufffd" in run.decode("utf-8", "replace") for run in runs)
    text = escaped.translate(strays)
    if other_script or not _is_western(text, set(strays.values())):
        raise _question(data, f"{place} is not UTF-8, and its encoding cannot be told.", reading)
    if len(text) == len(data):
        reading.guess(encoding="cp1252")
    sample = " ".join(text[max(first - 12, 0) : first + 12].split())
    reading.note(f"is not UTF-8, and was read as Windows-1252. Check {place}: {sample!r}.")
    return text
