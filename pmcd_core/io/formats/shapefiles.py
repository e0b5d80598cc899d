"""Shapefiles, and their .dbf tables alone."""

import shutil
import struct
from pathlib import Path
from typing import Any

from pmcd_core.io.formats.archives import SHAPEFILE_PARTS
from pmcd_core.io.formats.decoding import decode_cells
from pmcd_core.io.formats.gdal import NAMES_A_FILE, layer_parts, read_layer
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table, numbered_table
from pmcd_core.text import count

_CODE_PAGE_BYTE = 29
# None, and the marks for Western text that programs write whatever the text is.
_UNTELLING_CODE_PAGES = (0x00, 0x03, 0x57)


def is_dbf(start: bytes) -> bool:
    """Whether a file begins as a dBASE table does."""
    return len(start) > 32 and start[2] <= 12 and start[3] <= 31 and 0 in start[:16]


def read_shapefile(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    """Read a shapefile from copies of its parts."""
    parts = _parts_beside(path) | {".shp": path}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise reading.error(
            f"lacks its {' and '.join(missing)}. Give the .shp, .shx, .dbf and .prj together."
        )
    _, shx = (_checked_size(parts[suffix], reading) for suffix in (".shp", ".shx"))
    if (shapes := (shx - 100) // 8) != (records := _checked_records(parts[".dbf"], reading)):
        reading.note(
            f"has {count(shapes, 'shape')} but {count(records, 'row')} in its .dbf. They were "
            "paired in order, and the rest left out.",
            lasting=True,
        )
    return _read(parts, ".shp", reading, scratch)


def read_dbf(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    """Read a dBASE table that comes without shapes."""
    _checked_records(path, reading)
    parts = {suffix: file for suffix, file in _parts_beside(path).items() if suffix == ".cpg"}
    return _read(parts | {".dbf": path}, ".dbf", reading, scratch)


def _parts_beside(path: Path) -> dict[str, Path]:
    return {
        file.suffix.lower(): file
        for file in path.parent.iterdir()
        if file.stem.lower() == path.stem.lower() and file.suffix.lower() in SHAPEFILE_PARTS
    }


def _header(part: Path) -> bytes:
    with part.open("rb") as file:
        return file.read(32).ljust(32, b"\0")


def _checked_size(part: Path, reading: Reading[Any], size: int | None = None) -> int:
    """Compare a part with the size in its header, as GDAL reads on without a word."""
    size = 2 * int.from_bytes(_header(part)[24:28], "big") if size is None else size
    if part.stat().st_size < max(size, 32):
        raise reading.error("is cut short. Download or export it again.")
    return size


def _checked_records(dbf: Path, reading: Reading[Any]) -> int:
    records, header_size, record_size = struct.unpack_from("<IHH", _header(dbf), 4)
    _checked_size(dbf, reading, header_size + records * record_size)
    return records


def _read(parts: dict[str, Path], main: str, reading: Reading[Any], scratch: Path) -> Table:
    for suffix, file in parts.items():
        reading.check_limit("bytes in a file", file.stat().st_size)
        if suffix != ".prj" or not NAMES_A_FILE.search(file.read_bytes()):
            shutil.copyfile(file, scratch / f"copy{suffix}")
    copy = scratch / f"copy{main}"
    declared = parts[".cpg"].read_bytes().strip().upper() if ".cpg" in parts else b""
    if reading.source.encoding is None and declared not in (b"", b"UTF-8", b"UTF8"):
        return read_layer(copy, reading)
    # Latin-1 keeps every byte, to be decoded as any other text is.
    cells, shapes, crs = layer_parts(copy, reading, encoding="ISO-8859-1")
    texts = cells.select_dtypes(exclude=["number", "bool", "datetime"])
    found = dict.fromkeys([*cells.columns, *texts.to_numpy().ravel().tolist()])
    if foreign := [text for text in found if isinstance(text, str) and not text.isascii()]:
        raw = [text.encode("latin-1", "replace") for text in foreign]
        marked = _header(parts[".dbf"])[_CODE_PAGE_BYTE] not in _UNTELLING_CODE_PAGES
        if marked and not (reading.source.encoding or declared or _is_utf8(raw)):
            return read_layer(copy, reading)
        decoded = dict(zip(foreign, decode_cells(raw, reading), strict=True))
        cells[texts.columns] = texts.map(lambda cell: decoded.get(cell, cell))
        cells = cells.rename(columns=decoded)
    return numbered_table(reading, cells, shapes, crs)


def _is_utf8(cells: list[bytes]) -> bool:
    return "\ufffd" not in b" ".join(cells).decode("utf-8", "replace")
