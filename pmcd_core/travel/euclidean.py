"""Trips in straight lines. Means are exact integrals."""

from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Floats, Geometries
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.integrals import COST, MASS, integrate_cells, integrate_parts
from pmcd_core.geometry.jit import stream
from pmcd_core.geometry.pixels import paint_distances
from pmcd_core.geometry.sampling import draw_points, random_allocation_distances
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.polygons import rings_of, valid_polygons
from pmcd_core.travel.protocol import Coverage, CutOff, ImpedancePainter, Mean
from pmcd_core.travel.service_areas import service_areas, voronoi_cells

_DEMAND_POINTS = 60_000
_DEMAND_POINTS_FOR_BASELINE = 20_000
_DEMAND_POINTS_FOR_SEARCH = 200_000


class StraightTrips:
    """The paper's way of travel. `Trips` describes the methods."""

    network = None

    def __init__(self, study_area: StudyArea):
        self._study_area = study_area

    def cost(self, people: People, xy: Floats, cost: Cost = DISTANCE) -> float:
        return max(float(integrate_cells(people.mesh, xy, cost)[:, COST].sum() / people.total), 0.0)

    def mean(self, people: People, xy: Floats) -> Mean:
        metres = self.cost(people, xy)
        return Mean(metres, metres)

    def error(self, people: People, xy: Floats) -> float:
        return 0.0

    def at_random(self, people: People, p: int, fixed: Floats) -> Mean:
        rng, land = np.random.default_rng(1), self._study_area.feasible_region.mesh
        places, _ = draw_points(land, land.area, max(20_000, 50 * p), rng)
        demand_points = _demand_points(people)[
            :: _DEMAND_POINTS // _DEMAND_POINTS_FOR_BASELINE
        ].copy()
        x, y = np.vstack([np.empty((p, 2)), fixed]).T.copy()
        # A thousand allocations, or more when p is small and each varies more.
        means = np.empty(100 * max(10, 400 // p))
        random_allocation_distances(places, demand_points, p, stream(rng), x, y, means)
        return Mean(float(means.mean()), float(means.mean()))

    def tract_costs(self, xy: Floats, cost: Cost = DISTANCE) -> Floats:
        mesh = self._study_area.feasible_region.mesh
        return self._per_area(mesh.owner, np.maximum(integrate_parts(mesh, xy, cost), 0))

    def tract_metres(self, xy: Floats) -> Floats:
        return self.tract_costs(xy)

    def tract_gains(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        # Among the sites of both allocations, those in only one hold the people who are affected.
        spots, spot = np.unique(np.vstack([before, after]).round(3), axis=0, return_inverse=True)
        old, new = np.split(spot.ravel(), [len(before)])
        shapes = self._study_area.shapes
        cells = voronoi_cells(spots, shapely.box(*shapely.total_bounds(shapes)))
        shapely.prepare(cells)
        tree = shapely.STRtree(shapes)

        def share_in(chosen: Geometries) -> Floats:
            cell, tract = tree.query(chosen, "intersects")
            area, cut = self._study_area.area[tract], ~shapely.covers(chosen[cell], shapes[tract])
            area[cut] = shapely.area(shapely.intersection(shapes[tract[cut]], chosen[cell[cut]]))
            return np.minimum(self._per_area(tract, area), 1)

        return share_in(cells[np.setdiff1d(new, old)]), share_in(cells[np.setdiff1d(old, new)])

    def site_totals(self, people: People, xy: Floats) -> tuple[Floats, Floats, Floats]:
        cells = integrate_cells(people.mesh, xy)
        return cells[:, MASS], cells[:, COST], cells[:, COST]

    def coverage(self, people: People, xy: Floats) -> Coverage:
        from scipy.spatial import KDTree  # Slow to import, and no first map needs it.

        demand_points, weights = (
            _demand_points(people),
            np.full(_DEMAND_POINTS, people.total / _DEMAND_POINTS),
        )
        return Coverage(KDTree(xy).query(demand_points)[0], weights)

    def service_areas(self, xy: Floats) -> Geometries:
        return service_areas(xy, self._study_area.outline)

    def borders(self, xy: Floats) -> list[Floats]:
        land = self._study_area.feasible_region.mesh
        around = shapely.box(land.x.min(), land.y.min(), land.x.max(), land.y.max())
        cells = shapely.intersection(voronoi_cells(xy, around), around.buffer(1000, quad_segs=1))
        return rings_of(shapely.segmentize(valid_polygons(cells), around.length / 50))

    def painter(self, corners: Floats, inside: Bools) -> ImpedancePainter:
        def paint(xy: Floats) -> NDArray[np.float32]:
            image = np.empty(inside.shape, np.float32)
            paint_distances(corners, np.array(xy, order="C"), np.empty(len(xy), np.int64), image)
            image[~inside] = np.nan
            return image

        return paint

    def cut_off(self, people: People, xy: Floats) -> CutOff:
        return CutOff(np.empty((0, 2)), np.empty(0), np.empty(0, bool), np.empty(0, bool))

    def demand_points(self, people: People) -> tuple[Floats, Floats]:
        from pmcd_core.travel.demand_points import (
            draw_demand_points,  # Only a search among candidates waits for it.
        )

        demand_points = draw_demand_points(people.mesh, _DEMAND_POINTS_FOR_SEARCH, seed=0)
        return demand_points.xy, (people.mesh.density * people.mesh.area)[
            demand_points.part
        ] * demand_points.share

    def _per_area(self, tract: NDArray[np.integer], amounts: Floats) -> Floats:
        area = self._study_area.area
        return np.bincount(tract, amounts, len(area)) / np.where(area > 0, area, np.nan)


@lru_cache(maxsize=8)
def _demand_points(people: People) -> Floats:
    mesh = people.mesh
    return draw_points(mesh, mesh.density * mesh.area, _DEMAND_POINTS, np.random.default_rng(0))[0]
