"""Opening a file of any accepted format, told by its content."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import shapely

from pmcd_core.io.formats import archives, gdal
from pmcd_core.io.formats.data_frames import read_frame
from pmcd_core.io.formats.delimited import TEXT_SUFFIXES, read_delimited
from pmcd_core.io.formats.json_files import read_json
from pmcd_core.io.formats.kml import read_kml
from pmcd_core.io.formats.parquet import read_parquet
from pmcd_core.io.formats.reading import InMemory, Reading
from pmcd_core.io.formats.row_filters import filtered
from pmcd_core.io.formats.shapefiles import is_dbf, read_dbf, read_shapefile
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.formats.workbooks import is_workbook, read_workbook
from pmcd_core.io.osm.features import is_osm_file, read_extract

_SHAPEFILE_START = b"\x00\x00\x27\x0a"
_JSON_START = re.compile(rb"(\xef\xbb\xbf)?[\s\x1e]*(\{|\[\s*[\[{])")
_DEEPEST_PACKING = 3
_PACKED_STARTS = (b"\x1f\x8b", b"PK\x03\x04", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY")


def read_table(reading: Reading[Any], path: Path | None = None) -> Table:
    """The rows of a file that pass its filters. `path` is the file, if it is unpacked already."""
    if path is None:
        with unpacked(reading) as plain:
            return read_table(reading, plain)
    with _scratch(reading) as scratch:
        if isinstance(given := reading.source.path, InMemory):
            table = read_frame(given.frame, reading)
        else:
            table = _read(path, reading, scratch)
    if table.shapes is not None:
        reading.check_limit("vertices", int(shapely.get_num_coordinates(table.shapes).sum()))
    reading.cells = table.cells
    reading.counts["rows"] = len(table)
    return filtered(table, reading.source.where) if reading.source.where else table


@contextmanager
def unpacked(reading: Reading[Any]) -> Iterator[Path]:
    """The file itself, or a temporary copy of the one that it holds as an archive.

    A data frame has no file, so an empty folder stands for it.
    """
    with _scratch(reading) as scratch:
        if (path := reading.source.file) is None:
            yield scratch
            return
        if not (path.is_file() or gdal.is_geodatabase(path)):
            place = f"in {path.parent}" if path.parent.name else "here"
            raise reading.error(f"there is no such file {place}. Check the path.")
        for depth in range(_DEEPEST_PACKING):
            start = _start_of(path, reading)
            (folder := scratch / str(depth)).mkdir()
            if start.startswith(b"\x1f\x8b") or re.match(rb"BZh\d1AY", start):
                path = archives.decompress(path, reading, folder)
            elif start.startswith(b"PK\x03\x04") and not is_workbook(path, start, reading):
                path = archives.unpack_member(path, reading, folder)
            else:
                break
        yield path


@contextmanager
def _scratch(reading: Reading[Any]) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="pmcd-") as folder:
            yield Path(folder)
    except OSError as error:
        raise reading.error(f"cannot be read ({error.strerror}). Check the file.") from error


def _start_of(path: Path, reading: Reading[Any]) -> bytes:
    if path.is_dir():
        return b""
    reading.check_limit("bytes in a file", path.stat().st_size)
    with path.open("rb") as file:
        if start := file.read(1024):
            return start
    raise reading.error("is empty. Export it again.")


def _read(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    start, suffix = _start_of(path, reading), archives.suffix_of(path.name)
    if path.is_dir():
        return gdal.read_geodatabase(path, reading, scratch)
    if is_workbook(path, start, reading):
        return read_workbook(path, reading, scratch)
    if start.startswith(b"SQLite format 3\x00"):
        return gdal.read_geopackage(path, reading, scratch)
    if start.startswith(b"PAR1"):
        return read_parquet(path, reading)
    if start.startswith(b"fgb\x03fgb"):
        return gdal.read_flatgeobuf(path, reading, scratch)
    if is_osm_file(start):
        return read_extract(path, reading)
    if suffix == ".shp" and start.startswith(_SHAPEFILE_START):
        return read_shapefile(path, reading, scratch)
    if suffix == ".dbf" and is_dbf(start):
        return read_dbf(path, reading, scratch)
    if suffix in archives.SHAPEFILE_HELPERS:
        raise reading.error("is only a part of a shapefile. Give the .shp, beside its other parts.")
    if suffix in archives.RASTER_SUFFIXES:
        raise reading.error("is a raster, which can only be a region's people. Use another file.")
    if start.startswith(_PACKED_STARTS) or start[257:262] == b"ustar":
        raise reading.error("is packed too deeply, or not as zip, gzip or bzip2. Unpack it first.")
    if suffix == ".kml" or re.match(rb"\W*(<[?!].*)?<kml\b", start, re.DOTALL):
        return read_kml(path, reading)
    if suffix in archives.JSON_SUFFIXES or _JSON_START.match(start):
        return read_json(path, reading, scratch)
    if suffix in (*TEXT_SUFFIXES, ".xls"):
        return read_delimited(path, reading)
    if suffix in (*archives.SPATIAL_SUFFIXES, *archives.TABLE_SUFFIXES, *archives.ZIP_SUFFIXES):
        raise reading.error(
            f"is damaged, or is not a {suffix} file that can be read. Export it again."
        )
    raise reading.unknown_format()
