"""OpenStreetMap's features from the Overpass API, a few small queries at a time."""

import json
import math
import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Bools, Floats
from pmcd_core.errors import RequestError
from pmcd_core.io.download import client
from pmcd_core.io.download.client import BadReplyError, Resource, Service
from pmcd_core.io.download.download_cache import cached_download
from pmcd_core.io.download.download_progress import Progress, notice
from pmcd_core.io.download.osm_source import Found, residents_of, street_area
from pmcd_core.io.osm.elements import Feature, features_of
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES
from pmcd_core.io.osm.nearby_places import MARGIN_M
from pmcd_core.io.osm.profiles import WALKWAYS
from pmcd_core.io.streets.extent import MOST_SEGMENTS
from pmcd_core.region.longitudes import near_longitude
from pmcd_core.region.region import Region, plane_of
from pmcd_core.text import plural

_QUERY_TIMEOUT_S = 120
OVERPASS = Service(
    "PMCD_OVERPASS_URL",
    "https://overpass-api.de/api/interpreter",
    # The server may queue a query before its own clock starts.
    read_timeout_s=_QUERY_TIMEOUT_S + 30,
    retry_pause_s=10,
)
MOST_QUERIES = 64

_FRESH_FOR_S = 24 * 3600
_OUTDATED_AFTER_DAYS = 60
# The server's rules forbid parallel queries, and the app's visitors share one address.
_ONE_AT_A_TIME = threading.Lock()
_KM_PER_DEGREE = 110.5
_LARGEST_PIECE_KM2, _SMALLEST_PIECE_KM2 = 625.0, 25.0
_MOST_RESIDENTS_A_PIECE = 300_000
_STREET_SEARCHES = (
    'way["highway"]',
    'nwr["barrier"]',
    *(f'way["{key}"="{value}"]' for key, value in WALKWAYS.items()),
)


class Box(NamedTuple):
    """A bounding box in degrees, which may run on past ±180."""

    west: float
    south: float
    east: float
    north: float

    @property
    def sides_km(self) -> tuple[float, float]:
        shrink = math.cos(math.radians((self.south + self.north) / 2))
        width, height = (self.east - self.west) * shrink, self.north - self.south
        return width * _KM_PER_DEGREE, height * _KM_PER_DEGREE

    @property
    def can_be_halved(self) -> bool:
        return math.prod(self.sides_km) > 2 * _SMALLEST_PIECE_KM2

    def halves(self) -> list["Box"]:
        width, height = self.sides_km
        lon, lat = (self.west + self.east) / 2, (self.south + self.north) / 2
        if width > height:
            return [self._replace(east=lon), self._replace(west=lon)]
        return [self._replace(north=lat), self._replace(south=lat)]

    def holds(self, lonlat: Floats) -> Bools:
        return np.asarray(((lonlat >= self[:2]) & (lonlat < self[2:])).all(axis=1))

    def wrapped(self) -> list["Box"]:
        """Return the box within ±180°, in two parts if it crosses that meridian."""
        return [
            Box(max(self.west + turn, -180), self.south, min(self.east + turn, 180), self.north)
            for turn in (0, -360, 360)
            if self.west + turn < 180 and self.east + turn > -180
        ]


