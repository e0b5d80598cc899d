"""A region for a city outside the United States: its extent, and its people on a grid."""

import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pmcd_core.errors import RequestError
from pmcd_core.io.download import geonames, ghsl
from pmcd_core.io.download.download_progress import Progress, notice
from pmcd_core.io.download.geofabrik import ExtractSource
from pmcd_core.io.download.geonames import City
from pmcd_core.io.download.place_names import PlaceError, name_key
from pmcd_core.io.download.urban_centre import LEAST_DENSITY, LEAST_PEOPLE, dense_area_at
from pmcd_core.io.formats.reading import Input
from pmcd_core.io.importing import AreaFile, Report, TractFile, read_area, read_region
from pmcd_core.io.osm.boundaries import Outline
from pmcd_core.region.credits import OSM_CREDIT
from pmcd_core.region.projection import Projection
from pmcd_core.region.region import Region, plane_of
from pmcd_core.units import Standard

ABOUT_EXTENT = "Extent: "
_SEARCH_RADII_M = (15_000, 40_000, 100_000, 300_000)
_SMALL_TOWN_RADIUS_M = 5000.0
_SMALLEST_RADIUS_M, _LARGEST_RADIUS_M = 200.0, 200_000.0


class OutlineError(PlaceError):
    """A name fits no administrative outline of a city, or several. `suggestions` name them."""


@dataclass(frozen=True)
class Extent:
    """The user's choice of a city's extent. With none, it is the city's urban centre."""

    radius: str | None = None
    boundary: Input | AreaFile | None = None
    outline: str | None = None

    def __post_init__(self) -> None:
        if sum(choice is not None for choice in (self.radius, self.boundary, self.outline)) > 1:
            raise RequestError("A city has one extent. Give a radius, a boundary or an outline.")
        if self.radius is not None:
            radius = Standard.parse(self.radius)
            if radius.is_time or not _SMALLEST_RADIUS_M <= radius.size <= _LARGEST_RADIUS_M:
                raise RequestError(f"A radius of {radius} cannot be used. Give 200 m to 200 km.")

    @property
    def is_chosen(self) -> bool:
        return any(choice is not None for choice in (self.radius, self.boundary, self.outline))


def city_region(city: City, title: str, name: str, extent: Extent, progress: Progress) -> Region:
    """Return a region of grid cells for a city, with no facilities."""
    tiles, owed = ghsl.Tiles(progress), [geonames.CREDIT, ghsl.CREDIT]
    if extent.boundary is not None:
        area, what = read_area(extent.boundary), "the boundary that was given"
    elif extent.radius is not None:
        radius = Standard.parse(extent.radius)
        area, what = _circle(city, radius.size), f"a circle of {radius} around {city.name}"
    elif extent.outline is not None:
        middle = _populated(_circle(city, _SMALL_TOWN_RADIUS_M), tiles, name, title)
        outline = _chosen(ExtractSource(middle, progress).outlines(), city, extent.outline)
        area, what = outline.area, f"the administrative outline of {outline.name}"
        owed.append(f"Outline: {OSM_CREDIT}")
    else:
        area, what = _urban_centre(city, tiles)
    region = _populated(area, tiles, name, title)
    size = f"{shapely.area(plane_of(region)[1]).sum() / 1e6:,.0f} km²"
    notes = [f"{ABOUT_EXTENT}{region.population:,.0f} residents on {size}, in {what}."]
    progress(notes[0].rstrip("."), None)
    if not area.intersects(_circle(city, _SMALL_TOWN_RADIUS_M)):
        notes.append(notice(f"{ABOUT_EXTENT}the centre of {title} lies outside it."))
    if tiles.missing:
        notes.append(f"The grid has no tile {' or '.join(tiles.missing)}, which is taken as sea.")
    notes += [ghsl.CAUTION, *region.notes]
    return replace(region, notes=tuple(notes), credits=tuple(owed), length_unit="km")


