"""Giving a region its streets."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd

from pmcd_core.errors import DataError
from pmcd_core.io.formats.reading import Input, Reading
from pmcd_core.io.importing.import_report import Report, reporting_to
from pmcd_core.io.osm.elements import Feature
from pmcd_core.io.osm.ways import osm_streets, with_barriers, with_speeds_by_direction
from pmcd_core.io.streets import extent, overture
from pmcd_core.io.streets.attributes import read_columns, tag_columns
from pmcd_core.io.streets.centrelines import read_lines
from pmcd_core.io.streets.column_search import is_from_openstreetmap
from pmcd_core.io.streets.joining import joined
from pmcd_core.io.streets.street_file import StreetFile
from pmcd_core.region.credits import OSM_CREDIT
from pmcd_core.region.region import Region
from pmcd_core.text import count

# This marks the credits and notes that go when the streets are replaced.
ABOUT = "Streets: "
_CREDIT = ABOUT + OSM_CREDIT


def with_streets(
    region: Region,
    file: Input | StreetFile,
    *,
    for_driving: bool = False,
    report: Report | None = None,
) -> Region:
    """Return a copy of a region with the streets of a file.

    Parameters
    ----------
    region : Region
        The region. Lines that reach within 5 km of its convex hull are kept whole.
    file : str, path, GeoDataFrame or StreetFile
        Centrelines in any format, an .osm.pbf or .osm file, an Overpass reply, or Overture's
        segments. A `StreetFile` also says how to read the columns.
    for_driving : bool, default False
        Whether to ask about one-way codes and units of speed that are unclear. Otherwise they
        only get a notice, since they make no difference on foot.
    report : Report, optional
        Collects what was guessed and left out. Without one, notices are given as warnings.

    Returns
    -------
    Region
        The region, whose `streets` share a vertex exactly where they connect.

    Raises
    ------
    DataError
        If the file has no usable lines near the region, or if its meaning is unclear.
    """
    with reporting_to(report) as fresh:
        reading = fresh.begin(StreetFile.of(file))
        streets, owed = _read_streets(reading, region, for_driving=for_driving)
        reading.counts |= {
            "streets": len(streets),
            "walkable": int(streets["walk"].sum()),
            "drivable": int(streets["drive"].sum()),
        }
        notes = [ABOUT + notice.text for notice in reading.notices if notice.lasting]
        return _with_layer(region, streets, owed, notes)


def with_osm_streets(region: Region, features: list[Feature]) -> Region:
    """Return a copy of a region with the streets among downloaded features."""
    streets = _usable(osm_streets(features))
    if len(streets):
        lines = extent.beside(streets.geometry.to_numpy(), region)
        near = extent.touching(lines, extent.wanted_area(region))
        streets = streets.set_geometry(lines, crs=4326)[near]
    if not len(streets):
        raise DataError(f"OpenStreetMap has no streets in {region.title}. Use a file of streets.")
    extent.check_segments(streets.geometry.to_numpy(), region.title)
    return _with_layer(region, streets, [_CREDIT], [])


def _read_streets(
    reading: Reading[StreetFile], region: Region, *, for_driving: bool
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The street layer, and the credits that it needs."""
    table, barriers = read_lines(reading, region)
    assert table.shapes is not None
    extent.check_segments(table.shapes, reading.file_name)
    owed = [_CREDIT] if is_from_openstreetmap(table) else []
    if overture.is_overture(table):
        table, owed = overture.overture_as_osm(table), [f"{ABOUT}{overture.CREDIT} {OSM_CREDIT}"]
    tags = tag_columns(table)
    columns = read_columns(table, tags, for_driving=for_driving)
    streets = _usable(gpd.GeoDataFrame(columns, geometry=table.shapes, crs=4326))
    if not len(streets):
        raise reading.error("has no line that the public can walk or drive. Use another file.")
    if closed := len(table) - len(streets):
        reading.note(f"left out {count(closed, 'line')} that the public cannot walk or drive.")
    rows, streets = streets.index.to_numpy(), streets.reset_index(drop=True)
    if not table.osm:
        streets = joined(streets, table.rows(rows), tags.iloc[rows])
    streets = with_speeds_by_direction(streets, tags.iloc[rows])
    return _usable(with_barriers(streets, barriers)), owed


def _usable(streets: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return streets[streets["walk"] | streets["drive"]]


def _with_layer(
    region: Region, streets: gpd.GeoDataFrame, credits: Sequence[str], notes: Sequence[str]
) -> Region:
    def others(texts: tuple[str, ...]) -> list[str]:
        return [text for text in texts if not text.startswith(ABOUT)]

    return replace(
        region,
        streets=streets,
        credits=(*others(region.credits), *credits),
        notes=(*others(region.notes), *notes),
    )
