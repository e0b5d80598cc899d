"""Finding the table in rows of cells: its header, and what stands above and below that."""

import re
from typing import Any

import pandas as pd

from pmcd_core.io.formats.column_names import is_usual_name
from pmcd_core.io.formats.numbers import is_missing
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table, distinct_names, tidy, with_one_spelling
from pmcd_core.text import count

_ROWS_SEARCHED = 60
_NUMBER = re.compile(r"[-+−(]?[\d.,' ]*\d([eE][-+]?\d+)?[-)]?")
_ID_OR_ANGLE = re.compile(r"\w*\d{8,}|[NSEW-]? ?\d[\d.,]* ?([°º].*|[NSEW])|[NSEW] ?\d[\d.,]*", re.I)
_YEAR = re.compile(r"(19|20)\d\d")
_Rows = dict[int, list[Any]]


def table_from_rows(grid: list[list[Any]], reading: Reading[Any]) -> Table:
    """Make a table of the rows below the header, which is found unless it is given."""
    rows = {number: row for number, row in enumerate(grid, 1) if any(map(tidy, row))}
    if not rows:
        raise reading.error("is empty. Export it again.")
    header_row = reading.source.header_row
    if header_row is None:
        header_row = _find_header(rows, reading)
        reading.guess(header_row=header_row)
        if above := [number for number in rows if number < header_row]:
            reading.note(f"skipped {count(len(above), 'row')} above the header, row {header_row}.")
    elif header_row != 0 and header_row not in rows:
        raise reading.question("header_row", f"row {header_row} is empty.")
    header = rows[header_row] if header_row else [""] * max(map(len, rows.values()))
    body = {number: row for number, row in rows.items() if number > header_row}
    if header_row:
        _drop_repeated_headers(header, body, reading)
        _drop_labels(body, reading)
    _check_widths(header, body, reading)
    width = len(header)
    cells = [row[:width] + [""] * (width - len(row)) for row in body.values()]
    frame = pd.DataFrame(cells, index=list(body), columns=distinct_names(header), dtype=object)
    return Table(reading, with_one_spelling(frame, reading))


def _is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(tidy(cell)))


def _find_header(rows: _Rows, reading: Reading[Any]) -> int:
    filled = {n: [tidy(c) for c in rows[n] if tidy(c)] for n in list(rows)[:_ROWS_SEARCHED]}
    widest = max(map(len, filled.values()))
    # The search ends at a run of full rows with numbers, which are surely data.
    merits: dict[int, tuple[int, bool, int]] = {}
    data_rows = 0
    for number, cells in filled.items():
        if len(cells) > widest / 2:
            wordy = not any(map(_is_number, cells))
            # "Population" beside a count is a long table's value, if a header stands above it.
            is_headed = any(merit[1:] >= (True, len(cells)) for merit in merits.values())
            is_data = is_headed and any(_is_number(c) and not _YEAR.fullmatch(c) for c in cells)
            names = 0 if is_data else sum(map(is_usual_name, cells[:200]))
            merits[number] = (names, wordy, len(cells))
            data_rows = data_rows + 1 if not wordy and number - 1 in merits else 0
            if data_rows == 5:
                break
    best = max(merits, key=merits.__getitem__)
    if not any(merits[best][:2]):
        problem = "has no row that looks like column names (row 0 stands for none)."
        raise reading.question("header_row", problem, [0, *list(merits)[:3]])
    # The Census Bureau puts labels, which look as good as names, right under its codes.
    above = merits.get(best - 1)
    return best - 1 if above and above[0] and above[1:] == merits[best][1:] else best


def _drop_repeated_headers(header: list[Any], body: _Rows, reading: Reading[Any]) -> None:
    if repeats := [number for number, row in body.items() if row == header]:
        reading.note(f"skipped the header where it is repeated: row {listing(repeats)}.")
        for number in repeats:
            del body[number]


def _drop_labels(body: _Rows, reading: Reading[Any]) -> None:
    """Drop a first row of labels or units: one with no numbers, and words above numbers."""
    numbers = list(body)[:_ROWS_SEARCHED]
    if len(numbers) < 2 or any(map(_is_number, first := body[numbers[0]])):
        return
    if any(_ID_OR_ANGLE.fullmatch(tidy(cell)) for cell in first):
        return  # A row of data, whose numbers are words or are written another way.
    for position, label in enumerate(map(tidy, first)):
        below = [body[number][position : position + 1] for number in numbers[1:]]
        numeric = sum(_is_number(cell[0]) for cell in below if cell)
        if numeric > len(below) / 2 and not is_missing(label):
            labels = listing(filter(None, map(tidy, first)))
            reading.note(f"skipped row {numbers[0]} as a second header ({labels}).")
            del body[numbers[0]]
            return


def _check_widths(header: list[Any], body: _Rows, reading: Reading[Any]) -> None:
    """Refuse rows whose cells have slid to the right, and mention those that may have slid left."""
    if long := [n for n, row in body.items() if any(map(tidy, row[len(header) :]))]:
        raise reading.error(
            f"row {listing(long)} has more cells than the header's {len(header)}. "
            "Put values that contain the delimiter in quotes, or name every column."
        )
    named = max((position for position, name in enumerate(header, 1) if tidy(name)), default=0)
    if short := [number for number, row in body.items() if len(row) < named]:
        reading.note(f"row {listing(short)} has fewer cells than the header.")
