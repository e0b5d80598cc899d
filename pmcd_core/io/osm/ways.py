"""The street layer that OpenStreetMap's ways and barriers make."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.io.line_parts import lengths_along, single_lines, split_line
from pmcd_core.io.osm import profiles
from pmcd_core.io.osm.elements import Feature, LonLat, Selection
from pmcd_core.io.osm.maxspeed import speed_of
from pmcd_core.io.osm.tag_values import by_value

# A barrier closes this much of the street on each side of it.
_BARRIER_M = 0.5

Barriers = Mapping[LonLat, tuple[bool, bool]]
"""Whether the barrier at each place stops people on foot, and whether it stops cars."""


def _is_street_or_barrier(element_type: str, tags: Any) -> bool:
    if element_type == "node":
        return "barrier" in tags
    if element_type == "relation" and tags.get("type") != "multipolygon":
        return False
    return "highway" in tags or any(tags.get(k) == v for k, v in profiles.WALKWAYS.items())


STREETS = Selection(
    ("highway", "barrier", *profiles.WALKWAYS),
    _is_street_or_barrier,
    frozenset({"type", *profiles.TAGS, *profiles.BARRIER_TAGS}),
)


def way_tags(features: Iterable[Feature]) -> tuple[pd.DataFrame, Geometries]:
    """Return the tags that matter and the line of each street, once for each unbroken part."""
    ways = [feature for feature in STREETS.of(features) if feature.key[0] != "node"]
    lines, rows = single_lines(np.array([way.shape for way in ways], dtype=object))
    used = {"highway", "oneway", "maxspeed"}.union(*(way.tags for way in ways))
    columns = {tag: [way.tags.get(tag) for way in ways] for tag in profiles.TAGS if tag in used}
    tags = pd.DataFrame(columns, dtype=object)
    # A square or a platform may be mapped as a relation.
    if any(is_relation := [way.key[0] == "relation" for way in ways]):
        tags["area"] = np.where(is_relation, "yes", tags.get("area"))
    return tags.iloc[rows].reset_index(drop=True), lines


def barriers_among(features: Iterable[Feature]) -> Barriers:
    """Return the barriers that stop anyone."""
    return {
        (feature.shape.x, feature.shape.y): stops
        for feature in features
        if feature.key[0] == "node"
        and feature.shape is not None
        and "barrier" in feature.tags
        and any(stops := profiles.barrier_stops(feature.tags))
    }


def osm_streets(features: list[Feature]) -> gpd.GeoDataFrame:
    """Return the street layer of some features, with the lines that nobody may use."""
    tags, lines = way_tags(features)
    if not len(tags):
        return gpd.GeoDataFrame({"walk": [], "drive": []}, geometry=[], dtype=bool)
    tags["highway"] = profiles.street_kinds(tags)
    directions = by_value(tags["oneway"], profiles.direction_of)
    columns = profiles.street_columns(tags, directions, by_value(tags["maxspeed"], speed_of))
    streets = with_speeds_by_direction(gpd.GeoDataFrame(columns, geometry=lines, crs=4326), tags)
    return with_barriers(streets, barriers_among(features))


def with_speeds_by_direction(streets: gpd.GeoDataFrame, tags: pd.DataFrame) -> gpd.GeoDataFrame:
    """Apply the limits for each direction. A street with two becomes two one-way lines."""
    if not tags.columns.isin(profiles.SPEED_TAGS).any():
        return streets
    limits = tags.reindex(columns=profiles.SPEED_TAGS)

    def heading(tag: str) -> gpd.GeoDataFrame:
        speeds = by_value(limits[tag], speed_of)
        return streets.assign(
            speed_kmh=np.where(np.isnan(speeds), streets["speed_kmh"], speeds),
            speed_posted=streets["speed_posted"] | ~np.isnan(speeds),
        )

    along, against = map(heading, profiles.SPEED_TAGS)
    oneway = streets["oneway"]
    twice = streets["drive"] & (oneway == 0) & (along["speed_kmh"] != against["speed_kmh"])
    parts = [
        along[(oneway >= 0) & ~twice],
        against[oneway < 0],
        along[twice].assign(oneway=1),
        against[twice].assign(oneway=-1, walk=False),
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def with_barriers(streets: gpd.GeoDataFrame, barriers: Barriers) -> gpd.GeoDataFrame:
    """Split the streets around their barriers, and close the short pieces to those stopped."""
    if not barriers:
        return streets
    lines = streets.geometry.to_numpy()
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    places = pd.Index([complex(*place) for place in barriers])
    barrier = places.get_indexer(xy[:, 0] + 1j * xy[:, 1])
    stops = np.array(list(barriers.values()))
    is_open = streets[["walk", "drive"]].to_numpy()
    first = np.searchsorted(owner, np.arange(len(lines) + 1))
    blocked = defaultdict(list)
    for vertex in np.flatnonzero(barrier >= 0):
        if (is_open[owner[vertex]] & stops[barrier[vertex]]).any():
            blocked[owner[vertex]].append(vertex)
    pieces = []
    for row, vertices in blocked.items():
        line = xy[first[row] : first[row + 1]]
        for piece, closed in _around(
            line, np.array(vertices) - first[row], stops[barrier[vertices]]
        ):
            pieces.append((row, *(is_open[row] & ~closed), piece))
    if not pieces:
        return streets
    rows, walk, drive, shapes = map(list, zip(*pieces, strict=True))
    split = streets.iloc[rows].assign(walk=walk, drive=drive).set_geometry(shapes, crs=4326)
    whole = streets.drop(index=streets.index[list(blocked)])
    return pd.concat([whole, split]).sort_index(kind="stable").reset_index(drop=True)


def _around(xy: Floats, vertices: Ints, stops: Any) -> Iterable[tuple[shapely.LineString, Any]]:
    """The pieces of a line, each with whether it is closed on foot and by car."""
    metres = lengths_along(xy)
    # A piece never reaches the next vertex, which may be a junction.
    steps = np.diff(metres, prepend=0, append=metres[-1])
    starts = metres[vertices] - np.minimum(_BARRIER_M, steps[vertices] / 3)
    ends = metres[vertices] + np.minimum(_BARRIER_M, steps[vertices + 1] / 3)
    for piece, middle in split_line(xy, np.concatenate([starts, ends]) / max(metres[-1], 1e-9)):
        within = (starts <= middle * metres[-1]) & (middle * metres[-1] <= ends)
        yield piece, stops[within].any(axis=0)
