"""Polygons from any file, in longitude and latitude."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely import affinity

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.reading import Input, Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.crs import coordinate_system, to_degrees
from pmcd_core.io.importing.file_options import AreaFile
from pmcd_core.io.importing.import_report import Report, lasting_notes, reporting_to
from pmcd_core.io.importing.wkt import with_shapes_from_cells
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.longitudes import joined_across_180
from pmcd_core.region.region import Region
from pmcd_core.text import count

# Nobody lives south of this, but American cities land there when their axes are swapped.
_ANTARCTIC_LATITUDE = -60
_AREA_OF_USE_MARGIN_DEGREES = 5


def read_area(
    path: Input | AreaFile, crs: str | None = None, *, report: Report | None = None
) -> shapely.Geometry:
    """Read the union of a file's polygons, such as a boundary or the no-building areas.

    Parameters
    ----------
    path : path, GeoDataFrame, GeoSeries or AreaFile
        The polygons.
    crs : str, optional
        Their coordinate system, in place of any that they declare.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    shapely.Geometry
        A polygon or multipolygon in longitude and latitude.
    """
    source = AreaFile.of(path)
    with reporting_to(report) as fresh:
        reading = fresh.begin(replace(source, crs=crs) if crs else source)
        table = read_polygons(reading)
        shapes = repaired_shapes(table)
        if (empty := shapely.is_empty(shapes)).any():
            reading.note(f"left out {count(empty.sum(), 'row')} without an area.")
        # Merging is slow, so this merges only the shapes that meet.
        return shapely.disjoint_subset_union_all(shapes)


def with_avoid(region: Region, file: Input | AreaFile, *, report: Report | None = None) -> Region:
    """Return the region with no-building areas, which are saved with it.

    A question uses them if it is given ``avoid=region.avoid``.

    Parameters
    ----------
    region : Region
        The region, which is left unchanged. Any such areas that it has are replaced.
    file : path, GeoDataFrame, GeoSeries or AreaFile
        The polygons in which no site may be placed.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    Region
    """
    with reporting_to(report) as fresh:
        area = read_area(file, report=fresh)
        copies = [affinity.translate(area.envelope, turn) for turn in (-360, 0, 360)]
        if not shapely.intersects(copies, shapely.box(*region.tracts.total_bounds)).any():
            raise fresh.readings[0].error(
                f"has no area in {region.title}. Check its place and CRS."
            )
        fresh.readings[0].counts["areas"] = int(shapely.get_num_geometries(area))
        return replace(region, avoid=area, notes=(*region.notes, *lasting_notes(fresh)))


def read_polygons(reading: Reading[Any]) -> Table:
    """A file's table, with its shapes in longitude and latitude."""
    return polygons_in_degrees(with_shapes_from_cells(read_table(reading), dimension=2))


def polygons_in_degrees(table: Table) -> Table:
    """Return the table with its polygons in longitude and latitude."""
    reading = table.reading
    if table.shapes is None or not (shapely.get_dimensions(table.shapes) == 2).any():
        raise reading.error("has no polygons. Choose a file, or a layer, of areas.")
    xy = shapely.get_coordinates(table.shapes)
    if not (len(xy) and np.isfinite(xy).all()):
        raise reading.error("has coordinates that are missing or not numbers. Export it again.")
    lonlat = _lonlat(table, xy)
    shapes = joined_across_180(shapely.set_coordinates(shapely.force_2d(table.shapes), lonlat))
    return replace(table, shapes=shapes, crs="EPSG:4326")


def repaired_shapes(table: Table) -> Geometries:
    """Each row's area as a valid polygon, empty where it has none."""
    shapes: Any = table.shapes
    if (broken := ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)).any():
        table.reading.note(
            f"repaired {count(broken.sum(), 'invalid shape')} ({table.naming(broken)})."
        )
    return valid_polygons(shapes)


def _lonlat(table: Table, xy: Floats) -> Floats:
    reading = table.reading
    crs = coordinate_system(table, xy)
    swap = reading.source.swap_axes
    if swap is None and crs.is_geographic and (np.abs(xy[:, 0]) <= 90).all():
        if (np.abs(xy[:, 1]) > 90).any():
            swap = True
            reading.note("has latitude and longitude swapped; they were put right.", lasting=True)
        elif (xy[:, 1] < _ANTARCTIC_LATITUDE).all():
            problem = "lies in Antarctica: latitude and longitude seem to be swapped."
            raise reading.question("swap_axes", problem, [True, False])
    reading.guess(swap_axes=bool(swap))
    lonlat = to_degrees(xy[:, ::-1] if swap else xy, crs, reading)
    if not (np.abs(lonlat) <= (360, 90)).all():
        raise reading.question("crs", f"has coordinates that do not fit {crs.name}.")
    lon, lat = np.median(lonlat, axis=0)
    if crs.is_projected and not _is_used_at(crs, lon, lat):
        problem = f"lies at longitude {lon:.1f}, latitude {lat:.1f}, where {crs.name} is not used."
        if reading.source.crs is None:
            raise reading.question("crs", problem)
        reading.note(problem, lasting=True)
    return lonlat


def _is_used_at(crs: pyproj.CRS, lon: float, lat: float) -> bool:
    if (area := crs.area_of_use) is None:
        return True
    margin = _AREA_OF_USE_MARGIN_DEGREES
    width = area.east - area.west + (360 if area.east < area.west else 0)
    return bool(
        area.south - margin <= lat <= area.north + margin
        and (lon - area.west + margin) % 360 <= width + 2 * margin
    )
