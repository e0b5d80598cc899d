"""Excel workbooks."""

import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

from pmcd_core.data.tables.archives import check_archive
from pmcd_core.data.tables.grid import table_from_rows
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.reading import Reading
from pmcd_core.data.tables.table import Table
from pmcd_core.errors import DataError


def read_workbook(path: Path, reading: Reading[Any]) -> Table:
    import openpyxl  # Slow to import, and seldom needed.

    try:
        with zipfile.ZipFile(path) as archive:
            check_archive(archive, reading.file_name)
        # Its warnings are about styles and other features that hold no data.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                rows = _rows(_sheet(book, reading), reading)
    except DataError:
        raise
    except Exception as error:  # A damaged workbook can make openpyxl raise almost anything.
        raise reading.error("is a damaged workbook. Save it again as .xlsx or CSV.") from error
    return table_from_rows(rows, reading)


def _sheet(book: Any, reading: Reading[Any]) -> Any:
    likely = []
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs write a wrong size, which would cut rows off.
        top = sheet.iter_rows(max_row=100, values_only=True)
        if sheet.sheet_state == "visible" and any(len(set(row) - {None}) > 1 for row in top):
            likely.append(sheet.title)
    return book[reading.choose("layer", [sheet.title for sheet in book.worksheets], likely)]


def _rows(sheet: Any, reading: Reading[Any]) -> list[list[Any]]:
    rows: dict[int, list[Any]] = {}
    width = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if any(cell is not None for cell in row):
            rows[number] = ["" if cell is None else cell for cell in row]
            width = max(width, len(row))
            check_limit("cells", len(rows) * width, reading.file_name)
        # Formatting alone can stretch a sheet to its last row, just over the limit.
        check_limit("rows", max(len(rows) - 1, number // 2), reading.file_name)
    return [
        rows[number] + [""] * (width - len(rows[number])) if number in rows else []
        for number in range(max(rows, default=0) + 1)
    ]
