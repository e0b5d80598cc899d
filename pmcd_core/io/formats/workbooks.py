"""Excel and OpenDocument workbooks."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from pmcd_core.io.formats.archives import TABLE_SUFFIXES, open_archive
from pmcd_core.io.formats.header_rows import table_from_rows
from pmcd_core.io.formats.limits import LIMITS
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.formats.stray_cells import copy_without_strays

_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_DAMAGED = "is a damaged or password-protected workbook. Save it as .xlsx or CSV."
_MAIN_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(path: Path, start: bytes, reading: Reading[Any]) -> bool:
    """Whether a file, which begins with `start`, is an Excel or OpenDocument workbook."""
    if not start.startswith(b"PK\x03\x04"):
        return start.startswith(_OLD_EXCEL_START)
    with open_archive(path, reading) as archive:
        return not _MAIN_PARTS.isdisjoint(archive.namelist())


def read_workbook(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    """Read one sheet in a separate process, whose memory is limited."""
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if zipped:
        # calamine would unpack more than a part declares, which fails this test.
        with open_archive(path, reading) as archive:
            if archive.testzip():
                raise reading.error(_DAMAGED)
    found = _chosen_sheet(path, reading)
    if found is None and zipped:
        with open_archive(path, reading) as archive:
            strays = copy_without_strays(archive, copy := scratch / "copy.xlsx")
        if strays:
            reading.note(f"left out what stands far from its table, in {listing(strays)}.")
            found = _chosen_sheet(copy, reading)
    if found is None:
        raise reading.error(
            f"has a sheet too large to read, over the limit of {LIMITS['cells']:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    reading.check_limit("rows", found["filled"] - 1)
    rows = {int(number): row for number, row in found["rows"].items()}
    return table_from_rows([rows.get(n, []) for n in range(max(rows, default=0) + 1)], reading)


def _chosen_sheet(path: Path, reading: Reading[Any]) -> dict[str, Any] | None:
    """What `sheet_process.py` finds; None if the sheet spans too many cells."""
    found = _read_apart(path, reading.source.layer, reading)
    if (
        found
        and (name := reading.choose("layer", found["sheets"], found["likely"])) != found["name"]
    ):
        found = _read_apart(path, name, reading)
    return found if found and found["cells"] <= LIMITS["cells"] else None


def _read_apart(path: Path, sheet: str | None, reading: Reading[Any]) -> dict[str, Any] | None:
    request = {"path": str(path), "sheet": sheet, "limits": LIMITS}
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheet_process.py"))]
    done = subprocess.run(command, input=json.dumps(request).encode(), capture_output=True)
    if done.returncode == 0:
        return json.loads(done.stdout)
    if re.search(rb"(?i)memory|cell limit", done.stderr):
        return None
    # Text documents and slides come in the same containers as workbooks.
    raise (
        reading.error(_DAMAGED)
        if path.suffix.lower() in TABLE_SUFFIXES
        else reading.unknown_format()
    )
