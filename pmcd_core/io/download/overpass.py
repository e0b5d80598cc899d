"""OpenStreetMap's elements from the Overpass API."""

import json
import re
import threading
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from pmcd_core.io.download.client import BadReplyError, Resource, Service
from pmcd_core.io.download.download_cache import cached_download
from pmcd_core.io.download.download_progress import Progress, notice
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES
from pmcd_core.text import plural

Item = TypeVar("Item")

_QUERY_TIMEOUT_S = 120
OVERPASS = Service(
    "PMCD_OVERPASS_URL",
    "https://overpass-api.de/api/interpreter",
    # The server may queue a query before its own clock starts.
    read_timeout_s=_QUERY_TIMEOUT_S + 30,
    retry_pause_s=10,
)

_FRESH_FOR_S = 24 * 3600
_OUTDATED_AFTER_DAYS = 60
# The server's rules forbid parallel queries, and the app's visitors share one address.
_ONE_AT_A_TIME = threading.Lock()


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def wrapped(self) -> list["Box"]:
        """The box within ±180°: in two parts if it crosses that meridian."""
        return [
            Box(max(self.west + turn, -180), self.south, min(self.east + turn, 180), self.north)
            for turn in (0, -360, 360)
            if self.west + turn < 180 and self.east + turn > -180
        ]


class Feature(NamedTuple):
    """A node, way or relation. A relation made only of other relations has no box."""

    name: str
    box: Box | None


class Reply(NamedTuple, Generic[Item]):
    """`mapped` is the day of the server's copy of the map, if it gives one."""

    items: list[Item]
    mapped: date | None
    downloaded: date

    def source(self) -> str:
        """Where and when the data is from, for a region's notes. Warns if it is old."""
        if self.mapped and (self.downloaded - self.mapped).days > _OUTDATED_AFTER_DAYS:
            notice(
                f"{OVERPASS.host} has OpenStreetMap as it was on {self.mapped}. For newer data, "
                f"set {OVERPASS.setting} to another server."
            )
        state = f"as mapped on {self.mapped}" if self.mapped else "of unknown age"
        return f"{state}, from {OVERPASS.host} on {self.downloaded}"


def advice_on_nothing() -> str:
    """What to check after an empty reply, which is how a regional server answers elsewhere."""
    return f"A regional server finds nothing outside its area: check {OVERPASS.setting}."


def fetch_features(facility_type: str, box: Box, progress: Progress) -> Reply[Feature]:
    """All features of one type in a box."""
    tags = "".join('["{}"="{}"]'.format(*tag.split("=")) for tag in FACILITY_TYPES[facility_type])
    label = f"{plural(facility_type)} from OpenStreetMap"
    return ask(label, f"nwr{tags}", box.wrapped(), "bb", _feature, progress)


def ask(
    label: str,
    search: str,
    boxes: Sequence[Box],
    output: str,
    read_element: Callable[[dict[str, Any]], Item],
    progress: Progress,
) -> Reply[Item]:
    """The elements that a search finds in the boxes. An empty reply is never kept."""
    searches = "".join(
        f"{search}({box.south:.5f},{box.west:.5f},{box.north:.5f},{box.east:.5f});" for box in boxes
    )
    resource = Resource(
        OVERPASS,
        label,
        partial(_read_reply, read_element=read_element),
        query=f"[out:json][timeout:{_QUERY_TIMEOUT_S}];({searches});out {output};",
    )
    while not _ONE_AT_A_TIME.acquire(timeout=1):
        progress("Waiting for another download from OpenStreetMap", None)
    try:
        (items, mapped), day = cached_download(
            resource, progress, max_age_s=_FRESH_FOR_S, worth_keeping=lambda read: bool(read[0])
        )
    finally:
        _ONE_AT_A_TIME.release()
    return Reply(items, mapped, day)


def _read_reply(
    body: bytes, *, read_element: Callable[[dict[str, Any]], Item]
) -> tuple[list[Item], date | None]:
    try:
        reply = json.loads(body)
        # A query that runs out of time or memory still ends as valid JSON, with a remark.
        if "remark" in reply:
            remark = " ".join(str(reply["remark"]).split())[:120]
            raise BadReplyError(
                f"a list that may be incomplete ({remark!r})",
                too_much=bool(re.search("timed out|out of memory", remark)),
            )
        return list(map(read_element, reply["elements"])), _day_mapped(reply)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise BadReplyError("an error page or a cut-short reply instead of a list") from error


def _day_mapped(reply: dict[str, Any]) -> date | None:
    # Some servers give a serial number here.
    try:
        stamp = reply["osm3s"]["timestamp_osm_base"]
        return date.fromisoformat(stamp[:10]) if stamp[4] == "-" else None
    except (LookupError, TypeError, ValueError):
        return None


def _feature(element: dict[str, Any]) -> Feature:
    name = " ".join(element.get("tags", {}).get("name", "").split())
    if element["type"] == "node":
        corners = [element["lon"], element["lat"]] * 2
    elif "bounds" in element:
        corners = [element["bounds"][key] for key in ("minlon", "minlat", "maxlon", "maxlat")]
    else:
        return Feature(name, None)
    return Feature(name, Box(*map(float, corners)))
