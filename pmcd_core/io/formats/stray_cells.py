"""Taking cells that lie far from any table out of an .xlsx, whose sheets are read as rectangles."""

import re
import zipfile
from array import array
from pathlib import Path
from xml.parsers import expat

import numpy as np

from pmcd_core.arrays import Bools, Ints

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d{1,7})")
_EMPTY_ROWS, _EMPTY_COLUMNS = 1000, 100
_MOST_STRAYS = 20


def copy_without_strays(book: zipfile.ZipFile, copy: Path) -> list[str]:
    """Write the workbook without its far cells, and name them."""
    strays = []
    with zipfile.ZipFile(copy, "w") as written:
        for name in dict.fromkeys(book.namelist()):
            part = book.read(name)
            for row, column, start, end in _far_cells(part)[::-1] if _SHEET.fullmatch(name) else []:
                part = part[:start] + part[end:]
                strays.append(f"{np.base_repr(column, 36)}{row}")
            written.writestr(name, part)
    return strays[::-1]


def _far_cells(sheet: bytes) -> Ints:
    """The cells beyond a wide gap, unless they are too many to be there by accident."""
    cells = _filled_cells(sheet)
    codes, column = np.unique(cells[:, 1], return_inverse=True)
    numbers = np.array([_column_number(np.base_repr(code, 36)) for code in codes], dtype=int)
    far = _beyond_gap(cells[:, 0], _EMPTY_ROWS) | _beyond_gap(numbers, _EMPTY_COLUMNS)[column]
    return cells[far] if far.sum() <= _MOST_STRAYS else cells[:0]


def _filled_cells(sheet: bytes) -> Ints:
    """For each cell with content: its row, its letters in base 36, and its range of bytes."""
    parser, cells = expat.ParserCreate(), array("q")
    opened: list[int] = []
    is_filled = False

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal is_filled
        is_filled = tag.rpartition(":")[2] != "c"
        if not is_filled and (place := _REFERENCE.fullmatch(attributes.get("r", ""))):
            opened[:] = int(place[2]), int(place[1], 36), parser.CurrentByteIndex

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] == "c":
            if opened and is_filled:
                cells.extend([*opened, sheet.index(b">", parser.CurrentByteIndex) + 1])
            opened.clear()

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    try:
        parser.Parse(sheet, True)
    except expat.ExpatError:
        del cells[:]
    return np.array(cells, dtype=np.int64).reshape(-1, 4)


def _beyond_gap(places: Ints, gap: int) -> Bools:
    used = np.unique(places)
    return places > used[:-1][np.diff(used) > gap].min(initial=2**31)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))
