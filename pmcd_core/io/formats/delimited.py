"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from pmcd_core.io.formats.decoding import decode
from pmcd_core.io.formats.header_rows import table_from_rows
from pmcd_core.io.formats.process_settings import long_csv_fields
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.text import count

TEXT_SUFFIXES = ("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".xyz")
# Commas come last because they lose ties: they are also decimal marks.
_DELIMITERS = ["\t", ";", "|", ","]
# A number, an angle or a point.
_NUMERIC = re.compile(r" *(-?\d[\d.,]*|[NSEW-]?\d+[°º][^a-z]*|POINT ?\(.*\)) *")
# Lines of an address have a comma or two, but not this many cells.
_SURELY_A_ROW = 5


def read_delimited(path: Path, reading: Reading[Any]) -> Table:
    """Read a text table, finding its encoding, its delimiter and its header."""
    with long_csv_fields:
        return _read(decode(path.read_bytes(), reading), reading)


def _read(text: str, reading: Reading[Any]) -> Table:
    reading.check_limit("rows", max(text.count("\n"), text.count("\r")) - 1)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise reading.error("is a web page or XML, not a table. Download or export it as CSV.")
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    delimiter = reading.source.delimiter or (declared[1] if declared else delimiter_of(text))
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise reading.question("delimiter", f"{delimiter!r} cannot part columns.", _DELIMITERS)
    reading.guess(delimiter=delimiter)
    reading.check_limit("cells", text.count(delimiter))
    for attempt in _attempts(text, delimiter):
        rows: list[list[Any]] = []
        try:
            # Strict, or else one unclosed quote would swallow the rows after it.
            rows.extend(_rows(attempt, delimiter, strict=True))
        except csv.Error:
            continue
        if '"' in text:
            _refuse_swallowed_rows(rows, delimiter, reading)
        return table_from_rows(rows, reading)
    raise reading.error(f"row {len(rows) + 1} has a stray or unclosed quotation mark. Correct it.")


def _attempts(text: str, delimiter: str) -> Iterator[str]:
    """Yield the text, and then the text without the spaces that follow a quoted cell."""
    yield text
    quoted_cell = rf'(?<![^{re.escape(delimiter)}\r\n]) *+"(?:[^"]++|"")*+"'
    yield re.sub(f"({quoted_cell}) *", r"\1", text)


def _refuse_swallowed_rows(rows: list[list[str]], delimiter: str, reading: Reading[Any]) -> None:
    """Two stray quotes make one cell of the rows between them, whose lines still look like rows."""
    for number, row in enumerate(rows, 1):
        if "\n" not in (joined := delimiter.join(row)) and "\r" not in joined:
            continue
        # Delimiters in the row's other cells were properly quoted, and part nothing.
        cells = [c if re.search("[\r\n]", c) else c.replace(delimiter, "") for c in row]
        lines = [line.split(delimiter) for line in delimiter.join(cells).splitlines() if line]
        position = next(n for n, cell in enumerate(row) if re.search("[\r\n]", cell))
        if _look_like_rows(lines, max(len(row), len(rows[0])), position):
            raise reading.error(
                f"row {number} has a stray quotation mark, which swallows the next "
                f"{count(len(lines) - 1, 'row')}. Remove it and the one that ends them."
            )


def _look_like_rows(lines: list[list[str]], width: int, position: int) -> bool:
    """Whether a row's lines are rows themselves. Its cell at `position` spans them."""
    if width == 1 or len(lines) < 2:
        return False
    full = [line for line in lines if len(line) == width]
    if len(full) > max(1, len(lines) / 2) and len(lines[0]) == width:
        wordy = not any(map(_NUMERIC.fullmatch, lines[0]))
        return _numeric_columns(full) > 0 or (wordy and width >= _SURELY_A_ROW)
    return _numeric_columns([line[position + 1 :] for line in lines]) > 1


def _numeric_columns(rows: list[list[str]]) -> int:
    tallies = (
        sum(bool(_NUMERIC.fullmatch(c)) for c in cells) for cells in zip(*rows, strict=False)
    )
    return sum(tally > max(1, len(rows) / 2) for tally in tallies)


def _rows(text: str, delimiter: str, *, strict: bool = False) -> Any:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def delimiter_of(text: str) -> str:
    """The delimiter that gives the most rows one and the same width."""

    def agreeing_rows(delimiter: str) -> int:
        rows = islice(_rows(text[:1_000_000], delimiter), 200)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    best = max(_DELIMITERS, key=agreeing_rows)
    if agreeing_rows(best):
        return best
    # GDAL writes a grid's XYZ text with spaces between the numbers.
    return " " if re.match(r".*\n[-\d.]+ [-\d.]+ \S+\s", text[:1000]) else ","
