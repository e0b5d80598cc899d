"""OpenStreetMap's features from Geofabrik's extracts, which regions share once downloaded."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import numpy as np
import shapely

from pmcd_core.arrays import Bools, Floats
from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download import client, large_files
from pmcd_core.io.download.client import BadReplyError, Resource, Service
from pmcd_core.io.download.download_cache import cached_download
from pmcd_core.io.download.download_progress import Progress, silent
from pmcd_core.io.download.large_files import LargeFile, megabytes
from pmcd_core.io.download.osm_source import Found, residents_of, street_area
from pmcd_core.io.osm.boundaries import OUTLINES, Outline, outlines_among
from pmcd_core.io.osm.elements import Feature, Selection
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES, is_of_type
from pmcd_core.io.osm.pbf import Extract, is_extract
from pmcd_core.io.osm.pbf_blocks import DamagedExtractError, block_sizes
from pmcd_core.io.osm.ways import STREETS
from pmcd_core.io.streets.extent import wanted_area
from pmcd_core.region.longitudes import near_longitude
from pmcd_core.region.region import Region

GEOFABRIK = Service(
    "PMCD_GEOFABRIK_URL", "https://download.geofabrik.de", read_timeout_s=60, retry_pause_s=5
)
LARGEST_BYTES = 2_000_000_000
# Beyond this size, several smaller extracts are better than the one that covers a place.
_COMFORTABLE_BYTES = 1_000_000_000
_FRESH_FOR_S = 90 * 24 * 3600


@dataclass(frozen=True, eq=False)
class Listing:
    """An extract in Geofabrik's index. `path` is its address on the server."""

    name: str
    path: str
    area: shapely.Geometry

    @property
    def file(self) -> LargeFile:
        label = f"OpenStreetMap's extract of {self.name}"
        return LargeFile(GEOFABRIK, label, self.path, _check, _FRESH_FOR_S, LARGEST_BYTES)

    @cached_property
    def bytes_to_download(self) -> int | None:
        """This is 0 if the extract is in the cache, and None if the server does not say."""
        return 0 if self.file.is_cached else large_files.size_of(self.file)


class ExtractSource:
    """A region's facilities, streets and outlines from the extracts that cover its residents."""

    advice_on_nothing = "If there are some, add them from a file."

    def __init__(self, region: Region, progress: Progress) -> None:
        self._region, self._progress = region, progress
        index = Resource(GEOFABRIK, "the list of extracts", _read_index, "/index-v1.json")
        listings, _ = cached_download(index, progress, max_age_s=_FRESH_FOR_S)
        lonlat, residents = residents_of(region)
        self.listings, covered = covering(listings, near_longitude(lonlat, 0))
        if not self.listings:
            raise ServiceError(
                f"{GEOFABRIK.host} has no extract of {region.title}. Use files of your own, or "
                f"set {GEOFABRIK.setting} to another server."
            )
        self._unmapped_share = float(residents[~covered].sum() / residents.sum())
        for listing in self.listings:
            if (listing.bytes_to_download or 0) > LARGEST_BYTES:
                raise RequestError(
                    f"The smallest extract of {region.title} is that of {listing.name}, which at "
                    f"{megabytes(listing.bytes_to_download)} is over the limit of "
                    f"{megabytes(LARGEST_BYTES)}. Use files of your own for facilities and streets."
                )

    @property
    def name(self) -> str:
        return f"OpenStreetMap's extract of {' and '.join(each.name for each in self.listings)}"

    @property
    def size(self) -> str:
        """How much is left to download, in words; empty if nothing is."""
        sizes = [listing.bytes_to_download for listing in self.listings]
        if None in sizes:
            return "size unknown"
        return megabytes(total) if (total := sum(filter(None, sizes))) else ""

    def facilities(self, types: Sequence[str]) -> dict[str, Found]:
        keys = sorted({FACILITY_TYPES[kind][0].partition("=")[0] for kind in types})
        wanted = Selection(keys, lambda _, tags: any(is_of_type(tags, kind) for kind in types))
        features = self._read("facilities", wanted, wanted_area(self._region))
        return {
            kind: Found([each for each in features if is_of_type(each.tags, kind)], self._origin)
            for kind in types
        }

    def streets(self) -> Found:
        features = self._read("streets", STREETS, street_area(self._region))
        return Found(features, self._origin, self._unmapped_share)

    def outlines(self) -> list[Outline]:
        """Return the administrative outlines in and around the region."""
        return outlines_among(self._read("districts", OUTLINES, wanted_area(self._region)))

    @cached_property
    def _extracts(self) -> list[tuple[Extract, date]]:
        if self.size:
            self._progress(f"{self.name} is needed ({self.size})", None)
        files = [large_files.fetch(listing.file, self._progress) for listing in self.listings]
        self._progress(f"Reading {self.name}", None)
        return [(Extract(path, self.name), day) for path, day in files]

    @property
    def _origin(self) -> str:
        stamp = min(extract.timestamp[:10] for extract, _ in self._extracts)
        state = f"as mapped on {stamp}" if stamp else "of unknown age"
        day = min(day for _, day in self._extracts)
        return f"{state}, in {self.name} from {GEOFABRIK.host} on {day}"

    def _read(self, what: str, selection: Selection, area: shapely.Geometry) -> list[Feature]:
        heartbeat = partial(self._progress, f"Reading the {what}", None)
        found = [
            feature
            for extract, _ in self._extracts
            for feature in extract.features(selection, area, heartbeat)
        ]
        # Neighbouring extracts overlap, and may each hold a part of a relation.
        found.sort(key=lambda feature: (feature.key, shapely.get_num_coordinates(feature.shape)))
        return list({feature.key: feature for feature in found}.values())


