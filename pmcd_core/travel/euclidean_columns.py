"""Cost columns in straight lines. A column's work grows with its length, not with the region."""

import math

import numpy as np
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import squared_gap
from pmcd_core.geometry.jit import kernel
from pmcd_core.travel.aggregation import order_points
from pmcd_core.travel.columns import Columns, ColumnSource, filled_by
from pmcd_core.travel.dense_columns import PlanarColumns
from pmcd_core.travel.planar_sites import PlanarSites

_POINTS_PER_BOX = 32


class EuclideanColumns(PlanarColumns):
    """Implements `columns.CostColumns` for weighted points on the plane."""

    aggregates_to_centroids = True

    def __init__(self, xy: Floats, weights: Floats, sites: PlanarSites):
        longest = float(np.ptp(np.vstack([xy, sites.xy]), axis=0).sum())
        super().__init__(order_points(xy, weights), sites, no_route=longest + 1, pace=1.0)

    def nearest(self, sites: Ints) -> Floats:
        return KDTree(self.sites.xy[sites]).query(self.points.xy)[0]

    def within(self, limits: Floats) -> ColumnSource:
        return straight_within(self.points.xy, limits, self.sites.xy)


def straight_within(points: Floats, limits: Floats, sites: Floats) -> ColumnSource:
    """A source of columns of straight distances. It is fast if neighbours follow each other."""
    points, firsts = np.ascontiguousarray(points), np.arange(0, len(points), _POINTS_PER_BOX)
    highs = np.maximum.reduceat(np.column_stack([points, limits]), firsts)
    boxes = np.hstack([np.minimum.reduceat(points, firsts), highs])

    def source(wanted: Ints) -> Columns:
        def fill(first: int, room: Columns) -> tuple[int, int]:
            count = _fill_straight(points, limits, boxes, sites[wanted[first:]], room)
            return count, count * len(boxes)

        return filled_by(fill, len(wanted), len(points))

    return source


@kernel
def _fill_straight(
    points: Floats, limits: Floats, boxes: Floats, sites: Floats, room: Columns
) -> int:
    """A row of `boxes` has the bounding box of a run of points, and then their largest limit."""
    size = room.start[0]
    for site in range(len(sites)):
        if size + len(points) >= len(room.point):
            return site
        x, y = sites[site, 0], sites[site, 1]
        for box in range(len(boxes)):
            if math.sqrt(squared_gap(boxes, box, x, y)) > boxes[box, 4]:
                continue
            for point in range(
                box * _POINTS_PER_BOX, min((box + 1) * _POINTS_PER_BOX, len(points))
            ):
                distance = math.sqrt((points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2)
                # Every entry is written and only some are kept, which avoids a branch.
                room.point[size], room.impedance[size] = point, distance
                size += distance <= limits[point]
        room.start[site + 1] = size
    return len(sites)
