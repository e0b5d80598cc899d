"""The ways that one area's id differs between two files, and how to undo each."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.importing.ids import without_gisjoin

Respelling = Callable[[str], str]

# Statistics Canada's DGUID, or letters and a separator before the digits.
_PREFIX = re.compile(
    r"\d{4}[A-Z]\d{4}(?=\d{2})|ZCTA5 |[^\W\d]{1,12}[ :_/-]?(?=\d)|\w{1,12}[:_/-](?=\w)"
)
_CONNECTICUT = re.compile(r"0?9(?:0[01]|1[1-9])\d((?!99)\d{6}(?:\d|\d{4})?)")
_SHORTEST_PARENT_ID = 4


@dataclass(frozen=True)
class Spelling:
    """What to do to the shapes' ids and to the table's, so that they can be compared."""

    ours: Respelling
    theirs: Respelling
    nests: bool = False
    """Whether the table's areas are parts of the shapes."""
    remark: str = ""


def as_written(geoid: str) -> str:
    """An id without case, and as the Census Bureau writes it if it is NHGIS's."""
    return without_gisjoin(geoid).casefold()


def as_number(geoid: str) -> str:
    """An id without the zeros that a number would lose.

    >>> as_number("0010102.10"), as_number("007"), as_number("N01")
    ('10102.1', '7', 'n01')
    """
    text = as_written(geoid)
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if match := re.fullmatch(r"0*(\d+)[.,](\d*?)0*", text):
        return f"{match[1]}.{match[2]}".rstrip(".")
    return text


def spellings(
    ours: str, theirs: str, *, census: tuple[bool, bool], endings: tuple[str, str]
) -> Iterator[Spelling]:
    """The spellings worth trying, the strictest first, given a typical id of each side.

    `census` says which sides have whole US census ids, and `endings` what all their ids end in.
    """
    yield Spelling(as_written, as_written)
    yield Spelling(as_number, as_number)
    yield Spelling(_unpunctuated, _unpunctuated)
    # Two different prefixes mean two kinds of area, so only one side may lose its own.
    if _PREFIX.match(theirs):
        yield Spelling(as_number, _unprefixed)
    if _PREFIX.match(ours):
        yield Spelling(_unprefixed, as_number)
    if " " in theirs:
        yield Spelling(as_number, _code_beside_name)
        yield Spelling(as_number, _bare_code_beside_name)
    for cut in range(1, len(endings[0]) + 1):
        yield Spelling(_parent(cut, as_number), as_number)
    for cut in range(1, len(endings[1]) + 1):
        yield Spelling(as_number, _parent(cut, as_number))
    if all(census):
        yield Spelling(_in_connecticut, _in_connecticut, remark=_RENUMBERED)
    elif any(census):
        for digits in (9, 6):
            pair = (_last(digits), as_number)
            yield Spelling(*(pair if census[0] else pair[::-1]))
    length = len(as_number(ours))
    extra = len(as_number(theirs)) - length
    if extra > 0 and length >= _SHORTEST_PARENT_ID and " " not in theirs:
        # A lost leading zero makes the typical ids differ by one more or less.
        for cut in filter(None, (extra, extra - 1, extra + 1)):
            yield Spelling(as_number, _parent(cut, as_number), nests=True)
            if all(census):
                yield Spelling(_in_connecticut, _parent(cut, _in_connecticut), True, _RENUMBERED)


_RENUMBERED = (
    "Connecticut's county codes were replaced by those of planning regions in 2022, and the two "
    "files differ in that, so its tracts were matched by their own numbers, which stayed."
)


def _unpunctuated(geoid: str) -> str:
    return as_number(plain(geoid))


def _unprefixed(geoid: str) -> str:
    match = _PREFIX.match(geoid)
    return as_number(geoid[match.end() :] if match else geoid)


def _code_beside_name(label: str) -> str:
    """
    >>> _code_beside_name("28079 Madrid"), _code_beside_name("Leeds (E08000035)")
    ('28079', 'e08000035')
    """
    match = re.fullmatch(r"([\w.-]*\d\w*)[ :,].*|.* [(\[]([\w.-]*\d\w*)[)\]]", label)
    return as_number(match[1] or match[2] if match else label)


def _bare_code_beside_name(label: str) -> str:
    return _unprefixed(_code_beside_name(label))


def _in_connecticut(geoid: str) -> str:
    match = _CONNECTICUT.fullmatch(as_written(geoid))
    return f"connecticut {match[1]}" if match else as_number(geoid)


@cache
def _last(digits: int) -> Respelling:
    def tail(geoid: str) -> str:
        text = as_written(geoid)
        return as_number(text[-digits:] if len(text) in (10, 11) else text)

    return tail


@cache
def _parent(cut: int, respell: Respelling) -> Respelling:
    return lambda geoid: respell(as_written(geoid)[:-cut])
