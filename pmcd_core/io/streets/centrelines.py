"""Reading a street file's lines, in longitude and latitude."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from pmcd_core.arrays import Geometries, Ints
from pmcd_core.io.formats.detection import read_table, unpacked
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.row_filters import filtered
from pmcd_core.io.formats.source_table import Table, numbered_table
from pmcd_core.io.importing.crs import coordinate_system, crs_question, fit_degrees, to_degrees
from pmcd_core.io.importing.wkt import with_shapes_from_cells
from pmcd_core.io.line_parts import single_lines
from pmcd_core.io.osm.elements import Feature, reply_features
from pmcd_core.io.osm.features import is_osm_file, read_features, with_other_tags
from pmcd_core.io.osm.profiles import BARRIER_TAGS, TAGS
from pmcd_core.io.osm.tag_values import is_filled
from pmcd_core.io.osm.ways import STREETS, Barriers, barriers_among, way_tags
from pmcd_core.io.streets.extent import beside, touching, wanted_area
from pmcd_core.io.streets.street_file import StreetFile
from pmcd_core.region.region import Region
from pmcd_core.text import count

_OVERPASS_START = re.compile(rb'\W*\{((?!"features").)*"elements"\s*:\s*\[', re.DOTALL)


def read_lines(reading: Reading[StreetFile], region: Region) -> tuple[Table, Barriers]:
    """Return a row for each single line that comes near the region, and the file's barriers."""
    area = wanted_area(region)
    table, barriers = _open(reading, area)
    lines, rows = _lines_of(table)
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
        placed = beside(shapely.set_coordinates(lines.copy(), lonlat), region)
        if (near := touching(placed, area)).any():
            reading.guess(swap_axes=swap)
            if swap and given is None:
                reading.note("has its axes swapped; they were put right.", lasting=True)
            if not near.all():
                reading.note(f"left out {count((~near).sum(), 'line')} far from the region.")
            cells, shapes = table.cells.iloc[rows[near]], _with_heights(placed, lines)[near]
            return replace(table, cells=cells, shapes=shapes, crs="EPSG:4326"), barriers
    problem = f"all its lines, such as the one at ({xy[0, 0]:.7g}, {xy[0, 1]:.7g}), are far away."
    if not fit_degrees(sample):
        raise crs_question(reading, f"in {crs.name}, {problem}", sample, bounds)
    raise reading.error(f"{problem} Check that it is for {region.title}.")


def _open(reading: Reading[StreetFile], area: shapely.Polygon) -> tuple[Table, Barriers]:
    with unpacked(reading) as path:
        start = b""
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(2048)
        if is_osm_file(start):
            features = read_features(path, reading, STREETS, area)
            lack = "has no streets near the region. Check that it is for this place."
        elif _OVERPASS_START.match(start):
            features = _read_reply(path, reading)
            lack = "has no lines with the tag highway. Ask Overpass for them with 'out geom'."
        else:
            table = with_shapes_from_cells(read_table(reading, path), dimension=1)
            return _squares_and_barriers(with_other_tags(table, (*TAGS, *BARRIER_TAGS)))
    tags, lines = way_tags(features)
    if not len(tags):
        raise reading.error(lack)
    table = replace(numbered_table(reading, tags, lines, 4326), osm="extract")
    reading.cells = table.cells
    where = reading.source.where
    return filtered(table, where) if where else table, barriers_among(features)


def _read_reply(path: Path, reading: Reading[StreetFile]) -> list[Feature]:
    try:
        return reply_features(json.loads(path.read_bytes()), reading)
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise reading.error("is not valid JSON. Download it again.") from error


def _squares_and_barriers(table: Table) -> tuple[Table, Barriers]:
    """A GIS export of OpenStreetMap has squares as polygons, and barriers as points."""
    if table.shapes is None or "highway" not in table.columns:
        return table, {}
    dimensions, features = shapely.get_dimensions(table.shapes), []
    if "barrier" in table.columns:
        is_point = shapely.get_type_id(table.shapes) == shapely.GeometryType.POINT
        for row in np.flatnonzero(is_point & is_filled(table.cells["barrier"])):
            tags = {k: v for k, v in table.cells.iloc[row].items() if isinstance(v, str) and v}
            features.append(Feature(("node", int(row)), tags, table.shapes[row]))
    if (is_square := (dimensions == 2) & is_filled(table.cells["highway"])).any():
        shapes = np.where(is_square, shapely.boundary(table.shapes), table.shapes)
        cells = table.cells.assign(area=np.where(is_square, "yes", table.cells.get("area")))
        table = replace(table, cells=cells, shapes=shapes)
    return table, barriers_among(features)


def _lines_of(table: Table) -> tuple[Geometries, Ints]:
    """The single lines, and the position of each one's row."""
    lines, rows = single_lines(np.full(len(table), None) if table.shapes is None else table.shapes)
    if not len(lines):
        raise table.reading.error("has no lines. Choose a file, or a layer, of street centrelines.")
    lineless = np.bincount(rows, minlength=len(table)) == 0
    if lineless.any():
        table.reading.note(
            f"left out {count(lineless.sum(), 'row')} without a line ({table.naming(lineless)})."
        )
    return lines, rows


def _with_heights(flat: Geometries, originals: Geometries) -> Geometries:
    """The lines with their Z values put back, since those tell a bridge from the road below."""
    if not shapely.has_z(originals).any():
        return flat
    xyz, line = shapely.get_coordinates(originals, include_z=True, return_index=True)
    xyz[:, :2] = shapely.get_coordinates(flat)
    return shapely.linestrings(xyz, indices=line)
