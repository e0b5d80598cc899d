"""The Parquet files in which a region folder keeps its optional layers."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from pmcd_core.errors import DataError
from pmcd_core.io.formats.limits import check_limit
from pmcd_core.region.metadata import ABOUT, LAYER_FILES
from pmcd_core.region.travel_matrix import TravelMatrix


def layer_bytes(layer: str, value: Any) -> bytes:
    """Return the content of the file for one of `LAYER_FILES`."""
    return _FORMATS[layer].write(value)


def read_layer(layer: str, folder: Path) -> Any:
    """Read one of `LAYER_FILES` from a region folder."""
    path = folder / LAYER_FILES[layer]
    try:
        with pq.ParquetFile(path) as file:
            parts = map(file.metadata.row_group, range(file.num_row_groups))
            check_limit("bytes unpacked", sum(part.total_byte_size for part in parts), path.name)
            return _FORMATS[layer].read(file.read(), path.name)
    except DataError:
        raise
    except (
        OSError,
        LookupError,
        TypeError,
        ValueError,
        pa.ArrowException,
        shapely.errors.ShapelyError,
    ) as error:
        raise DataError(
            f'{path.name} is missing or damaged. Put it back, or set "{layer}" to false in {ABOUT}.'
        ) from error


def geoparquet_bytes(table: gpd.GeoDataFrame) -> bytes:
    """Return a table as a GeoParquet file."""
    buffer = io.BytesIO()
    table.to_parquet(buffer, compression="zstd", index=False)
    return buffer.getvalue()


def _read_features(table: pa.Table, file_name: str) -> gpd.GeoDataFrame:
    columns = table.to_pandas(ignore_metadata=True)
    shapes = shapely.from_wkb(columns.pop("geometry"))
    if not (np.abs(shapely.total_bounds(shapes)) <= (360, 90, 360, 90)).all():
        raise DataError(f"{file_name} is not in longitude and latitude. Save it in WGS 84.")
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def _write_candidates(candidates: pd.DataFrame) -> bytes:
    points = shapely.points(candidates[["lon", "lat"]].to_numpy())
    columns = candidates.drop(columns=["lon", "lat"])
    return geoparquet_bytes(gpd.GeoDataFrame(columns, geometry=points, crs=4326))


def _read_candidates(table: pa.Table, file_name: str) -> pd.DataFrame:
    points = _read_features(table, file_name)
    return points.assign(lon=points.geometry.x, lat=points.geometry.y)


def _write_area(area: shapely.Geometry) -> bytes:
    return geoparquet_bytes(gpd.GeoDataFrame(geometry=[area], crs=4326))


def _read_area(table: pa.Table, file_name: str) -> shapely.Geometry:
    shapes = _read_features(table, file_name).geometry
    return shapes.iloc[0] if len(shapes) == 1 else shapes.union_all()


def _write_matrix(matrix: TravelMatrix) -> bytes:
    """Write a row for each destination, with the costs from all tracts as a list."""
    costs = pa.FixedSizeListArray.from_arrays(matrix.values.T.ravel(), len(matrix.values))
    table = pa.table(
        {"destination": matrix.destinations, "tract": matrix.destination_tracts, "costs": costs},
        metadata={"unit": matrix.unit},
    )
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="zstd")
    return buffer.getvalue()


def _read_matrix(table: pa.Table, _: str) -> TravelMatrix:
    costs = table["costs"].combine_chunks().flatten().to_numpy(zero_copy_only=False)
    return TravelMatrix(
        costs.reshape(len(table), -1).T,
        table["destination"].to_pylist(),
        table["tract"].to_numpy(),
        table.schema.metadata[b"unit"].decode(),
    )


class _Format(NamedTuple):
    write: Callable[[Any], bytes]
    read: Callable[[pa.Table, str], Any]


_FORMATS = {
    "streets": _Format(geoparquet_bytes, _read_features),
    "matrix": _Format(_write_matrix, _read_matrix),
    "candidates": _Format(_write_candidates, _read_candidates),
    "avoid": _Format(_write_area, _read_area),
}