def _circle(city: City, radius_m: float) -> shapely.Geometry:
    circle = shapely.Point(0, 0).buffer(radius_m, quad_segs=32)
    return Projection(city.lon, city.lat).shapes_to_degrees(circle)


def _urban_centre(city: City, tiles: ghsl.Tiles) -> tuple[shapely.Geometry, str]:
    """The outline in degrees, and what it is in words. The grid grows until it holds it."""
    point = gpd.GeoSeries([shapely.Point(city.lon, city.lat)], crs=4326).to_crs(ghsl.MOLLWEIDE)[0]
    for reach in _SEARCH_RADII_M:
        grid = tiles.grid(*point.buffer(reach).bounds)
        per_km = 1000 // ghsl.CELL_M
        blocks = grid.people.reshape(len(grid.people) // per_km, per_km, -1, per_km)
        density = np.nansum(blocks, axis=(1, 3), dtype=float)
        dense = dense_area_at(density, grid.west, grid.north, point.x, point.y)
        if dense is None or not dense.reaches_edge:
            break
    cure = "A radius, an outline or a boundary gives another extent"
    if dense is None or dense.people < LEAST_PEOPLE:
        what = f"a circle of {_SMALL_TOWN_RADIUS_M / 1000:g} km around {city.name}"
        cause = f"which has no urban centre of {LEAST_PEOPLE:,} people on the grid"
        return _circle(city, _SMALL_TOWN_RADIUS_M), f"{what}, {cause}. {cure}"
    outline = gpd.GeoSeries([dense.outline.segmentize(1000)], crs=ghsl.MOLLWEIDE).to_crs(4326)[0]
    return outline, (
        f"the urban centre of {city.name} by the Degree of Urbanisation: the adjoining square "
        f"kilometres with at least {LEAST_DENSITY:,} people each. That is not the city's "
        f"administrative outline. {cure}"
    )


def _chosen(outlines: list[Outline], city: City, wanted: str) -> Outline:
    """The outline that a label or a name means. Without one, it is the city's namesake."""
    point = shapely.Point(city.lon, city.lat)
    outlines = sorted(outlines, key=lambda each: (each.area.distance(point), -each.level))
    repeats = Counter(each.name for each in outlines)
    labelled: dict[str, Outline] = {}
    for each in outlines:
        label = each.name if repeats[each.name] == 1 else f"{each.name} (level {each.level})"
        labelled.setdefault(label, each)
    key = name_key(wanted or city.name)
    fits = [label for label in labelled if name_key(label) == key] or [
        label
        for label, each in labelled.items()
        if key in (name_key(each.name), name_key(each.english_name))
    ]
    if len(fits) == 1:
        return labelled[fits[0]]
    around = [label for label, each in labelled.items() if each.area.intersects(point)]
    if not (choices := fits or around or list(labelled)[:8]):
        raise OutlineError(
            f"OpenStreetMap has no administrative outline around {city.name}. "
            "Use its urban centre, a radius or a boundary."
        )
    raise OutlineError(
        f"OpenStreetMap has {'several outlines' if fits else 'no outline'} called "
        f"{wanted or city.name!r} there. Choose one of these as the outline: {'; '.join(choices)}.",
        choices,
    )


def _populated(area: shapely.Geometry, tiles: ghsl.Tiles, name: str, title: str) -> Region:
    """The grid's cells that have their centre in an area."""
    boundary = gpd.GeoSeries([area], crs=4326)
    bounds = boundary.to_crs(ghsl.MOLLWEIDE).total_bounds
    with tempfile.TemporaryDirectory(prefix="pmcd-") as folder:
        tiles.grid(*bounds).write(path := Path(folder, "GHS-POP.tif"))
        source = TractFile(path, boundary=boundary, weight_column="count")
        region = read_region(source, name=name, title=title, report=Report())
    return replace(region, notes=tuple(note for note in region.notes if "merged" in note))
