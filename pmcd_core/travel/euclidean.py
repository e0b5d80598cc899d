"""How a straight line is measured. Means are exact integrals over the tracts."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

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
from pmcd_core.region.region import Region
from pmcd_core.travel.demand_points import draw_demand_points, sample_tracts
from pmcd_core.travel.dense import cheapest_sites
from pmcd_core.travel.mode import Mode
from pmcd_core.travel.modes import Travel
from pmcd_core.travel.protocol import (
    Coverage,
    CutOff,
    Demand,
    ImpedancePainter,
    Mean,
    Nearest,
    Sample,
)
from pmcd_core.travel.service_areas import service_areas, voronoi_cells

if TYPE_CHECKING:
    from pmcd_core.travel.columns import CostColumns
    from pmcd_core.travel.planar_sites import PlanarSites

_DEMAND_POINTS = 60_000
_DEMAND_POINTS_FOR_BASELINE = 20_000
_DEMAND_POINTS_FOR_SEARCH = 200_000


class Euclidean(Mode):
    """Metres in a straight line, as in the paper."""

    label = "Straight lines"
    words = "in straight lines"
    unit = "m"
    is_euclidean = True

    def digest(self, region: Region) -> str:
        return ""

    def explanation(self, travel: Travel) -> str:
        return "Distances are straight lines."

    def trips(self, travel: Travel, region: Region, study_area: StudyArea) -> "StraightTrips":
        return StraightTrips(study_area)


class StraightTrips:
    """An implementation of `Trips`, which describes the methods, by exact geometry."""

    network = None
    candidate_sites = None
    no_route_impedance = np.inf
    by_tract = False

    def __init__(self, study_area: StudyArea):
        self._study_area = study_area

    @cached_property
    def sample(self) -> Sample:
        return sample_tracts(self._study_area, _DEMAND_POINTS_FOR_SEARCH)

    def impedances(self, points: Floats, sites: Floats) -> Floats:
        from scipy.spatial.distance import cdist  # It is slow to import, and no first map needs it.

        return cdist(points, sites)

    def nearest(self, points: Floats, sites: Floats, offsets: Floats | None = None) -> Nearest:
        from scipy.spatial import KDTree

        if offsets is None:
            site = KDTree(sites).query(points)[1]
        else:
            site = cheapest_sites(self.impedances, points, sites, offsets)[1]
        metres = np.hypot(*(points - sites[site]).T)
        return Nearest(metres, metres, site, np.zeros(len(points), bool))

    def route(self, point: Floats, site: Floats) -> Floats:
        return np.array([point, site], float)

    def demand(self, people: People) -> Demand:
        mesh = people.mesh
        xy, part, share = draw_demand_points(mesh, _DEMAND_POINTS_FOR_SEARCH, seed=0)
        return Demand(xy, (mesh.density * mesh.area)[part] * share, mesh.owner[part])

    def columns(self, people: People, sites: "PlanarSites") -> "CostColumns":
        from pmcd_core.travel.euclidean_columns import EuclideanColumns

        xy, weights, _ = self.demand(people)
        return EuclideanColumns(xy, weights, sites)

    def cost(self, people: People, xy: Floats, cost: Cost = DISTANCE) -> float:
        return max(float(integrate_cells(people.mesh, xy, cost)[:, COST].sum() / people.total), 0.0)

    def mean(self, people: People, xy: Floats) -> Mean:
        metres = self.cost(people, xy)
        return Mean(metres, metres)

    def error(self, people: People, xy: Floats) -> float:
        return 0.0

    def at_random(self, people: People, p: int, fixed: Floats) -> Mean:
        rng, mesh = np.random.default_rng(1), self._study_area.feasible_region.mesh
        places, _ = draw_points(mesh, mesh.area, max(20_000, 50 * p), rng)
        points = _random_points(people)[:: _DEMAND_POINTS // _DEMAND_POINTS_FOR_BASELINE].copy()
        x, y = np.vstack([np.empty((p, 2)), fixed]).T.copy()
        # A thousand allocations, or more when p is small and each varies more.
        means = np.empty(100 * max(10, 400 // p))
        random_allocation_distances(places, points, p, stream(rng), x, y, means)
        return Mean(float(means.mean()), float(means.mean()))

    def tract_costs(self, xy: Floats, cost: Cost = DISTANCE) -> Floats:
        mesh = self._study_area.feasible_region.mesh
        return self._per_area(mesh.owner, np.maximum(integrate_parts(mesh, xy, cost), 0))

    def tract_metres(self, xy: Floats) -> Floats:
        return self.tract_costs(xy)

    def tract_gains(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        # Among the sites of both allocations, those in only one hold the people who are affected.
        positions, position = np.unique(
            np.vstack([before, after]).round(3), axis=0, return_inverse=True
        )
        old, new = np.split(position.ravel(), [len(before)])
        shapes = self._study_area.shapes
        cells = voronoi_cells(positions, shapely.box(*shapely.total_bounds(shapes)))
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
        weights = np.full(_DEMAND_POINTS, people.total / _DEMAND_POINTS)
        return Coverage(self.nearest(_random_points(people), xy).impedance, weights)

    def service_areas(self, xy: Floats) -> Geometries:
        return service_areas(xy, self._study_area.outline)

    def borders(self, xy: Floats) -> list[Floats]:
        mesh = self._study_area.feasible_region.mesh
        around = shapely.box(mesh.x.min(), mesh.y.min(), mesh.x.max(), mesh.y.max())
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

    def notices(self, people: People, noun: str) -> list[str]:
        return []

    def _per_area(self, tract: NDArray[np.integer], amounts: Floats) -> Floats:
        area = self._study_area.area
        return np.bincount(tract, amounts, len(area)) / np.where(area > 0, area, np.nan)


@lru_cache(maxsize=8)
def _random_points(people: People) -> Floats:
    mesh = people.mesh
    return draw_points(mesh, mesh.density * mesh.area, _DEMAND_POINTS, np.random.default_rng(0))[0]
