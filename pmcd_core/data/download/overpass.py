"""OpenStreetMap features from the Overpass API."""

import json
import threading
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from pmcd_core.data.download.cache import cached_download
from pmcd_core.data.download.client import BadReplyError, Resource, Service
from pmcd_core.data.download.facility_types import FACILITY_TYPES
from pmcd_core.data.download.progress import Progress
from pmcd_core.text import plural

_QUERY_TIMEOUT_S = 120
OVERPASS = Service(
    "PMCD_OVERPASS_URL",
    "https://overpass-api.de/api/interpreter",
    # The server may queue a query before its own clock starts.
    read_timeout_s=_QUERY_TIMEOUT_S + 30,
    retry_pause_s=10,
)

_FRESH_FOR_S = 24 * 3600
# The server's rules forbid parallel queries, and the app's visitors share one address.
_ONE_AT_A_TIME = threading.Lock()


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float


class Feature(NamedTuple):
    """A node, way or relation. A relation made only of other relations has no box."""

    name: str
    box: Box | None


def fetch_features(
    facility_type: str, boxes: Sequence[Box], progress: Progress
) -> tuple[list[Feature], date]:
    """All features of one type in the boxes, and the day of their download."""
    label = f"{plural(facility_type)} from OpenStreetMap"
    resource = Resource(OVERPASS, label, _read_reply, query=_query(facility_type, boxes))
    while not _ONE_AT_A_TIME.acquire(timeout=1):
        progress("Waiting for another download from OpenStreetMap", None)
    try:
        return cached_download(resource, progress, max_age_s=_FRESH_FOR_S)
    finally:
        _ONE_AT_A_TIME.release()


def _query(facility_type: str, boxes: Sequence[Box]) -> str:
    tags = "".join('["{}"="{}"]'.format(*tag.split("=")) for tag in FACILITY_TYPES[facility_type])
    searches = "".join(
        f"nwr{tags}({box.south:.5f},{box.west:.5f},{box.north:.5f},{box.east:.5f});"
        for box in boxes
    )
    return f"[out:json][timeout:{_QUERY_TIMEOUT_S}];({searches});out bb;"


def _read_reply(body: bytes) -> list[Feature]:
    try:
        reply = json.loads(body)
        # A query that runs out of time or memory still ends as valid JSON, with a remark.
        if "remark" in reply:
            remark = " ".join(str(reply["remark"]).split())[:120]
            raise BadReplyError(f"a list that may be incomplete ({remark!r})")
        return [_feature(element) for element in reply["elements"]]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise BadReplyError("an error page or a cut-short reply instead of a list") from error


def _feature(element: dict[str, Any]) -> Feature:
    name = " ".join(element.get("tags", {}).get("name", "").split())
    if element["type"] == "node":
        corners = [element["lon"], element["lat"]] * 2
    elif "bounds" in element:
        corners = [element["bounds"][key] for key in ("minlon", "minlat", "maxlon", "maxlat")]
    else:
        return Feature(name, None)
    return Feature(name, Box(*map(float, corners)))
