"""A program that reads a workbook's sheet, asked and answering in JSON.

calamine lays a sheet out as a rectangle before its size can be asked, and ends the process when
memory runs out. Two distant cells can take gigabytes, so it gets a process and a cap of its own.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_MOST_MEMORY_BYTES = 2 * 2**30


def _read(path: str, sheet: str | None, limits: dict[str, int]) -> dict[str, Any]:
    import python_calamine as calamine

    with Path(path).open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [s.name for s in sheets]
    likely, chosen = [], None
    if sheet is None:
        for name in (s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible):
            candidate = book.get_sheet_by_name(name)
            if any(len(set(row) - {""}) > 1 for row in candidate.to_python(nrows=100)):
                likely.append(name)
                chosen = chosen or candidate
    found: dict[str, Any] = {"sheets": names, "likely": likely, "name": None}
    if sheet in names:
        chosen = book.get_sheet_by_name(sheet)
    if chosen is None:
        return found
    height, width = chosen.height, chosen.width
    above, left = chosen.start or (0, 0)
    above, left = min(above, 2**20), min(left, 2**14)
    fits = height * (left + width) <= limits["cells"] and len(likely) < 2
    every = enumerate(chosen.to_python() if fits else [], above)
    filled = {number: row for number, row in every if row.count("") < len(row)}
    found |= {"name": chosen.name, "cells": height * (left + width), "filled": len(filled)}
    if len(filled) - 1 > limits["rows"]:
        return found
    return found | {"rows": {n: [""] * left + list(map(_cell, row)) for n, row in filled.items()}}


def _cell(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):  # Not every system can set a cap.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    print(json.dumps(_read(**json.load(sys.stdin)), default=str))
