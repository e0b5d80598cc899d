"""OpenStreetMap's facilities for any region."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.io.download.download_progress import Progress, notice, silent
from pmcd_core.io.download.overpass import (
    OVERPASS,
    Box,
    Feature,
    advice_on_nothing,
    fetch_features,
)
from pmcd_core.io.osm.duplicates import LARGEST_SITE_M, distinct_places, spans
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES, checked_types
from pmcd_core.region.credits import OSM_CREDIT
from pmcd_core.region.longitudes import near_longitude
from pmcd_core.region.region import Region, plane_of
from pmcd_core.text import count, plural

# Residents near the border also use facilities beyond it.
_MARGIN_M = 5000.0
_SHORTEST_DEGREE_M = 110_500.0
CREDIT = f"Facilities: {OSM_CREDIT}"
_NONE_FOUND = "Not found: "
CAUTION = "OpenStreetMap is mapped by volunteers: a missing facility overstates distances."


def fetch_facilities(
    region: Region,
    types: Iterable[str],
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Region:
    """A copy of the region with the facilities that OpenStreetMap has in it or within 5 km.

    Every type arrives whole, or an error is raised. `overwrite` allows replacing the
    facilities of a type that the region already has, but never with none.
    """
    wanted = checked_types(types)
    if not wanted:
        return region
    had = [kind for kind in wanted if region.is_of([kind]).any()]
    if had and not overwrite:
        raise RequestError(
            f"{region.title} already has {_listed(had)}. Choose other types, or overwrite them."
        )
    fetched = {kind: _fetch_type(region, kind, progress or silent) for kind in wanted}
    new = replace(region, facilities=pd.concat([table for table, _ in fetched.values()]))
    lacking = [kind for kind in wanted if kind not in new.types]
    kept = [kind for kind in lacking if kind in had]
    if kept and not new.types:
        raise ServiceError(f"{_nothing_found(region, lacking)} Nothing was changed.")
    taken = [kind for kind in wanted if kind not in kept]
    outdated = (*map(_heading, taken), _NONE_FOUND)
    notes = [note for note in region.notes if not note.startswith(outdated)]
    notes += [fetched[kind][1] for kind in taken]
    if lacking:
        outcome = f" The region's own {_listed(kept)} are kept." if kept else ""
        notes.append(notice(_NONE_FOUND + _nothing_found(region, lacking) + outcome))
    own, found = region.facilities[~region.is_of(taken)], new.facilities[new.is_of(taken)]
    if found.empty:
        return replace(region, notes=tuple(notes))
    earlier = region.caution.replace(CAUTION, "").strip() if len(own) else ""
    return replace(
        region,
        facilities=pd.concat([own, found], ignore_index=True),
        credits=tuple(dict.fromkeys([*region.credits, CREDIT])),
        caution=f"{earlier} {CAUTION}".strip(),
        notes=tuple(notes),
    )


def check_nothing_is_lost(new: Region, old: Region, types: Iterable[str]) -> None:
    """Refuse a download that would replace a region's facilities of these types with none."""
    lost = [kind for kind in types if _has(old, kind) and not _has(new, kind)]
    if lost:
        raise ServiceError(
            f"{_nothing_found(new, lost)} The saved region has some, so it was not replaced: "
            "choose another name, or other types."
        )


def _has(region: Region, facility_type: str) -> bool:
    return region.type_named(facility_type) in region.types


def _nothing_found(region: Region, types: list[str]) -> str:
    what = " or ".join(map(plural, types))
    return f"{OVERPASS.host} has no {what} in {region.title}. {advice_on_nothing()}"


def _listed(types: list[str]) -> str:
    return " and ".join(map(plural, types))


def _fetch_type(region: Region, facility_type: str, progress: Progress) -> tuple[pd.DataFrame, str]:
    reply = fetch_features(facility_type, _search_box(region), progress)
    table, findings = nearby_places(region, reply.items)
    source = f"{', '.join(FACILITY_TYPES[facility_type])}; {reply.source()}"
    note = f"{_heading(facility_type)} ({source}): {'; '.join(findings)}."
    return table.assign(type=facility_type), note


def _heading(facility_type: str) -> str:
    return f"{plural(facility_type).capitalize()} in OpenStreetMap"


def _search_box(region: Region) -> Box:
    """A box around the region and its margin, which may run on past ±180°."""
    corners = shapely.get_coordinates(region.tracts.geometry.to_numpy())
    lon, lat = near_longitude(corners, plane_of(region)[0].lon).T
    margin = _MARGIN_M / _SHORTEST_DEGREE_M
    south, north = max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    margin /= math.cos(math.radians(max(-south, north)))
    return Box(lon.min() - margin, south, lon.max() + margin, north)


def nearby_places(region: Region, features: list[Feature]) -> tuple[pd.DataFrame, list[str]]:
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
