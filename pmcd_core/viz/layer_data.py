"""The lines, polygons, points and labels of the interactive maps, as data for deck.gl layers.

Coordinates are longitudes and latitudes, rounded to about a metre. A line is a flat list of them.
The lists are cached and shared, and must not be changed.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
from contourpy import contour_generator

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.projecting import study_area_of
from pmcd_core.region.longitudes import near_longitude
from pmcd_core.region.region import Region
from pmcd_core.text import capital
from pmcd_core.viz.fields import impedance_image
from pmcd_core.viz.pixel_grid import pixel_grid_of
from pmcd_core.viz.viewport import district_names

Rows = list[Any]

MOST_TRACTS = 20_000
_DECIMALS = 5
_TOLERANCE_DEGREES = 1e-5
# The edge of a large grid is as ragged as its cells are many, and the field shows it anyway.
_MOST_OUTLINED_CELLS = 5000
_MAIN_STREETS, _MOST_STREETS = 25_000, 250_000
_MOST_DISTRICT_LABELS = 400
# A street is labelled once in each square of this side, which is about 500 m.
_STREET_LABEL_DEGREES = 0.005
# Points are thinned to one in each square of a lattice with so many squares across the map.
_SQUARES_ACROSS = 45
# On streets, shorter contours are specks around single blocks.
_SHORTEST_CONTOUR_PX = 24


def as_text(text: str) -> str:
    """Keep a user's text from being read as a deck.gl expression or as the end of a script.

    An invisible word joiner breaks up "@@" and "<", which pydeck writes into pages as they are.
    """
    return text.replace("@@", "@\u2060@").replace("<", "<\u2060")


def positions(region: Region, lonlat: Floats) -> Rows:
    """Convert rows of longitude and latitude to a layer's positions."""
    return _rounded(region, np.reshape(lonlat, (-1, 2))).tolist()


def paths(region: Region, shapes: Geometries) -> Rows:
    """Convert lines, or the edges of polygons, from degrees to a layer's paths."""
    lines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    lines = shapely.simplify(shapely.get_parts(lines), _TOLERANCE_DEGREES, preserve_topology=False)
    return _flat(region, lines[shapely.get_num_coordinates(lines) > 1])


def projected_paths(region: Region, shapes: Geometries) -> Rows:
    """Convert lines, or the edges of polygons, from metres to a layer's paths."""
    return paths(region, study_area_of(region).projection.shapes_to_degrees(shapes))


@lru_cache(maxsize=8)
def outline(region: Region) -> Rows:
    """Return the edge of a region."""
    if region.tract_name == "cell" and len(region.tracts) > _MOST_OUTLINED_CELLS:
        return []
    return projected_paths(region, np.array([study_area_of(region).outline]))


@lru_cache(maxsize=4)
def tract_polygons(region: Region) -> Rows:
    """Return a row for each part of each tract, or nothing if the tracts are too many."""
    if len(region.tracts) > MOST_TRACTS:
        return []
    shapes = shapely.simplify(region.tracts.geometry.to_numpy(), _TOLERANCE_DEGREES)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    polygons: Rows = [[] for _ in parts]
    for number, ring in zip(part.tolist(), _flat(region, rings), strict=True):
        polygons[number].append(list(zip(ring[::2], ring[1::2], strict=True)))
    districts = region.districts or [""] * len(shapes)
    names = region.tracts["geoid"].map(f"{capital(region.tract_name)} {{}}".format)
    people = [f"{count:,.0f} {region.weight_name}" for count in region.tracts["population"]]
    lines = zip(names, districts, people, strict=True)
    tooltips = [as_text("\n".join(filter(None, own))) for own in lines]
    return [
        {"polygon": polygon, "tract": tract, "tooltip": tooltips[tract]}
        for polygon, tract in zip(polygons, owners.tolist(), strict=True)
        if polygon
    ]


@lru_cache(maxsize=4)
def tract_edges(region: Region) -> Rows:
    """Return the edges of the tracts."""
    return paths(region, region.tracts.geometry.to_numpy())


@lru_cache(maxsize=16)
def district_edge(region: Region, name: str) -> Rows:
    """Return the edge of one district, or nothing if none has that name."""
    if not name or name not in region.districts:
        return []
    shapes = study_area_of(region).shapes[np.array(region.districts) == name]
    # Neighbouring tracts often leave hairline gaps, which would be drawn as borders.
    whole = shapely.union_all(shapely.buffer(shapes, 1.5, join_style="mitre"))
    return projected_paths(region, np.array([whole]))


@lru_cache(maxsize=4)
def district_edges(region: Region) -> Rows:
    """Return the edges of all districts."""
    return [path for name in sorted(set(region.districts)) for path in district_edge(region, name)]


@lru_cache(maxsize=8)
def district_labels(region: Region) -> Rows:
    """Return the names of districts with their label points, the most important first."""
    study_area = study_area_of(region)
    names = district_names(study_area, region.districts, _MOST_DISTRICT_LABELS)
    lonlat = study_area.projection.to_degrees(np.array([xy for _, xy in names]))
    return [
        {"text": as_text(name), "position": position}
        for (name, _), position in zip(names, positions(region, lonlat), strict=True)
    ]


