"""The same check for demand that is spread over polygons, with trips in straight lines.

The polygons are cut into small cells, each with one multiplier. Across a cell of radius r,
the distance to a site is within r of that from its centroid. If the cost is convex, its mean is at
least the centroid's (Jensen's inequality). A range and a mean bound the mean of a positive part
from above (Edmundson 1956; Madansky 1959), exactly so unless the range includes zero.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.geometry.study_area import People
from pmcd_core.solvers.bounds.discrete.point_check import Checked, PointCheck
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.progress_events import WithProgress
from pmcd_core.travel.columns import Columns
from pmcd_core.travel.demand_points import runs
from pmcd_core.travel.euclidean_columns import EuclideanColumns
from pmcd_core.travel.planar_sites import PlanarSites

# A thin tract gets larger cells, so that its bounding box holds at most so many times its share.
_MOST_EMPTY_BOXES = 5


class _Spread(NamedTuple):
    """Bounds on a quantity over each cell: from below, on its mean, and from above."""

    low: Floats
    mean: Floats
    high: Floats


class AreaCheck(PointCheck):
    """Bounds the exact mean cost of some people. Its `problem` has the cells' centroids."""

    def __init__(self, problem: DiscreteProblem, people: People, sites: PlanarSites, count: int):
        centroids, weights, radii = cut_into_cells(people, count)
        columns = EuclideanColumns(centroids, weights, sites)
        self._radius = radii[columns.points.row]
        super().__init__(replace(problem, columns=columns))

    def __call__(self, multipliers: Floats, p: int) -> WithProgress[Checked]:
        cost, radius = self.problem.cost, self._radius
        mean, given = self._over_cells(multipliers)

        def saved(trips: Columns) -> Floats:
            distance, slack = trips.impedance, radius[trips.point]
            least, most = cost.of(np.maximum(distance - slack, 0)), cost.of(distance + slack)
            at_least = cost.of(distance) if cost.is_convex else least
            low, middle, high = (bound[trips.point] for bound in given)
            return _positive_part(_Spread(low - most, middle - at_least, high - least))

        limits = np.where(given.high > 0, cost.inverse(np.maximum(given.high, 0)) + radius, -1.0)
        return self._checked(mean, limits, saved, p)

    def _over_cells(self, multipliers: Floats) -> tuple[float, _Spread]:
        """Multipliers that nowhere exceed the fixed sites' cost: at most their mean, and bounds.

        Where a cell's own could exceed that cost, each place gets the cost less a discount.
        """
        problem, radius = self.problem, self._radius
        cost, weights = problem.cost, problem.columns.weights
        distance = np.minimum(self._to_fixed, problem.columns.no_route)
        near, far = np.maximum(distance - radius, 0), distance + radius
        least, most = cost.of(near), cost.of(far)
        # The mean squared distance to the centroid's site is at most the centroid's plus r squared.
        # A sliver's radius can be lost in rounding, and 0 / 0 would spoil the whole bound.
        span = np.maximum(far - near, 1e-300)
        share = np.minimum((np.hypot(distance, radius) - near) / span, 1) if cost.is_convex else 1.0
        to_fixed = _Spread(least, least + share * (most - least), most)
        discount = np.maximum(cost.of(distance) - multipliers, 0)
        given = _Spread(
            *(np.where(multipliers > least, c - discount, multipliers) for c in to_fixed)
        )
        mean = float((given.low * weights).sum())
        if len(problem.fixed):
            shortfall = float(((to_fixed.mean - given.mean) * weights).sum())
            mean = max(mean, problem.objective(problem.fixed[:0]) - shortfall)
        return mean, given


def cut_into_cells(people: People, count: int) -> tuple[Floats, Floats, Floats]:
    """The centroid, the people and the radius of each of about so many cells that tile tracts."""
    area = shapely.area(people.shapes)
    inhabited = np.flatnonzero((people.counts > 0) & (area > 0))
    parts, tract = shapely.get_parts(people.shapes[inhabited], return_index=True)
    density = (people.counts[inhabited] / area[inhabited])[tract]
    # The spacing of good sites shrinks with the cube root of the density, and so do the cells.
    side = density ** (-1 / 3)
    west, south, east, north = shapely.bounds(parts).T
    covered = np.maximum(shapely.area(parts), (east - west) * (north - south) / _MOST_EMPTY_BOXES)
    side *= np.sqrt((covered / side**2).sum() / count)
    across, up = (np.ceil(span / side).astype(np.int64) for span in (east - west, north - south))
    part, number = runs(across * up)
    row, column = np.divmod(number, across[part])
    x = west[part] + (east - west)[part] * (column + np.array([[0], [1]])) / across[part]
    y = south[part] + (north - south)[part] * (row + np.array([[0], [1]])) / up[part]
    cells = shapely.box(x[0], y[0], x[1], y[1])
    shapely.prepare(parts)
    meets = shapely.intersects(parts[part], cells)
    cells, part = cells[meets], part[meets]
    cut = ~shapely.covers(parts[part], cells)
    cells[cut] = shapely.intersection(parts[part[cut]], cells[cut])
    weights = density[part] * shapely.area(cells)
    cells, weights = cells[weights > 0], weights[weights > 0]
    centroids, boxes = shapely.get_coordinates(shapely.centroid(cells)), shapely.bounds(cells)
    farthest_corner = np.maximum(centroids - boxes[:, :2], boxes[:, 2:] - centroids)
    return centroids, weights, np.hypot(*farthest_corner.T)


def _positive_part(spread: _Spread) -> Floats:
    """The most that the mean of max(x, 0) can be: the chord across the range, at the mean."""
    low, mean, high = spread
    share = np.clip((mean - low) / np.maximum(high - low, 1e-300), 0, 1)
    return share * np.maximum(high, 0) + (1 - share) * np.maximum(low, 0)
