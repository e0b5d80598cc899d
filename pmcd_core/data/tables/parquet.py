"""Parquet and GeoParquet."""

import re
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import shapely

from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.reading import Reading
from pmcd_core.data.tables.table import Table, numbered_table
from pmcd_core.errors import DataError

# PROJ opens any file that the definition of a coordinate system names by its path.
NAMES_A_FILE = re.compile(
    rb"""(init|grids|file)\s*=\s*[^\s"]*[/\\][^"]|PARAMETERFILE[^]]*[/\\]""", re.IGNORECASE
)


def read_parquet(path: Path, reading: Reading[Any]) -> Table:
    try:
        with path.open("rb") as file:
            about = pq.read_metadata(file)
            size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
            check_limit("rows", about.num_rows, reading.file_name)
            check_limit("cells", about.num_rows * about.num_columns, reading.file_name)
            check_limit("bytes unpacked", size, reading.file_name)
            geo = (about.metadata or {}).get(b"geo")
            if geo is None:
                frame = pq.read_table(file).to_pandas(ignore_metadata=True)
                return numbered_table(reading, frame, None, None)
            if NAMES_A_FILE.search(geo):
                raise reading.error("has a CRS that refers to another file. Export it in WGS 84.")
            frame = gpd.read_parquet(file)
    except DataError:
        raise
    except (
        OSError,
        LookupError,
        TypeError,
        ValueError,
        pa.ArrowException,
        pyproj.exceptions.CRSError,
        shapely.errors.ShapelyError,
    ) as error:
        raise reading.error("is damaged, or is not GeoParquet. Export it again.") from error
    cells = frame.drop(columns=frame.geometry.name)
    if any(name and name not in cells.columns for name in cells.index.names):
        cells = cells.reset_index()
    return numbered_table(reading, cells, frame.geometry.to_numpy(), frame.crs)
