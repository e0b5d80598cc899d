"""Taking cells that lie far from any table out of an .xlsx, whose sheets are read as rectangles."""

import re
import zipfile
from itertools import pairwise
from pathlib import Path

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>(?:[^<]|<(?!/?c\b))*+</c>')
_EMPTY_ROWS, _EMPTY_COLUMNS = 1000, 100
_MOST_STRAYS = 20


def copy_without_strays(book: zipfile.ZipFile, copy: Path) -> list[str]:
    """Write the workbook without its far cells, and name them."""
    strays = []
    with zipfile.ZipFile(copy, "w") as written:
        for name in dict.fromkeys(book.namelist()):
            part = book.read(name)
            for cell in reversed(_far_cells(part) if _SHEET.fullmatch(name) else []):
                part = part[: cell.start()] + part[cell.end() :]
                strays.append((cell[1] + cell[2]).decode())
            written.writestr(name, part)
    return strays[::-1]


def _far_cells(sheet: bytes) -> list[re.Match[bytes]]:
    rows, columns = set(), set()
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        rows.add(int(cell[2]))
    numbers = {letters: _column_number(letters) for letters in columns}
    bottom = _before_gap(rows, _EMPTY_ROWS)
    right = _before_gap(set(numbers.values()), _EMPTY_COLUMNS)
    far = []
    for cell in _FILLED_CELL.finditer(sheet):
        if int(cell[2]) > bottom or numbers[cell[1]] > right:
            far.append(cell)
        if len(far) > _MOST_STRAYS:
            return []
    return far


def _before_gap(places: set[int], gap: int) -> int:
    ends = (first for first, second in pairwise(sorted(places)) if second - first > gap)
    return next(ends, max(places, default=0))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