@dataclass(frozen=True)
class OverpassSource:
    """A region's facilities and streets from an Overpass server."""

    region: Region
    progress: Progress

    @property
    def name(self) -> str:
        return OVERPASS.host

    @property
    def advice_on_nothing(self) -> str:
        return f"A regional server finds nothing outside its area: check {OVERPASS.setting}."

    def facilities(self, types: Sequence[str]) -> dict[str, Found]:
        return {facility_type: self._facilities_of(facility_type) for facility_type in types}

    def streets(self) -> Found:
        area = street_area(self.region)
        lonlat, residents = residents_of(self.region)
        lonlat = near_longitude(lonlat, area.centroid.x)
        pieces = self._pieces(area, lonlat, residents)
        found, empty = self._search("streets", _STREET_SEARCHES, "geom", pieces)
        unmapped = sum(residents[box.holds(lonlat)].sum() for box in empty) / residents.sum()
        return found._replace(unmapped_share=min(unmapped, 1.0))

    def _facilities_of(self, facility_type: str) -> Found:
        tags = ('["{}"="{}"]'.format(*tag.split("=")) for tag in FACILITY_TYPES[facility_type])
        searches = [f"nwr{''.join(tags)}"]
        return self._search(plural(facility_type), searches, "bb", [_box_around(self.region)])[0]

    def _pieces(self, area: shapely.Polygon, lonlat: Floats, residents: Floats) -> list[Box]:
        """Boxes that cover the area, and are smaller where more people live."""
        waiting, pieces = [Box(*area.bounds)], []
        while waiting:
            box = waiting.pop()
            crowded = residents[box.holds(lonlat)].sum() > _MOST_RESIDENTS_A_PIECE
            if math.prod(box.sides_km) > _LARGEST_PIECE_KM2 or (crowded and box.can_be_halved):
                parts = (area & shapely.box(*half) for half in box.halves())
                waiting += [Box(*part.bounds) for part in parts if part.area]
            else:
                pieces.append(box)
            if len(pieces) > MOST_QUERIES:
                raise RequestError(
                    f"The streets of {self.region.title} would take more than {MOST_QUERIES} "
                    f"queries, too many for a shared server. Unset {OVERPASS.setting}, so that "
                    "they come from an .osm.pbf extract."
                )
        return pieces

    def _search(
        self, what: str, searches: Sequence[str], output: str, boxes: list[Box]
    ) -> tuple[Found, list[Box]]:
        """The features in the boxes, and the boxes without any. One that is too full is halved."""
        features: dict[tuple[str, int], Feature] = {}
        waiting, empty, days, asked, segments = boxes[::-1], [], [], 0, 0
        while waiting:
            box, asked = waiting.pop(), asked + 1
            part = f", part {asked} of {asked + len(waiting)}" if asked + len(waiting) > 1 else ""
            if asked > 1:
                client.pause(1, "Leaving the server a moment for others", self.progress)
            label = f"{what} from OpenStreetMap{part}"
            try:
                (found, mapped), day = _ask(label, searches, output, box, self.progress)
            except client.TooMuchError:
                if not box.can_be_halved or asked + len(waiting) + 2 > MOST_QUERIES:
                    raise
                waiting += box.halves()[::-1]
                continue
            new = {feature.key: feature for feature in found if feature.key not in features}
            shapes = [feature.shape for feature in new.values()]
            segments += int(shapely.get_num_coordinates(shapes).sum()) - len(new)
            if segments > MOST_SEGMENTS:
                raise RequestError(
                    f"{self.region.title} is over the limit of {MOST_SEGMENTS:,} street segments. "
                    "Use a smaller region."
                )
            features |= new
            empty += [] if found else [box]
            days.append((mapped, day))
        oldest = min(days, key=lambda pair: pair[0] or pair[1])
        return Found([features[key] for key in sorted(features)], _origin(*oldest)), empty


def _box_around(region: Region) -> Box:
    corners = shapely.get_coordinates(region.tracts.geometry.to_numpy())
    lon, lat = near_longitude(corners, plane_of(region)[0].lon).T
    margin = MARGIN_M / 1000 / _KM_PER_DEGREE
    south, north = max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    margin /= math.cos(math.radians(max(-south, north)))
    return Box(lon.min() - margin, south, lon.max() + margin, north)


def _origin(mapped: date | None, downloaded: date) -> str:
    """Where and when the data is from, with a warning if the server's copy of the map is old."""
    if mapped and (downloaded - mapped).days > _OUTDATED_AFTER_DAYS:
        notice(
            f"{OVERPASS.host} has OpenStreetMap as it was on {mapped}. For newer data, "
            f"set {OVERPASS.setting} to another server."
        )
    state = f"as mapped on {mapped}" if mapped else "of unknown age"
    return f"{state}, from {OVERPASS.host} on {downloaded}"


def _ask(
    label: str, searches: Sequence[str], output: str, box: Box, progress: Progress
) -> tuple[tuple[list[Feature], date | None], date]:
    """Send one query. An empty reply is never kept in the cache."""
    statements = "".join(
        f"{search}({part.south:.5f},{part.west:.5f},{part.north:.5f},{part.east:.5f});"
        for part in box.wrapped()
        for search in searches
    )
    query = f"[out:json][timeout:{_QUERY_TIMEOUT_S}];({statements});out {output};"
    while not _ONE_AT_A_TIME.acquire(timeout=1):
        progress("Waiting for another download from OpenStreetMap", None)
    try:
        return cached_download(
            Resource(OVERPASS, label, _read_reply, query=query),
            progress,
            max_age_s=_FRESH_FOR_S,
            worth_keeping=lambda reply: bool(reply[0]),
        )
    finally:
        _ONE_AT_A_TIME.release()


def _read_reply(body: bytes) -> tuple[list[Feature], date | None]:
    try:
        reply = json.loads(body)
        # A query that runs out of time or memory still ends as valid JSON, with a remark.
        if "remark" in reply:
            remark = " ".join(str(reply["remark"]).split())[:120]
            raise BadReplyError(
                f"a list that may be incomplete ({remark!r})",
                too_much=bool(re.search("timed out|out of memory", remark)),
            )
        return features_of(reply["elements"]), _day_mapped(reply)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise BadReplyError("an error page or a cut-short reply instead of a list") from error


def _day_mapped(reply: dict[str, Any]) -> date | None:
    # Some servers give a serial number here.
    try:
        stamp = reply["osm3s"]["timestamp_osm_base"]
        return date.fromisoformat(stamp[:10]) if stamp[4] == "-" else None
    except (LookupError, TypeError, ValueError):
        return None
