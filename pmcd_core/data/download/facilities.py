"""OpenStreetMap's facilities for any region."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.data.download.duplicates import LARGEST_SITE_M, distinct_places, spans
from pmcd_core.data.download.facility_types import FACILITY_TYPES, checked_types
from pmcd_core.data.download.overpass import OVERPASS, Box, Feature, fetch_features
from pmcd_core.data.download.progress import Progress, silent
from pmcd_core.data.longitudes import near_longitude
from pmcd_core.data.region import Region, plane_of
from pmcd_core.errors import RequestError
from pmcd_core.text import count, plural

# Residents near the border also use facilities beyond it.
_MARGIN_M = 5000.0
_SHORTEST_DEGREE_M = 110_500.0
_CREDIT = (
    "Facilities: © OpenStreetMap contributors, under the Open Database License (ODbL), "
    "https://www.openstreetmap.org/copyright."
)
_CAUTION = "OpenStreetMap is mapped by volunteers: a missing facility overstates distances."


def fetch_facilities(
    region: Region,
    types: Iterable[str],
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Region:
    """A copy of the region with the facilities that OpenStreetMap has in it or within 5 km.

    Every type arrives whole, or an error is raised. `overwrite` allows replacing the
    facilities of a type that the region already has.
    """
    wanted = checked_types(types)
    if not wanted:
        return region
    replaced = region.facilities["type"].isin(wanted)
    if replaced.any() and not overwrite:
        clashes = " and ".join(map(plural, region.facilities["type"][replaced].unique()))
        raise RequestError(
            f"{region.title} already has {clashes}. Choose other types, or overwrite them."
        )
    tables, notes = zip(*(_fetch_type(region, t, progress or silent) for t in wanted), strict=True)
    outdated = tuple(map(_heading, wanted))
    earlier = "" if replaced.all() else region.caution.replace(_CAUTION, "").strip()
    return replace(
        region,
        facilities=pd.concat([region.facilities[~replaced], *tables], ignore_index=True),
        credits=tuple(dict.fromkeys([*region.credits, _CREDIT])),
        caution=f"{earlier} {_CAUTION}".strip(),
        notes=(*(note for note in region.notes if not note.startswith(outdated)), *notes),
    )


def _fetch_type(region: Region, facility_type: str, progress: Progress) -> tuple[pd.DataFrame, str]:
    features, day = fetch_features(facility_type, _search_boxes(region), progress)
    table, findings = _nearby_places(region, features)
    source = f"{', '.join(FACILITY_TYPES[facility_type])}; from {OVERPASS.host} on {day}"
    note = f"{_heading(facility_type)} ({source}): {'; '.join(findings)}."
    return table.assign(type=facility_type), note


def _heading(facility_type: str) -> str:
    return f"{plural(facility_type).capitalize()} in OpenStreetMap"


def _search_boxes(region: Region) -> list[Box]:
    """A box around the region and its margin, in two parts if it crosses the 180th meridian."""
    corners = shapely.get_coordinates(region.tracts.geometry.to_numpy())
    lon, lat = near_longitude(corners, plane_of(region)[0].lon).T
    margin = _MARGIN_M / _SHORTEST_DEGREE_M
    south, north = max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    margin /= math.cos(math.radians(max(-south, north)))
    west, east = lon.min() - margin, lon.max() + margin
    return [
        Box(max(west + turn, -180), south, min(east + turn, 180), north)
        for turn in (0, -360, 360)
        if west + turn < 180 and east + turn > -180
    ]


def _nearby_places(region: Region, features: list[Feature]) -> tuple[pd.DataFrame, list[str]]:
    """One row for each place in or near the region, and what there is to say about them."""
    projection, shapes = plane_of(region)
    names = np.array([feature.name for feature in features if feature.box], dtype=object)
    boxes = np.reshape([feature.box for feature in features if feature.box], (-1, 4))
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    gaps = _distances_to(shapes, projection.to_metres(middles))
    near = np.flatnonzero(gaps <= _MARGIN_M)
    corners = projection.to_metres(boxes[near][:, [0, 1, 2, 1, 2, 3, 0, 3]])
    extents = shapely.convex_hull(shapely.multipoints(corners.reshape(-1, 4, 2)))
    places = distinct_places(names[near].tolist(), extents)
    kept = near[list(places)]
    inside = int((gaps[kept] == 0).sum())
    outside = len(kept) - inside
    findings = [f"{inside:,} in the region, {outside:,} more within {_MARGIN_M / 1000:g} km"]
    if repeats := len(near) - len(kept):
        findings.append(f"{count(repeats, 'duplicate')} merged, so that each place counts once")
    if scattered := int((spans(extents[list(places)]) > LARGEST_SITE_M).sum()):
        findings.append(
            f"{scattered:,} spread over {LARGEST_SITE_M / 1000:g} km, put at the middle"
        )
    if unplaced := len(features) - len(boxes):
        findings.append(f"{unplaced:,} without a position left out")
    lon, lat = middles[kept].round(7).T
    return pd.DataFrame({"name": list(places.values()), "lon": lon, "lat": lat}), findings


def _distances_to(shapes: Geometries, xy: Floats) -> Floats:
    """Each point's distance from the nearest shape, infinite beyond the margin."""
    (found, _), nearest = shapely.STRtree(shapes).query_nearest(
        shapely.points(xy), max_distance=_MARGIN_M, return_distance=True, all_matches=False
    )
    distances = np.full(len(xy), np.inf)
    distances[found] = nearest
    return distances
