"""A GeoDataFrame, GeoSeries or DataFrame in place of a file."""

from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table, numbered_table


def read_frame(data: pd.DataFrame | pd.Series, reading: Reading[Any]) -> Table:
    """Return a table with the frame's columns, its active geometry and its CRS.

    The frame is left unchanged.
    """
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    reading.check_limit("rows", len(frame))
    reading.check_limit("cells", frame.size)
    holds_shapes = [_holds_shapes(column) for _, column in frame.items()]
    shapes = crs = None
    if any(holds_shapes):
        active = getattr(frame, "active_geometry_name", None)
        column = frame[active] if active in frame else frame.iloc[:, holds_shapes.index(True)]
        try:
            geometry = gpd.GeoSeries(column)
        except TypeError as error:
            raise reading.error(f"{column.name!r} mixes shapes and other values.") from error
        shapes, crs = geometry.to_numpy().copy(), geometry.crs
    cells = pd.DataFrame(frame).loc[:, [not is_shapes for is_shapes in holds_shapes]]
    return numbered_table(reading, flattened(with_index_as_columns(cells)), shapes, crs)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with a plain index, and any index with a name or labels as columns."""
    if frame.index.names == [None] and not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis("id")
    if levels := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(levels)
    return frame.reset_index(drop=True)


def flattened(cells: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each field of a struct, such as Overture's categories.primary."""
    columns = []
    for name, column in cells.items():
        first = _first_object(column)
        if isinstance(first, dict) and "coordinates" not in first:
            records = [cell if isinstance(cell, dict) else {} for cell in column]
            columns.append(pd.DataFrame(records, index=cells.index).add_prefix(f"{name}."))
        else:
            columns.append(column.to_frame(name))
    return pd.concat(columns, axis=1) if columns else cells


def _holds_shapes(column: pd.Series) -> bool:
    return column.dtype.name == "geometry" or isinstance(_first_object(column), shapely.Geometry)


def _first_object(column: pd.Series) -> Any:
    return next(iter(column.dropna()), None) if column.dtype == object else None
