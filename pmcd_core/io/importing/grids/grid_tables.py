"""Finding the cells of a grid that comes as a table."""

import numpy as np
import shapely

from pmcd_core.io.formats.column_names import usual_columns
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.coordinates import twin_columns
from pmcd_core.io.importing.grids.cell_ids import cell_id_column, with_cells_of_ids
from pmcd_core.io.importing.grids.centres import with_cells_around_points
from pmcd_core.io.importing.ids import full_ids
from pmcd_core.io.importing.wkt import has_wkt

_FEWEST_CELLS = 50


def has_polygons(table: Table) -> bool:
    """Whether any row has a polygon."""
    return table.shapes is not None and bool((shapely.get_dimensions(table.shapes) == 2).any())


def with_cells(table: Table) -> Table:
    """A table without polygons, with those of the cells that its ids or points stand for."""
    if column := cell_id_column(table):
        table.reading.guess(id_columns=(column,))
        return with_cells_of_ids(table, column)
    return with_cells_around_points(table) if _has_points(table) else table


def is_grid(table: Table) -> bool:
    """Whether a table's polygons are squares or hexagons of one size, but for some cut ones."""
    assert table.shapes is not None
    if cell_id_column(table):
        return True
    if len(table) < _FEWEST_CELLS or any(usual_columns("geoid", ids) for ids in full_ids(table)):
        return False
    areas, corners = shapely.area(table.shapes), shapely.get_num_coordinates(table.shapes) - 1
    is_usual = np.abs(areas - np.nanmedian(areas)) < 0.2 * np.nanmedian(areas)
    return any((is_usual & (corners == number)).mean() > 0.7 for number in (4, 6))


def _has_points(table: Table) -> bool:
    source, columns = table.reading.source, table.columns
    if table.shapes is not None:
        return bool((shapely.get_dimensions(table.shapes) == 0).any())
    pairs = (("lon", "lat"), ("x", "y"))
    return (
        bool(source.lon_column or source.lat_column or source.location_column)
        or any(usual_columns(x, columns) and usual_columns(y, columns) for x, y in pairs)
        or any(has_wkt(text) for column in columns for text in table.text(column, first=1))
        or bool(twin_columns(table))
    )
