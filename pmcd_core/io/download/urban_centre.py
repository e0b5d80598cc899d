"""A city's extent by the Degree of Urbanisation.

An urban centre is a set of 1 km cells that share sides, each with at least 1,500 people and
together with at least 50,000, with its holes filled (Dijkstra et al., 2021, "Applying the Degree
of Urbanisation to the globe"). The method's smoothing of the edges is left out.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from pmcd_core.arrays import Floats

LEAST_DENSITY, LEAST_PEOPLE = 1500, 50_000
# A city's point may lie in its harbour or its park.
_FARTHEST_KM = 3.0


class DenseArea(NamedTuple):
    """An outline in the grid's metres, its people, and whether the grid's edge may cut it off."""

    outline: shapely.Geometry
    people: float
    reaches_edge: bool


def dense_area_at(
    people_per_km2: Floats, west: float, north: float, x: float, y: float
) -> DenseArea | None:
    """Return the dense cells that are joined to a point, or to the nearest such cell.

    An urban centre nearby comes before a smaller group of cells. The grid has 1 km cells, and its
    north-west corner is at `west` and `north`.
    """
    labels, _ = ndimage.label(people_per_km2 >= LEAST_DENSITY)
    rows, columns = np.nonzero(labels)
    gaps_km = np.hypot(columns + 0.5 - (x - west) / 1000, rows + 0.5 - (north - y) / 1000)
    if not (near := gaps_km <= _FARTHEST_KM).any():
        return None
    totals = np.bincount(labels.ravel(), people_per_km2.ravel())
    candidates = labels[rows, columns][near]
    label = candidates[np.lexsort((gaps_km[near], totals[candidates] < LEAST_PEOPLE))[0]]
    inside = ndimage.binary_fill_holes(labels == label)
    rows, columns = np.nonzero(inside)
    left, top = west + 1000.0 * columns, north - 1000.0 * rows
    outline = shapely.coverage_union_all(shapely.box(left, top - 1000, left + 1000, top))
    people = float(people_per_km2[inside].sum())
    return DenseArea(outline, people, inside.sum() > inside[1:-1, 1:-1].sum())
