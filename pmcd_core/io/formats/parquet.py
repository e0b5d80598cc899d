"""Parquet and GeoParquet."""

import json
from pathlib import Path
from typing import Any, BinaryIO

import geopandas as gpd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pyproj
import shapely

from pmcd_core.errors import DataError
from pmcd_core.io.formats.data_frames import flattened
from pmcd_core.io.formats.gdal import MOST_BYTES_PER_VERTEX, refuse_linked_crs
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table, numbered_table

_BATCH_ROWS = 4096


def read_parquet(path: Path, reading: Reading[Any]) -> Table:
    """Read a Parquet or GeoParquet file that is within the limits."""
    try:
        with path.open("rb") as file:
            about = pq.read_metadata(file)
            geo = (about.metadata or {}).get(b"geo")
            _weigh(file, about, json.loads(geo)["primary_column"] if geo else None, reading)
            if geo is None:
                frame = pq.read_table(file).to_pandas(ignore_metadata=True)
                return numbered_table(reading, flattened(frame), None, None)
            refuse_linked_crs(json.dumps(json.loads(geo)).encode(), reading)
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
    return numbered_table(reading, flattened(cells), frame.geometry.to_numpy(), frame.crs)


def _weigh(file: BinaryIO, about: Any, shapes: str | None, reading: Reading[Any]) -> None:
    """Check the limits on the values themselves, a few at a time, as metadata may say anything."""
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    chunks = [group.column(number) for group in groups for number in range(about.num_columns)]
    # A list can hold any number of values in one row, but no more are read than are declared.
    reading.check_limit("bytes unpacked", 8 * sum(chunk.num_values for chunk in chunks))
    # Left as a dictionary, a text that many rows repeat is measured without being copied.
    texts = [c.path for c in about.schema if c.physical_type == "BYTE_ARRAY"]
    widest = max((c.length or 0 for c in about.schema), default=0)
    reading.check_limit("bytes unpacked", widest * sum(group.num_rows for group in groups))
    rows = size = shape_bytes = 0
    batches = pq.ParquetFile(file, read_dictionary=texts).iter_batches(
        _BATCH_ROWS, use_threads=False
    )
    for batch in batches:
        rows, size = rows + batch.num_rows, size + sum(map(_unpacked_bytes, batch.columns))
        reading.check_limit("rows", rows)
        reading.check_limit("cells", rows * batch.num_columns)
        reading.check_limit("bytes unpacked", size)
        shape_bytes += _unpacked_bytes(batch[shapes]) if shapes else 0
        reading.check_limit("vertices", shape_bytes // MOST_BYTES_PER_VERTEX)


def _unpacked_bytes(values: Any) -> int:
    if isinstance(values, pa.ExtensionArray):
        return _unpacked_bytes(values.storage)
    if isinstance(values, pa.StructArray):
        return sum(map(_unpacked_bytes, values.flatten()))
    if isinstance(values, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray):
        return _unpacked_bytes(values.values)
    if isinstance(values, pa.DictionaryArray) and not pa.types.is_primitive(values.type.value_type):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0
    return values.nbytes
