"""One row for each facility in or near a region, from OpenStreetMap's features of one type."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.io.osm.duplicates import LARGEST_SITE_M, distinct_places, spans
from pmcd_core.io.osm.elements import Feature
from pmcd_core.region.credits import OSM_CREDIT
from pmcd_core.region.region import Region, plane_of
from pmcd_core.text import count

CREDIT = f"Facilities: {OSM_CREDIT}"
CAUTION = "OpenStreetMap is mapped by volunteers: a missing facility overstates distances."
# Residents near the border also use facilities beyond it.
MARGIN_M = 5000.0
_BED_TAGS = ("beds", "capacity:beds")
SIZE_TAGS = (*_BED_TAGS, "capacity", "capacity:persons")


class Places(NamedTuple):
    """The columns name, lon, lat and capacity; what capacity counts; and remarks for the notes."""

    table: pd.DataFrame
    capacity_unit: str
    findings: list[str]


def nearby_places(region: Region, features: list[Feature]) -> Places:
    """Put each feature at the middle of its bounding box, and merge those of one place."""
    projection, shapes = plane_of(region)
    placed = [feature for feature in features if feature.shape is not None]
    boxes = shapely.bounds([feature.shape for feature in placed]).reshape(-1, 4)
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    gaps = _distances_to(shapes, projection.to_metres(middles))
    near = np.flatnonzero(gaps <= MARGIN_M)
    tags = [placed[row].tags for row in near]
    corners = projection.to_metres(boxes[near][:, [0, 1, 2, 1, 2, 3, 0, 3]])
    extents = shapely.convex_hull(shapely.multipoints(corners.reshape(-1, 4, 2)))
    places = distinct_places([tidy(each.get("name")) for each in tags], extents)
    sizes = np.array([_size(each) for each in tags])
    capacity = np.array([np.fmax.reduce(sizes[place.parts]) for place in places])
    unit = "beds" if any(each.get(tag) for each in tags for tag in _BED_TAGS) else "places"
    largest = [place.parts[0] for place in places]
    kept = near[largest]

    inside = int((gaps[kept] == 0).sum())
    findings = [
        f"{inside:,} in the region, {len(kept) - inside:,} more within {MARGIN_M / 1000:g} km"
    ]
    if repeats := len(near) - len(kept):
        findings.append(f"{count(repeats, 'duplicate')} merged, so that each place counts once")
    if scattered := int((spans(extents[largest]) > LARGEST_SITE_M).sum()):
        findings.append(
            f"{scattered:,} spread over {LARGEST_SITE_M / 1000:g} km, put at the middle"
        )
    if unplaced := len(features) - len(placed):
        findings.append(f"{unplaced:,} without a position left out")
    if sized := int((capacity > 0).sum()):
        findings.append(f"{sized:,} with a number of {unit}")
    lon, lat = middles[kept].round(7).T
    columns = {"name": [p.name for p in places], "lon": lon, "lat": lat, "capacity": capacity}
    return Places(pd.DataFrame(columns), unit, findings)


def _size(tags: Mapping[str, str]) -> float:
    """The first size that is a plain number. Ranges and words are left unknown."""
    numbers = (re.fullmatch(r"[1-9]\d{0,6}", tidy(tags.get(tag))) for tag in SIZE_TAGS)
    return next((float(number[0]) for number in numbers if number), np.nan)


def _distances_to(shapes: Geometries, xy: Floats) -> Floats:
    """Each point's distance from the nearest shape, which is infinite beyond the margin."""
    (found, _), nearest = shapely.STRtree(shapes).query_nearest(
        shapely.points(xy), max_distance=MARGIN_M, return_distance=True, all_matches=False
    )
    distances = np.full(len(xy), np.inf)
    distances[found] = nearest
    return distances