def covering(listings: list[Listing], lonlat: Floats) -> tuple[list[Listing], Bools]:
    """Choose the extracts for some points, and say which of the points they cover.

    That is the smallest extract that covers them all. On a border it can be a whole continent,
    and then each point gets the smallest extract that covers it.
    """
    box = shapely.box(*lonlat.min(axis=0) - 0.01, *lonlat.max(axis=0) + 0.01)
    near = (listing for listing in listings if listing.area.envelope.intersects(box))
    listings = sorted(near, key=lambda listing: listing.area.area)
    holds = {listing: shapely.intersects_xy(listing.area, lonlat) for listing in listings}
    covered = np.any([np.zeros(len(lonlat), dtype=bool), *holds.values()], axis=0)
    left, several = covered.copy(), []
    for listing, inside in holds.items():
        if (inside & left).any():
            several.append(listing)
            left &= ~inside
    whole = next((each for each in listings if several and holds[each][covered].all()), None)
    if whole and (whole in several or (whole.bytes_to_download or 0) <= _COMFORTABLE_BYTES):
        return [whole], covered
    return several, covered


def _read_index(body: bytes) -> list[Listing]:
    # Links are followed on the chosen server only, so that a mirror needs no index of its own.
    root = urlsplit(GEOFABRIK.url).path
    try:
        listings = [
            Listing(
                " ".join(re.sub(r"<.*?>", " ", about["name"]).split()),
                urlsplit(urljoin(f"{root}/", about["urls"]["pbf"])).path.removeprefix(root),
                shapely.geometry.shape(feature["geometry"]),
            )
            for feature in json.loads(body)["features"]
            if "pbf" in (about := feature["properties"]).get("urls", ()) and feature["geometry"]
        ]
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as e:
        raise BadReplyError("an error page or a cut-short reply instead of a list") from e
    if not listings:
        raise BadReplyError("an empty list")
    return listings


def _check(path: Path, file: LargeFile, is_new: bool) -> None:
    """Check every block, and a new file also against the MD5 sum that is published beside it."""
    with path.open("rb") as content:
        if not is_extract(content.read(16)):
            raise BadReplyError("an error page instead of an extract")
    try:
        blocks = len(list(block_sizes(path)))
    except DamagedExtractError as error:
        raise BadReplyError("a damaged file") from error
    if blocks < 2:
        raise BadReplyError("an empty extract")
    if is_new and (published := _published_md5(file)):
        with path.open("rb") as content:
            digest = hashlib.file_digest(content, partial(hashlib.md5, usedforsecurity=False))
        if digest.hexdigest() != published:
            raise BadReplyError("a file that does not match its checksum")


def _published_md5(file: LargeFile) -> str | None:
    try:
        body, _ = client.download(Resource(GEOFABRIK, "", bytes, f"{file.path}.md5"), silent)
    except ServiceError:
        return None
    return found[0].decode().lower() if (found := re.match(rb"[\da-fA-F]{32}\b", body)) else None
