"""Shapes in degrees near the 180th meridian, where longitudes jump by 360."""

import numpy as np
import shapely
import shapely.affinity

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.polygons import valid_polygons

_NEAR_180 = 150


def near_longitude(lonlat: Floats, middle: float) -> Floats:
    """The same places, with longitudes that run on past ±180 to stay near `middle`."""
    return lonlat + np.round((middle - lonlat[:, :1]) / 360) * (360, 0)


def joined_across_180(shapes: Geometries) -> Geometries:
    """Shapes that straddle the meridian made whole, with longitudes above 180."""
    shapes, bounds = shapes.copy(), shapely.bounds(shapes)
    for index in np.flatnonzero((bounds[:, 0] < -_NEAR_180) & (bounds[:, 2] > _NEAR_180)):
        from_greenwich = np.abs(shapely.get_coordinates(shapes[index])[:, 0])
        # A box from -180 to 180 does go round the world.
        if _NEAR_180 < from_greenwich.min() < 180:
            shapes[index] = shapely.transform(shapes[index], lambda xy: near_longitude(xy, 180))
    return shapes


def cut_to_box(shape: shapely.Geometry, box: shapely.Polygon) -> shapely.Geometry:
    """The part of a valid polygon in a box, whichever turn of longitudes each is written in."""
    turns = [shapely.affinity.translate(shape, turn) for turn in (-360, 0, 360)]
    return shapely.union_all(valid_polygons(shapely.intersection(turns, box)))


def cut_at_180(shapes: Geometries) -> Geometries:
    """Valid polygons with longitudes from -180 to 180, as GIS programs expect."""
    shapes, world = valid_polygons(shapes), shapely.box(-180, -90, 180, 90)
    for index in np.flatnonzero((np.abs(shapely.bounds(shapes)[:, ::2]) > 180).any(axis=1)):
        shapes[index] = cut_to_box(shapes[index], world)
    return shapes
