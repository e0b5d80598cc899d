"""The formats that GDAL reads.

GDAL picks a driver by a file's content, gives some paths special meanings, and follows links in
some formats. So it only ever sees a checked or rewritten copy, under a plain name.
"""

import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from pmcd_core.arrays import Geometries
from pmcd_core.errors import DataError
from pmcd_core.io.formats.archives import GEODATABASE_PART
from pmcd_core.io.formats.process_settings import quiet_gdal
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table, numbered_table

# PROJ opens any file that the definition of a coordinate system names by its path.
NAMES_A_FILE = re.compile(
    rb"""(init|grids|\bfile)(\s*=\s*|\\?"\s*:\s*\\?")[^\s"]*[/\\][^"]|PARAMETERFILE[^]]*[/\\]"""
    rb"""|"value\\?"\s*:\s*\\?"[^"]*[/\\][^"]""",
    re.IGNORECASE,
)
MOST_BYTES_PER_VERTEX = 32
_GEODATABASE_HEADER_BYTES = 1_000_000


def refuse_linked_crs(definition: bytes, reading: Reading[Any]) -> None:
    """Refuse a CRS definition that would make PROJ open another file."""
    if NAMES_A_FILE.search(definition):
        raise reading.error("has a CRS that refers to another file. Export it in WGS 84.")


def read_geopackage(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    """Read a layer from a copy of a GeoPackage that has only its plain tables."""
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
                "SELECT table_name, geometry_type_name FROM gpkg_contents "
                "LEFT JOIN gpkg_geometry_columns USING (table_name) "
                "WHERE data_type IN ('features', 'attributes') AND table_name != 'layer_styles' "
                "AND lower(table_name) IN (SELECT lower(name) FROM sqlite_master)"
            ).fetchall()
            systems = database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall()
    except sqlite3.Error as error:
        if "no such table: gpkg_" in str(error):
            raise reading.unknown_format() from error
        raise reading.error("is damaged, or is not a GeoPackage. Export it again.") from error
    refuse_linked_crs(" ".join(str(cell) for row in systems for cell in row).encode(), reading)
    return read_layer(copy, reading, layer=choose_layer(dict(layers), reading))


def read_flatgeobuf(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    """Read a FlatGeobuf file, after checking its header."""
    with path.open("rb") as file:
        size = int.from_bytes(file.read(12)[8:], "little")
        # A true size has a zero byte, at which the drivers of text formats stop looking.
        if size >= min(path.stat().st_size, 2**24):
            raise reading.error("is damaged or incomplete. Export it again.")
        refuse_linked_crs(file.read(size), reading)
    return read_layer(shutil.copyfile(path, scratch / "copy.fgb"), reading)


def is_geodatabase(path: Path) -> bool:
    """Whether a folder is an Esri file geodatabase."""
    return path.is_dir() and any(GEODATABASE_PART.fullmatch(f.name) for f in path.iterdir())


def read_geodatabase(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    """Read a layer from a copy of a file geodatabase's tables."""
    parts = [file for file in path.iterdir() if GEODATABASE_PART.fullmatch(file.name)]
    reading.check_limit("files in an archive", len(parts))
    reading.check_limit("bytes unpacked", sum(part.stat().st_size for part in parts))
    (copy := scratch / "copy.gdb").mkdir()
    for part in parts:
        with shutil.copyfile(part, copy / part.name.lower()).open("rb") as file:
            header = file.read(_GEODATABASE_HEADER_BYTES).replace(b"\0", b"")  # Some is UTF-16.
        for definition in re.findall(rb"(?:PROJ|GEOG)(?:CS|CRS)\[[\t-~]*", header, re.IGNORECASE):
            refuse_linked_crs(definition.split(b"</WKT>")[0], reading)
    return read_layer(copy, reading, layer=choose_layer(dict(layers_in(copy, reading)), reading))


def choose_layer(kinds: dict[str, str | None], reading: Reading[Any]) -> str:
    """The layer to read, given each one's kind of shape."""

    def without(*words: str) -> list[str]:
        return [
            n for n, kind in kinds.items() if kind and not re.search("|".join(words), kind.upper())
        ]

    likely = None
    if reading.source.needs_polygons:
        likely = without("POINT", "LINE")
    elif reading.source.needs_lines:
        likely = without("POINT", "POLYGON")
    return reading.choose("layer", list(kinds), likely)


@contextmanager
def pyogrio_for(reading: Reading[Any]) -> Iterator[Any]:
    """The library, with its failures put in our words."""
    import pyogrio  # Slow to import, and not needed for a region folder.

    try:
        with quiet_gdal:
            yield pyogrio
    except DataError:
        raise
    except UnicodeError as error:
        raise reading.question("encoding", "has text in another encoding than expected.") from error
    except (RuntimeError, ValueError, LookupError, OSError) as error:
        raise reading.error("is damaged or incomplete. Export it again.") from error


def layers_in(path: Path, reading: Reading[Any]) -> list[tuple[str, str | None]]:
    """Return the name and the kind of shape of each layer."""
    with pyogrio_for(reading) as pyogrio:
        return [(name, kind) for name, kind in pyogrio.list_layers(path)]


def read_layer(path: Path, reading: Reading[Any], **options: Any) -> Table:
    """Read one layer of a checked copy as a table."""
    return numbered_table(reading, *layer_parts(path, reading, **options))


def layer_parts(
    path: Path | str, reading: Reading[Any], *, weigh: bool = True, **options: Any
) -> tuple[pd.DataFrame, Geometries | None, Any]:
    """A layer's cells, shapes and CRS. Without `weigh`, the caller has checked the limits."""
    with pyogrio_for(reading) as pyogrio:
        if weigh:
            _weigh(pyogrio, path, reading, options)
        frame = pyogrio.read_dataframe(path, on_invalid="fix", **options)
    if type(frame) is pd.DataFrame:
        return frame, None, None
    cells = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    return cells, frame.geometry.to_numpy(), frame.crs


def _weigh(pyogrio: Any, path: Path | str, reading: Reading[Any], options: dict[str, Any]) -> None:
    """Check the limits on the rows themselves, a few at a time, as a header may say anything."""
    about = pyogrio.read_info(path, **options)
    reading.check_limit("rows", about["features"])
    rows = size = 0
    only_shapes = {"columns": [], "return_fids": True, "batch_size": 256, "use_pyarrow": True}
    with pyogrio.open_arrow(path, **only_shapes, **options) as (_, batches):
        for batch in batches:
            rows, size = rows + batch.num_rows, size + batch.nbytes
            reading.check_limit("rows", rows)
            reading.check_limit("cells", rows * len(about["fields"]))
            reading.check_limit("vertices", size // MOST_BYTES_PER_VERTEX)
    # A shapefile's count includes its deleted rows, and its size is checked apart.
    if rows != about["features"] >= 0 and about["driver"] in ("FlatGeobuf", "OpenFileGDB"):
        raise reading.error("is damaged or cut short. Download or export it again.")