@lru_cache(maxsize=2)
def streets(region: Region) -> tuple[Rows, Rows]:
    """Return the fastest and longest streets, and the rest, which are shown only close up."""
    if region.streets is None:
        return [], []
    lines = region.streets.geometry.to_numpy()
    rank = np.lexsort((-shapely.length(lines), -region.streets["speed_kmh"].fillna(0).to_numpy()))
    main, minor = np.split(lines[rank[:_MOST_STREETS]], [_MAIN_STREETS])
    return paths(region, main), paths(region, minor)


@lru_cache(maxsize=2)
def street_labels(region: Region) -> Rows:
    """Return labels along the named streets, each with its angle and district, longest first."""
    if region.streets is None or not (named := region.streets["name"] != "").any():
        return []
    lines, names = region.streets.geometry.to_numpy()[named], region.streets["name"][named]
    before, middle, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True))
        for share in (0.35, 0.5, 0.65)
    )
    east, north = (after - before).T
    angles = np.degrees(np.arctan2(north, east * np.cos(np.radians(middle[:, 1]))))
    squares = pd.DataFrame(middle // _STREET_LABEL_DEGREES).assign(name=names.to_numpy())
    longest = squares.iloc[np.argsort(-shapely.length(lines))].drop_duplicates().index.to_numpy()
    study_area, districts = study_area_of(region), [*region.districts, ""]
    tracts = np.full(len(longest), -1)
    if region.districts:
        tracts = study_area.tract_of(study_area.projection.to_metres(middle[longest]))
    return [
        {
            "text": as_text(name),
            "position": at,
            "angle": angle,
            "district": as_text(districts[tract]),
        }
        for name, at, angle, tract in zip(
            names.to_numpy()[longest],
            positions(region, middle[longest]),
            ((angles[longest] + 90) % 180 - 90).round().tolist(),
            tracts,
            strict=True,
        )
    ]


@lru_cache(maxsize=16)
def service_areas(allocation: Allocation) -> Geometries:
    """Return the polygon that each site serves, in metres."""
    return allocation.trips.service_areas(allocation.sites)


@lru_cache(maxsize=16)
def service_area_edges(allocation: Allocation) -> Rows:
    """Return the edges of the service areas."""
    return projected_paths(allocation.case.region, service_areas(allocation))


@lru_cache(maxsize=16)
def standard_contour(allocation: Allocation) -> Rows:
    """Return the line along which trips are as long as the standard, traced from the raster."""
    case = allocation.case
    grid = pixel_grid_of(case.study_area)
    image = np.ma.masked_invalid(impedance_image(grid, allocation))
    traced: Any = contour_generator(z=image).lines(case.request.standard.size)
    lines = shapely.simplify(
        [shapely.LineString(line + 0.5) for line in traced if len(line) > _SHORTEST_CONTOUR_PX], 0.2
    )
    return paths(case.region, shapely.transform(np.array(lines, object), grid.pixels_to_degrees))


@lru_cache(maxsize=8)
def zone_edges(case: Case) -> Rows:
    """Return the edges of the areas in which nothing may be built."""
    return paths(case.region, case.feasible.zones)


@lru_cache(maxsize=4)
def candidates(case: Case) -> tuple[Rows, Rows]:
    """Return an even selection of the candidate sites for an overview, and all of them."""
    if (table := case.feasible.candidates) is None:
        return [], []
    every = positions(case.region, table[["lon", "lat"]].to_numpy())
    return [every[row] for row in _thinned(case, table[["x", "y"]].to_numpy())], every


@lru_cache(maxsize=32)
def points_off_network(allocation: Allocation, stranded: bool) -> Rows:
    """Return a selection of the demand points with no route, or of those far from any street."""
    case, cut_off = allocation.case, allocation.cut_off
    rows = cut_off.stranded if stranded else cut_off.far & ~cut_off.stranded
    xy = cut_off.xy[rows & (cut_off.people > 0)]
    return positions(case.region, case.study_area.projection.to_degrees(xy[_thinned(case, xy)]))


def _thinned(case: Case, xy: Floats) -> list[int]:
    grid = pixel_grid_of(case.study_area)
    side = np.ptp(grid.frame_pixels.reshape(2, 2), axis=0).max() * grid.pixel_m / _SQUARES_ACROSS
    return np.unique(xy // side, axis=0, return_index=True)[1].tolist()


def _rounded(region: Region, lonlat: Floats) -> Floats:
    return near_longitude(lonlat, study_area_of(region).projection.lon).round(_DECIMALS)


def _flat(region: Region, lines: Geometries) -> Rows:
    numbers = _rounded(region, shapely.get_coordinates(lines)).ravel().tolist()
    ends = (2 * np.cumsum(shapely.get_num_coordinates(lines))).tolist()
    return [numbers[start:end] for start, end in zip([0, *ends], ends, strict=False)]
