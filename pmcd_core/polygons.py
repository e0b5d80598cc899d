"""Small tools for shapely polygons."""

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Geometries


def valid_polygons(shapes: Geometries) -> Geometries:
    """The area of each shape as a valid (multi)polygon, empty where it has none."""
    shapes = shapely.force_2d(np.asarray(shapes, dtype=object))
    shapes[shapely.is_missing(shapes)] = shapely.Polygon()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    for index in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), kinds)):
        parts = shapely.get_parts(shapes[index])
        areas = parts[shapely.get_dimensions(parts) == 2]
        shapes[index] = shapely.union_all(areas) if len(areas) else shapely.Polygon()
    return shapes


def rings_of(shapes: Geometries | shapely.Geometry) -> list[Floats]:
    """The rings of polygons, as arrays."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shapes))]
