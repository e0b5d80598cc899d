"""Numbers however they are written, and the question of the decimal mark."""

import re
import unicodedata
from typing import Any

import numpy as np

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.angles import SIGNS, degrees
from pmcd_core.io.formats.source_table import Table, tidy

_MISSING = re.compile(
    r"|[-–—.*?x]+|n/?a|n\.a\.?|nan|null|none|<na>|unknown|missing|n|\([xnd]\)|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
_WRITTEN_WITH = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, ']\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?(e[-+]?\d+)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?(e[-+]?\d+)?"),
}
# Most cells are like these, which no way of writing numbers can change.
_WHOLE = re.compile(r"-?[0-9]{1,15}")
_POINTED = re.compile(r"-?[0-9]{1,15}\.([0-9]{1,2}|[0-9]{4,20})")
_OTHER_MARK = {".": ",", ",": "."}
_NOT_A_NUMBER = (np.nan, np.nan)


def is_missing(text: str) -> bool:
    """Whether tidy text is one of the ways of saying that there is no value."""
    return bool(_MISSING.fullmatch(text))


def read_numbers(table: Table, column: str, *, coordinates: bool = False) -> tuple[Floats, Bools]:
    """A column's numbers, NaN where there is none, and which of those cells hold other text."""
    cells = table.cells[column].tolist()
    point, comma = np.array([_both_ways(c, coordinates) for c in cells]).reshape(-1, 2).T
    mark = table.reading.source.decimal
    if mark is None:
        mark = _decimal_mark(table, column, point, comma, coordinates)
        values, spare = (comma, point) if mark == "," else (point, comma)
        values = np.where(np.isnan(values), spare, values)
    elif mark in _OTHER_MARK:
        values = comma if mark == "," else point
    else:
        raise table.reading.question("decimal", f"{mark!r} is not a decimal mark.", _OTHER_MARK)
    unreadable = np.isnan(values)
    unreadable[unreadable] = [not is_missing(tidy(cells[i])) for i in np.flatnonzero(unreadable)]
    return values, unreadable


def holds_numbers(table: Table, column: str) -> bool:
    """Whether most of a column's first values are numbers."""
    cells = [text for text in table.text(column, first=200) if not is_missing(text)]
    return sum(not np.isnan(_both_ways(c, False)).all() for c in cells) > len(cells) / 2


def _both_ways(cell: Any, angle: bool) -> tuple[float, float]:
    """A cell's value if the decimal mark is a point, and if it is a comma."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return (float(cell), float(cell)) if abs(cell) < 1e300 else _NOT_A_NUMBER
    if isinstance(cell, str) and _WHOLE.fullmatch(cell):
        return float(cell), float(cell)
    if isinstance(cell, str) and _POINTED.fullmatch(cell):
        return float(cell), np.nan
    text = unicodedata.normalize("NFKC", tidy(cell).translate(SIGNS)).lower()
    text = re.sub(r'^="(.*)"$', r"\1", text)  # As exports keep Excel from changing a value.
    if not isinstance(cell, str):
        value = _signed(text, ".")
        return value, value
    values = _signed(text, "."), _signed(text, ",")
    if angle and np.isnan(values).all():
        return (degrees(text),) * 2
    return values


def _signed(text: str, mark: str) -> float:
    negative = re.fullmatch(r"- ?(.+)|(.+)-|\((.+)\)", text)
    digits = negative[negative.lastindex or 0] if negative else text.lstrip("+")
    if not (re.match(r"[.,]?\d", digits) and _WRITTEN_WITH[mark].fullmatch(digits)):
        return np.nan
    value = float(re.sub(f"[ '{_OTHER_MARK[mark]}]", "", digits).replace(",", "."))
    return np.nan if np.isinf(value) else -value if negative else value


def typed_number(text: str, file_mark: str | None) -> float:
    """A number that the user typed; NaN if it is none, or could be meant in two ways."""
    point, comma = _both_ways(text, False)
    if abs(point - comma) > 0:
        return point if "." in text and file_mark != "," else np.nan
    return comma if np.isnan(point) else point


def _decimal_mark(
    table: Table, column: str, point: Floats, comma: Floats, coordinates: bool
) -> str:
    """The mark that the column's own values show. Only values such as 1,234 are in doubt."""
    reading = table.reading
    doubtful = np.abs(point - comma) > 0
    proofs = {".": np.isnan(comma) & ~np.isnan(point), ",": np.isnan(point) & ~np.isnan(comma)}
    proven = [mark for mark, rows in proofs.items() if rows.any()]
    if len(proven) == 1:
        reading.guess(decimal=proven[0])
        return proven[0]
    if not doubtful.any():
        return "."
    example = table.naming(doubtful & (np.cumsum(doubtful) == 1), column)
    mark = None if proven else _likely_mark(table, point, comma, coordinates)
    if mark is None:
        problem = f"in {column!r}, {example} may have a decimal mark or a thousands separator."
        raise reading.question("decimal", problem, _OTHER_MARK)
    reading.guess(decimal=mark)
    if not coordinates:
        value = (comma if mark == "," else point)[doubtful][0]
        reading.note(f"in {column!r}, {example} was read as {value:g}, and the rest likewise.")
    return mark


def _likely_mark(table: Table, point: Floats, comma: Floats, coordinates: bool) -> str | None:
    doubtful = np.abs(point - comma) > 0
    written = {"." if is_point else "," for is_point in (np.abs(point) < np.abs(comma))[doubtful]}
    if len(written) > 1:
        return None
    (sign,) = written
    certain = np.abs(point[point == comma])
    if coordinates:
        return sign if np.nanmax(np.fmin(np.abs(point), np.abs(comma))) <= 360 else None
    if (certain >= 1000).any():
        return None
    # Decimals would not all have three places, and then none, as counts around 1,000 do.
    # Where commas part the columns, though, points seldom part thousands.
    points_among_commas = (sign, table.reading.settled.delimiter) == (".", ",")
    if doubtful.sum() >= 3 and (certain >= 100).any() and not points_among_commas:
        return _OTHER_MARK[sign]
    elsewhere = {
        match[1]
        for column in table.columns
        for cell in table.cells[column].iloc[:50]
        if isinstance(cell, str) and (match := re.fullmatch(r"-?\d+([.,])\d{4,}", cell.strip()))
    }
    if len(elsewhere) == 1:
        mark = elsewhere.pop()
        # 1.200 beside 340 is hardly 1.2, even if coordinates elsewhere have decimal points.
        return None if mark == sign and len(certain) else mark
    return "." if sign == "," == table.reading.settled.delimiter else None
