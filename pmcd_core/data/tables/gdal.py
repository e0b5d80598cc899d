"""Shapefiles and GeoPackages, the only formats that reach GDAL.

GDAL picks a driver by a file's content and gives some paths special meanings. So it only ever sees
a copy under a plain name, whose first bytes have been checked.
"""

import shutil
import sqlite3
import struct
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from pmcd_core.data.tables.archives import SHAPEFILE_PARTS
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.parquet import NAMES_A_FILE
from pmcd_core.data.tables.reading import Reading
from pmcd_core.data.tables.table import Table, numbered_table
from pmcd_core.errors import DataError
from pmcd_core.text import count

_MOST_BYTES_PER_VERTEX = 32


def read_shapefile(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    parts = {
        file.suffix.lower(): file
        for file in path.parent.iterdir()
        if file.stem.lower() == path.stem.lower() and file.suffix.lower() in SHAPEFILE_PARTS
    } | {".shp": path}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise reading.error(
            f"lacks its {' and '.join(missing)}. Give the .shp, .shx, .dbf and .prj together."
        )
    check_limit("vertices", path.stat().st_size // _MOST_BYTES_PER_VERTEX, reading.file_name)
    for suffix, file in parts.items():
        check_limit("bytes in a file", file.stat().st_size, reading.file_name)
        if suffix != ".prj" or not NAMES_A_FILE.search(file.read_bytes()):
            shutil.copyfile(file, scratch / f"copy{suffix}")
    _check_sizes(parts, reading)
    encoding = reading.source.encoding
    if encoding is None and ".cpg" not in parts and _is_utf8(parts[".dbf"]):
        encoding = "UTF-8"
    return _read(scratch / "copy.shp", reading, encoding=encoding)


def read_geopackage(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    copy = shutil.copyfile(path, scratch / "copy.gpkg")
    try:
        with closing(sqlite3.connect(copy)) as database, database:
            # Views, triggers and virtual tables are programs, and can name other files.
            database.execute("PRAGMA writable_schema = ON")
            database.execute(
                "DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE %' "
                "AND sql NOT LIKE 'CREATE INDEX %' AND sql NOT LIKE 'CREATE UNIQUE INDEX %'"
            )
        with closing(sqlite3.connect(copy)) as database:
            layers = database.execute(
                "SELECT table_name, data_type, geometry_type_name FROM gpkg_contents "
                "LEFT JOIN gpkg_geometry_columns USING (table_name) "
                "WHERE data_type IN ('features', 'attributes') AND table_name != 'layer_styles' "
                "AND lower(table_name) IN (SELECT lower(name) FROM sqlite_master)"
            ).fetchall()
            systems = database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall()
    except sqlite3.Error as error:
        raise reading.error("is damaged, or is not a GeoPackage. Export it again.") from error
    if NAMES_A_FILE.search(" ".join(str(cell) for row in systems for cell in row).encode()):
        raise reading.error("has a CRS that refers to another file. Export it in WGS 84.")
    names = [name for name, _, _ in layers]
    areas = [n for n, _, kind in layers if kind and "POINT" not in kind and "LINE" not in kind]
    likely = areas if reading.source.needs_polygons else None
    return _read(copy, reading, layer=reading.choose("layer", names, likely))


def _check_sizes(parts: dict[str, Path], reading: Reading[Any]) -> None:
    """Compare the parts with their headers and each other, as GDAL reads on without a word."""
    headers, sizes = {}, {}
    for suffix in (".shp", ".shx", ".dbf"):
        with parts[suffix].open("rb") as file:
            headers[suffix] = file.read(28).ljust(28, b"\0")
        sizes[suffix] = parts[suffix].stat().st_size
    shp, shx = (2 * int.from_bytes(headers[suffix][24:], "big") for suffix in (".shp", ".shx"))
    records, header_size, record_size = struct.unpack_from("<IHH", headers[".dbf"], 4)
    declared = {".shp": shp, ".shx": shx, ".dbf": header_size + records * record_size}
    if any(sizes[suffix] < max(size, 32) for suffix, size in declared.items()):
        raise reading.error("is cut short. Download or export it again.")
    if (shapes := (shx - 100) // 8) != records:
        reading.note(
            f"has {count(shapes, 'shape')} but {count(records, 'row')} in its .dbf. They were "
            "paired in order, and the rest left out.",
            lasting=True,
        )


def _is_utf8(dbf: Path) -> bool:
    data = dbf.read_bytes()
    records = data[int.from_bytes(data[8:10], "little") :]
    return "\ufffd" not in records.decode("utf-8", "replace")


def _read(path: Path, reading: Reading[Any], **options: str | None) -> Table:
    import pyogrio  # Slow to import, and not needed for a region folder.

    try:
        # What GDAL warns of, such as rings wound the wrong way, is checked later in our own words.
        with warnings.catch_warnings(action="ignore"):
            about = pyogrio.read_info(path, force_feature_count=True, **options)
            check_limit("rows", about["features"], reading.file_name)
            check_limit("cells", about["features"] * len(about["fields"]), reading.file_name)
            frame = pyogrio.read_dataframe(path, on_invalid="fix", **options)
    except DataError:
        raise
    except (UnicodeError, LookupError) as error:
        raise reading.question("encoding", "has text in another encoding than expected.") from error
    except (RuntimeError, ValueError) as error:
        raise reading.error("is damaged or incomplete. Export it again.") from error
    if about["geometry_type"] is None:
        return numbered_table(reading, frame, None, None)
    cells = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    return numbered_table(reading, cells, frame.geometry.to_numpy(), frame.crs)
