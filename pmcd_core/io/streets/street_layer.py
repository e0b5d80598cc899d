"""Giving a region its streets."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import geopandas as gpd
import pandas as pd

from pmcd_core.arrays import Geometries
from pmcd_core.errors import DataError
from pmcd_core.io.importing.file_options import FilePath
from pmcd_core.io.importing.import_report import Report, reporting_to
from pmcd_core.io.osm import profiles as rules
from pmcd_core.io.osm.ways import Element, overpass_ways
from pmcd_core.io.streets import extent
from pmcd_core.io.streets.attributes import is_from_openstreetmap, read_columns
from pmcd_core.io.streets.centrelines import read_lines
from pmcd_core.io.streets.street_file import StreetFile
from pmcd_core.region.credits import OSM_CREDIT
from pmcd_core.region.region import Region
from pmcd_core.text import count

# Marks the credits and notes that go when the streets are replaced.
_ABOUT = "Streets: "
_CREDIT = _ABOUT + OSM_CREDIT
_REPLY = "The reply from Overpass"


def with_streets(
    region: Region, file: FilePath | StreetFile, *, report: Report | None = None
) -> Region:
    """The region with the streets of a line file, an .osm.pbf extract or an Overpass reply."""
    with reporting_to(report) as fresh:
        reading = fresh.begin(file if isinstance(file, StreetFile) else StreetFile(file))
        table = read_lines(reading, region)
        assert table.shapes is not None
        extent.check_segments(extent.segments_in(table.shapes), reading.file_name)
        streets = _usable(read_columns(table), table.shapes, reading.file_name)
        if closed := len(table) - len(streets):
            reading.note(f"left out {count(closed, 'line')} that the public cannot walk or drive.")
        reading.counts |= {
            "streets": len(streets),
            "walkable": int(streets["walk"].sum()),
            "drivable": int(streets["drive"].sum()),
        }
        owed = [_CREDIT] if is_from_openstreetmap(table) else []
        notes = [_ABOUT + notice.text for notice in reading.notices if notice.lasting]
        return _with_layer(region, streets, owed, notes)


def streets_from_overpass(elements: Iterable[Element]) -> gpd.GeoDataFrame:
    """The streets among an Overpass reply's elements, with the columns of `Region.streets`."""
    tags, lines = overpass_ways(elements, _REPLY)
    directions = rules.by_value(tags["oneway"], rules.direction_of).astype(float)
    speeds = rules.by_value(tags["maxspeed"], rules.speed_of)
    return _usable(rules.street_columns(tags, directions, speeds), lines, _REPLY)


def with_osm_streets(region: Region, elements: Iterable[Element]) -> Region:
    """The region with the streets among an Overpass reply's elements."""
    streets = streets_from_overpass(elements)
    lines = extent.beside(streets.geometry.to_numpy(), region)
    near = extent.touching(lines, extent.wanted_area(region))
    if not near.any():
        raise DataError(f"OpenStreetMap has no streets in {region.title}. Use a file of streets.")
    extent.check_segments(extent.segments_in(lines[near]), _REPLY)
    return _with_layer(region, streets.set_geometry(lines, crs=4326)[near], [_CREDIT], [])


def _usable(columns: pd.DataFrame, lines: Geometries, name: str) -> gpd.GeoDataFrame:
    usable = (columns["walk"] | columns["drive"]).to_numpy()
    if not usable.any():
        raise DataError(f"{name}: has no line that the public can walk or drive. Use another file.")
    return gpd.GeoDataFrame(
        columns[usable].reset_index(drop=True), geometry=lines[usable], crs=4326
    )


def _with_layer(
    region: Region, streets: gpd.GeoDataFrame, credits: Sequence[str], notes: Sequence[str]
) -> Region:
    def others(texts: tuple[str, ...]) -> list[str]:
        return [text for text in texts if not text.startswith(_ABOUT)]

    return replace(
        region,
        streets=streets,
        credits=(*others(region.credits), *credits),
        notes=(*others(region.notes), *notes),
    )
