"""Putting a facilities file's coordinates on the map, with the region as a check."""

import numpy as np
import shapely

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.angles import WEST_OR_EAST
from pmcd_core.io.formats.column_names import usual_columns
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.coordinates import read_coordinates
from pmcd_core.io.importing.crs import coordinate_system, crs_question, fit_degrees, to_degrees
from pmcd_core.region.region import Region
from pmcd_core.text import count

# A swap that moves a point by less than this cannot be told from a place in the next town.
_CLEAR_SWAP_DEGREES = 3


def place(table: Table, region: Region, name_column: str | None) -> tuple[Floats, Bools]:
    """Rows of (lon, lat), and which of them are usable."""
    reading = table.reading
    xy, table = read_coordinates(table)
    absent: Bools = np.isnan(xy[:, 0]) | np.isnan(xy[:, 1])
    at_zero: Bools = (xy[:, 0] == 0) & (xy[:, 1] == 0)
    usable = ~absent & ~at_zero
    if not usable.any():
        column = reading.settled.lat_column or reading.settled.location_column
        first = np.arange(len(table)) == 0
        example = f" ({table.naming(first, table.column(column, 'lat_column'))})" if column else ""
        raise reading.error(
            f"has no row with usable coordinates{example}. Check the columns that hold them."
        )
    bounds = shapely.total_bounds(region.tracts.geometry.to_numpy())
    _refuse_lost_decimal_marks(table, xy[usable], bounds)
    xy = _with_o_as_east(table, xy, bounds)
    crs = coordinate_system(table, xy[usable], bounds)
    straight, swapped = (to_degrees(points, crs, reading) for points in (xy, xy[:, ::-1]))
    swap = _rows_to_swap(table, straight, swapped, bounds) & usable
    lonlat = np.where(swap[:, None], swapped, straight)
    lonlat[(lonlat[:, 0] > 180) & (lonlat[:, 0] <= 360), 0] -= 360
    impossible = usable & ~(np.abs(lonlat) <= (180, 90)).all(axis=1)
    if not _within(lonlat[usable], bounds).any():
        x, y = xy[usable][0]
        problem = (
            f"all its facilities, such as the one at ({x:.7g}, {y:.7g}), are outside the region."
        )
        if not fit_degrees(xy[usable]):
            raise crs_question(reading, f"in {crs.name}, {problem}", xy[usable], bounds)
        if any(_within(lonlat * signs, bounds).any() for signs in ((-1, 1), (1, -1), (-1, -1))):
            raise reading.error(f"{problem} Add the minus sign for west or south.")
        raise reading.error(f"{problem} Check that it is for this city, and the tracts' CRS.")
    for rows, fault in (
        (absent, "without readable coordinates"),
        (at_zero, "at (0, 0), which stands for an unknown place"),
        (impossible, "with impossible coordinates"),
    ):
        if rows.any():
            reading.note(
                f"left out {count(rows.sum(), 'row')} {fault} ({table.naming(rows, name_column)}).",
                lasting=True,
            )
    if swap.any() and reading.source.swap_axes is None:
        reading.note(
            f"put right the swapped latitude and longitude of {count(swap.sum(), 'row')} "
            f"({table.naming(swap, name_column)}).",
            lasting=True,
        )
    return lonlat, usable & ~impossible


def _refuse_lost_decimal_marks(table: Table, xy: Floats, bounds: Floats) -> None:
    """A spreadsheet set to decimal commas turns 43.708008 into 43.708.008."""
    source = table.reading.settled
    if source.crs or fit_degrees(xy) or not usual_columns("lat", [source.lat_column or ""]):
        return
    shifted = xy[:1000, :, None] / 10.0 ** np.arange(16)
    near = (bounds[:2, None] - 1 <= shifted) & (shifted <= bounds[2:, None] + 1)
    if np.all(np.any(near, axis=2), axis=1).mean() >= 0.5:
        example = table.naming(
            np.arange(len(table)) == 0, table.column(source.lat_column, "lat_column")
        )
        raise table.reading.error(
            f"its coordinates have lost their decimal marks ({example}), as happens when a "
            "spreadsheet takes them for thousands separators. Use the file as it was before the "
            "spreadsheet saved it, or write them like 43.708008."
        )


def _with_o_as_east(table: Table, xy: Floats, bounds: Floats) -> Floats:
    """O is read as oeste or ouest, unless Ost puts more places in the region."""
    source = table.reading.settled
    if not (column := source.lon_column or source.location_column):
        return xy
    texts = table.text(table.column(column, "lon_column"))
    lettered = np.array([bool(WEST_OR_EAST.search(text)) for text in texts])
    east = np.where(lettered[:, None], xy * (-1, 1), xy)
    return east if _within(east, bounds).sum() > _within(xy, bounds).sum() else xy


def _within(lonlat: Floats, bounds: Floats) -> Bools:
    with np.errstate(invalid="ignore"):
        east_of_edge = (lonlat[:, 0] - bounds[0] + 1e-5) % 360
    between = (bounds[1] - 1e-5 <= lonlat[:, 1]) & (lonlat[:, 1] <= bounds[3] + 1e-5)
    return between & (east_of_edge <= bounds[2] - bounds[0] + 2e-5)


def _rows_to_swap(table: Table, straight: Floats, swapped: Floats, bounds: Floats) -> Bools:
    if (given := table.reading.source.swap_axes) is not None:
        return np.full(len(table), given)
    fits, fits_swapped = _within(straight, bounds), _within(swapped, bounds)
    if fits_swapped.any() and not fits.any():
        table.reading.guess(swap_axes=True)
        return np.ones(len(table), dtype=bool)
    with np.errstate(invalid="ignore"):
        far = ~(np.abs(straight - swapped).max(axis=1) <= _CLEAR_SWAP_DEGREES)
    return fits_swapped & ~fits & far
