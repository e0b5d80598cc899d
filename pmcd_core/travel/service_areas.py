"""Voronoi cells as polygons: the service areas of sites, in straight lines."""

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.polygons import valid_polygons


def voronoi_cells(xy: Floats, around: shapely.Geometry) -> Geometries:
    """Each site's Voronoi cell, reaching at least over `around`. Coincident sites share a cell."""
    positions, position = np.unique(xy.round(3), axis=0, return_inverse=True)
    x0, y0, x1, y1 = shapely.total_bounds([around, shapely.multipoints(positions)])
    reach = 4 * (x1 - x0 + y1 - y0)
    # Four distant dummy sites make one, two or collinear sites an ordinary case.
    dummies = (x0, y0) + reach * np.array([[-1, -1.1], [1.2, -1], [1, 1.3], [-1.4, 1]])
    diagram = shapely.voronoi_polygons(
        shapely.multipoints(np.vstack([positions, dummies])), ordered=True
    )
    return valid_polygons(shapely.get_parts(diagram))[position.ravel()]


def service_areas(xy: Floats, outline: shapely.Geometry) -> Geometries:
    """The part of the outline that is nearest to each site."""
    cells = voronoi_cells(xy, outline)
    cut = ~np.isin(np.arange(len(cells)), shapely.STRtree(cells).query(outline, "contains"))
    cells[cut] = shapely.intersection(cells[cut], outline)
    return valid_polygons(cells)
