"""Taking lines in longitude and latitude apart."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pmcd_core.arrays import Floats, Geometries, Ints

_METRES_PER_DEGREE = 111_200.0


def single_lines(shapes: Geometries) -> tuple[Geometries, Ints]:
    """Return the lines among some shapes, out of any collections, and the row of each."""
    rows = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, owners = shapely.get_parts(shapes, return_index=True)
        rows = rows[owners]
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    is_line &= shapely.get_num_coordinates(shapes) > 1
    return shapes[is_line], rows[is_line]


def roughly_in_metres(lonlat: Floats) -> Floats:
    """Project points equirectangularly, which is good enough to compare near neighbours."""
    middle = np.radians((lonlat[:, 1].min() + lonlat[:, 1].max()) / 2)
    return (lonlat - lonlat[0]) * _METRES_PER_DEGREE * (np.cos(middle), 1)


def lengths_along(lonlat: Floats) -> Floats:
    """Return the metres from a line's start to each of its vertices."""
    steps = np.hypot(*np.diff(roughly_in_metres(lonlat), axis=0).T)
    return np.concatenate([[0.0], np.cumsum(steps)])


def split_line(lonlat: Floats, fractions: ArrayLike) -> Iterator[tuple[shapely.LineString, float]]:
    """Split a line at fractions of its length. Yield each piece, and the fraction at its middle.

    Every vertex keeps its exact coordinates, so the line still joins the same others.

    >>> [piece.wkt for piece, _ in split_line(np.array([[0.0, 0], [2, 0], [4, 0]]), [0.25])]
    ['LINESTRING (0 0, 1 0)', 'LINESTRING (1 0, 2 0, 4 0)']
    """
    along = lengths_along(lonlat)
    along /= along[-1] or 1.0
    cuts = np.unique(np.clip([0, 1, *np.ravel(fractions)], 0, 1))
    points = np.column_stack([np.interp(cuts, along, axis) for axis in lonlat.T])
    points[[0, -1]] = lonlat[[0, -1]]
    for (start, first), (end, last) in pairwise(zip(cuts, points, strict=True)):
        between = lonlat[(along > start) & (along < end)]
        yield shapely.linestrings(np.vstack([first, between, last])), (start + end) / 2
