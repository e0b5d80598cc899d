"""Arrays in the compact form that web/unpack.js reads."""

import base64
import hashlib
import zlib
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.model.projecting import study_area_of
from pmcd_core.region.credits import OSM_URL, short_credit
from pmcd_core.region.region import Region
from pmcd_core.text import capital
from pmcd_core.viz.fields import Field
from pmcd_core.viz.pixel_grid import Canvas, canvas_of
from pmcd_core.viz.viewport import district_names

Json = dict[str, Any]

# The edge of a large grid is as ragged as its cells are many, and the field shows it anyway.
_MOST_OUTLINED_CELLS = 5000
_MOST_DOTS = 5000
_MOST_STREETS = 60_000


def pack(array: NDArray[Any], dtype: str) -> str:
    """An array, deflated, as text."""
    return base64.b64encode(zlib.compress(array.astype(dtype, copy=False).tobytes(), 1)).decode()


def pack_field(field: Field) -> Json:
    """A coded image, with a key by which the browser knows one that it already has."""
    levels = pack(field.levels, "u1")
    return {
        "key": hashlib.sha256(levels.encode()).hexdigest()[:20],
        "levels": levels,
        "empty": field.is_empty,
    }


def pack_lines(canvas: Canvas, shapes: Geometries) -> str:
    """Lines, or the edges of polygons, as the ends of their straight pieces; "" if there are none.

    The shapes are in degrees.
    """
    lines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    half_pixel = (canvas.bounds[3] - canvas.bounds[1]) / canvas.height / 2
    simple = shapely.simplify(shapely.get_parts(lines), half_pixel, preserve_topology=False)
    lonlat, line = shapely.get_coordinates(simple, return_index=True)
    lonlat = canvas.unwrap(lonlat)
    ends = np.hstack([lonlat[:-1], lonlat[1:]])[line[:-1] == line[1:]]
    return pack(ends, "<f4") if len(ends) else ""


def pack_dots(canvas: Canvas, xy: Floats) -> str:
    """Places in metres, or an even selection of many; "" if there are none."""
    return pack(canvas.degrees(xy[:: 1 + len(xy) // _MOST_DOTS]), "<f4") if len(xy) else ""


def shows_tracts(region: Region) -> bool:
    """Whether the browser is told of each tract. A grid's cells are too many, and say nothing."""
    return region.tract_name != "cell"


@lru_cache(maxsize=8)
def pack_region(region: Region) -> Json:
    """What every map of a region needs."""
    study_area, detailed = study_area_of(region), shows_tracts(region)
    canvas, listed = canvas_of(study_area), slice(None if detailed else 0)
    outlined = detailed or len(study_area.shapes) <= _MOST_OUTLINED_CELLS
    names = district_names(study_area, region.districts)
    places = canvas.degrees(np.reshape([xy for _, xy in names], (-1, 2))).tolist()
    return {
        "key": f"{region.digest[:20]} {detailed}",
        "bounds": canvas.bounds,
        "frame": canvas.frame,
        "width": canvas.width,
        "height": canvas.height,
        "tracts": _pack_rings(canvas, study_area.shapes[listed]),
        "outline": _pack_rings(canvas, np.array([study_area.outline] if outlined else [], object)),
        "tractName": capital(region.tract_name),
        "ids": region.tracts["geoid"].iloc[listed].tolist(),
        "population": study_area.population[listed].round().astype(int).tolist(),
        "districts": region.districts[listed],
        "people": region.weight_name,
        "names": [[name, *place] for (name, _), place in zip(names, places, strict=True)],
        "credit": {"text": short_credit(region), "url": OSM_URL},
    }


@lru_cache(maxsize=4)
def pack_streets(region: Region) -> str:
    """A region's streets; of very many, the fastest and longest."""
    if region.streets is None:
        return ""
    lines = region.streets.geometry.to_numpy()
    rank = np.lexsort((-shapely.length(lines), -region.streets["speed_kmh"].fillna(0).to_numpy()))
    return pack_lines(canvas_of(study_area_of(region)), lines[rank[:_MOST_STREETS]])


def _pack_rings(canvas: Canvas, shapes: Geometries) -> Json:
    simple = shapely.simplify(shapes, canvas.pixel_m / 2, preserve_topology=False)
    parts, owners = shapely.get_parts(simple, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    return {
        "points": pack(canvas.degrees(shapely.get_coordinates(rings)), "<f4"),
        "starts": pack(np.cumsum([0, *shapely.get_num_coordinates(rings)]), "<i4"),
        "owners": pack(owners[part], "<i4"),
    }
