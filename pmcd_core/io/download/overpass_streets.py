"""OpenStreetMap's streets for any region, a piece at a time."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Bools, Floats
from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download import client, overpass
from pmcd_core.io.download.download_progress import Progress, notice, silent
from pmcd_core.io.download.overpass import Box, Reply
from pmcd_core.io.osm.profiles import TAGS
from pmcd_core.io.streets import MOST_SEGMENTS, wanted_area, with_osm_streets
from pmcd_core.region.longitudes import near_longitude
from pmcd_core.region.region import Region

MOST_QUERIES = 64

_KM_PER_DEGREE = 111.2
_LARGEST_PIECE_KM2 = 625.0
_MOST_RESIDENTS_A_PIECE = 300_000
# The population column may count something other than people.
_SMALLEST_PIECE_KM2 = 25.0
_SEARCH = 'way["highway"]["area"!="yes"]'
_USE_AN_EXTRACT = "Use a smaller region, or give an .osm.pbf extract as the file of streets."


class _Way(NamedTuple):
    """A way in a fraction of the memory that its JSON takes."""

    id: int
    tags: dict[str, str]
    xy: Floats


def fetch_streets(
    region: Region, *, overwrite: bool = False, progress: Progress | None = None
) -> Region:
    """A copy of the region with OpenStreetMap's streets in it and up to 5 km around it.

    They arrive whole, or an error is raised. `overwrite` allows replacing the region's streets.
    """
    if region.streets is not None and not overwrite:
        raise RequestError(f"{region.title} already has streets. Keep them, or overwrite them.")
    homes = region.tracts[region.tracts["population"] > 0]
    # Remote islets where nobody lives would stretch the area over the sea.
    area = wanted_area(Region(region.name, homes, region.facilities))
    middles = shapely.get_coordinates(shapely.centroid(homes.geometry.to_numpy()))
    xy, residents = near_longitude(middles, area.centroid.x), homes["population"].to_numpy()
    pieces, progress = _pieces(area, xy, residents, region.title), progress or silent
    ways, blanks, source = _fetch_ways(region, pieces, progress)
    blank = sum(residents[_holds(box, xy)].sum() for box in blanks) / residents.sum()
    lack = (
        f"{overpass.OVERPASS.host} has no streets where {min(blank, 1):.0%} of the "
        f"{region.weight_name} of {region.title} are. {overpass.advice_on_nothing()}"
    )
    if not ways or (blank > 0.01 and region.streets is not None):
        raise ServiceError(f"{lack} Nothing was changed.")
    notes = [f"Streets: {source}.", *([f"Streets: {notice(lack)}"] if blank > 0.01 else [])]
    progress("Reading the streets", None)
    region = with_osm_streets(region, map(_element, ways))
    return replace(region, notes=(*region.notes, *notes))


def _pieces(area: shapely.Polygon, xy: Floats, residents: Floats, title: str) -> list[Box]:
    """Boxes that cover the area, smaller where more people live."""
    waiting, pieces = [Box(*area.bounds)], []
    while waiting:
        box = waiting.pop()
        size = math.prod(_sides_km(box))
        crowded = residents[_holds(box, xy)].sum() > _MOST_RESIDENTS_A_PIECE
        if size > _LARGEST_PIECE_KM2 or (crowded and size > 2 * _SMALLEST_PIECE_KM2):
            parts = (area & shapely.box(*half) for half in _halves(box))
            waiting += [Box(*part.bounds) for part in parts if part.area]
        else:
            pieces.append(box)
        if len(pieces) > MOST_QUERIES:
            raise RequestError(
                f"The streets of {title} would take more than {MOST_QUERIES} queries, too "
                f"many for a shared server. {_USE_AN_EXTRACT}"
            )
    return pieces


def _fetch_ways(
    region: Region, pieces: list[Box], progress: Progress
) -> tuple[list[_Way], list[Box], str]:
    """Each way once, the pieces without any, and the source. A piece too full is halved."""
    ways: dict[int, _Way] = {}
    blanks: list[Box] = []
    sources: list[Reply[_Way]] = []
    segments = 0
    for number, box in enumerate(pieces, start=1):
        part = f", part {number} of {len(pieces)}" if len(pieces) > 1 else ""
        if number > 1:
            client.pause(1, "Leaving the server a moment for others", progress)
        try:
            reply = overpass.ask(
                f"streets from OpenStreetMap{part}", _SEARCH, box.wrapped(), "geom", _way, progress
            )
        except client.TooMuchError:
            too_small = math.prod(_sides_km(box)) < 2 * _SMALLEST_PIECE_KM2
            if too_small or len(pieces) + 2 > MOST_QUERIES:
                raise
            pieces += _halves(box)
            continue
        segments += sum(len(way.xy) - 1 for way in reply.items if way.id not in ways)
        if segments > MOST_SEGMENTS:
            raise RequestError(
                f"{region.title} is over the limit of {MOST_SEGMENTS:,} street segments. "
                "Use a smaller region."
            )
        ways |= {way.id: way for way in reply.items}
        blanks += [] if reply.items else [box]
        sources.append(reply._replace(items=[]))
    oldest = min(sources, key=lambda reply: reply.mapped or reply.downloaded)
    return sorted(ways.values(), key=lambda way: way.id), blanks, oldest.source()


def _way(element: dict[str, Any]) -> _Way:
    tags = {tag: element["tags"][tag] for tag in TAGS if tag in element["tags"]}
    xy = [(p["lon"], p["lat"]) if p else (math.nan, math.nan) for p in element["geometry"]]
    return _Way(int(element["id"]), tags, np.array(xy, dtype=float).reshape(-1, 2))


class _Points:
    """A way's places as Overpass writes them, made only while they are read."""

    def __init__(self, xy: Floats) -> None:
        self._xy = xy

    def __iter__(self) -> Iterator[dict[str, float] | None]:
        return (None if math.isnan(x) else {"lon": x, "lat": y} for x, y in self._xy.tolist())


def _element(way: _Way) -> dict[str, Any]:
    return {"type": "way", "id": way.id, "tags": way.tags, "geometry": _Points(way.xy)}


def _holds(box: Box, xy: Floats) -> Bools:
    return np.asarray(((xy >= box[:2]) & (xy < box[2:])).all(axis=1))


def _sides_km(box: Box) -> tuple[float, float]:
    shrink = math.cos(math.radians((box.south + box.north) / 2))
    return (box.east - box.west) * shrink * _KM_PER_DEGREE, (box.north - box.south) * _KM_PER_DEGREE


def _halves(box: Box) -> list[Box]:
    width, height = _sides_km(box)
    lon, lat = (box.west + box.east) / 2, (box.south + box.north) / 2
    if width > height:
        return [box._replace(east=lon), box._replace(west=lon)]
    return [box._replace(north=lat), box._replace(south=lat)]
