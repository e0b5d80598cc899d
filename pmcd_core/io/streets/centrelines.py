"""A file's lines, in longitude and latitude."""

import json
import re

import numpy as np
import shapely

from pmcd_core.arrays import Geometries, Ints
from pmcd_core.io.formats.detection import read_table, unpacked
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.row_filters import filtered
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.crs import coordinate_system, crs_question, fit_degrees, to_degrees
from pmcd_core.io.importing.wkt import with_shapes_from_cells
from pmcd_core.io.osm import ways as osm
from pmcd_core.io.osm.features import with_other_tags
from pmcd_core.io.osm.pbf import check_extract, is_extract
from pmcd_core.io.osm.profiles import TAGS
from pmcd_core.io.streets.extent import beside, touching, wanted_area
from pmcd_core.io.streets.street_file import StreetFile
from pmcd_core.region.region import Region
from pmcd_core.text import count

_LINE = shapely.GeometryType.LINESTRING
_OVERPASS_START = re.compile(rb'\W*\{((?!"features").)*"elements"\s*:\s*\[', re.DOTALL)


def read_lines(reading: Reading[StreetFile], region: Region) -> Table:
    """A row for each single line that comes near the region."""
    area = wanted_area(region)
    table = with_shapes_from_cells(_open(reading, area), dimension=1)
    lines, rows = _single_lines(table)
    xy = shapely.get_coordinates(lines)
    if not np.isfinite(xy).all():
        raise reading.error("has coordinates that are missing or not numbers. Export it again.")
    bounds, sample = np.array(area.bounds), xy[:: len(xy) // 200 + 1]
    crs = coordinate_system(table, sample, bounds)
    given = reading.source.swap_axes
    for swap in (False, True) if given is None else (given,):
        points = xy[:, ::-1] if swap else xy
        lonlat = points if crs.to_epsg() == 4326 else to_degrees(points, crs, reading)
        if not (np.abs(lonlat) <= (360, 90)).all():
            continue
        placed = lines if lonlat is xy else shapely.set_coordinates(lines.copy(), lonlat)
        placed = beside(placed, region)
        if (near := touching(placed, area)).any():
            reading.guess(swap_axes=swap)
            if swap and given is None:
                reading.note("has its axes swapped; they were put right.", lasting=True)
            if not near.all():
                reading.note(f"left out {count((~near).sum(), 'line')} far from the region.")
            cells = table.cells.iloc[rows[near]]
            return with_other_tags(Table(reading, cells, placed[near], "EPSG:4326"), TAGS)
    problem = f"all its lines, such as the one at ({xy[0, 0]:.7g}, {xy[0, 1]:.7g}), are far away."
    if not fit_degrees(sample):
        raise crs_question(reading, f"in {crs.name}, {problem}", sample, bounds)
    raise reading.error(f"{problem} Check that it is for {region.title}.")


def _open(reading: Reading[StreetFile], area: shapely.Polygon) -> Table:
    with unpacked(reading) as path:
        start = b""
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(2048)
        if is_extract(start):
            check_extract(path, reading)
            table = with_other_tags(osm.extract_table(path, reading, area), TAGS)
        elif _OVERPASS_START.match(start):
            try:
                table = osm.overpass_table(json.loads(path.read_bytes()), reading)
            except (json.JSONDecodeError, UnicodeError, RecursionError, KeyError) as error:
                raise reading.error("is not valid JSON. Download it again.") from error
        else:
            return read_table(reading, path)
    reading.cells = table.cells
    return filtered(table, reading.source.where) if reading.source.where else table


def _single_lines(table: Table) -> tuple[Geometries, Ints]:
    """The lines, taken out of any collections, and the position of each one's row."""
    parts = np.full(len(table), None) if table.shapes is None else table.shapes
    rows = np.arange(len(parts))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, owners = shapely.get_parts(parts, return_index=True)
        rows = rows[owners]
    is_line = (shapely.get_type_id(parts) == _LINE) & (shapely.get_num_coordinates(parts) > 1)
    if not is_line.any():
        raise table.reading.error("has no lines. Choose a file, or a layer, of street centrelines.")
    lineless = np.bincount(rows[is_line], minlength=len(table)) == 0
    if lineless.any():
        table.reading.note(
            f"left out {count(lineless.sum(), 'row')} without a line ({table.naming(lineless)})."
        )
    lines = parts[is_line]
    is_flat = (shapely.get_coordinate_dimension(lines) == 2).all()
    return lines if is_flat else shapely.force_2d(lines), rows[is_line]
