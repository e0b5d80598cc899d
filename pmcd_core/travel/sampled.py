"""Every figure of a travel mode, estimated from the trips of a sample of demand points."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

from pmcd_core.arrays import Bools, Floats, Geometries, Singles, sums_by
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.pixels import BLOCK
from pmcd_core.geometry.sampling import draw_points
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.polygons import rings_of, valid_polygons
from pmcd_core.text import roughly
from pmcd_core.travel.columns import CostColumns
from pmcd_core.travel.demand_points import demand_of, sample_tracts
from pmcd_core.travel.dense import cheapest_sites
from pmcd_core.travel.dense_columns import DenseColumns
from pmcd_core.travel.planar_sites import PlanarSites
from pmcd_core.travel.protocol import (
    Coverage,
    CutOff,
    Demand,
    ImpedancePainter,
    Mean,
    Nearest,
    Sample,
    no_route_cost,
)
from pmcd_core.travel.service_areas import voronoi_cells

if TYPE_CHECKING:
    from pmcd_core.travel.network import Network

_POINTS_FOR_BASELINE = 15_000
# A map measures the trip from one pixel in so many, across and down.
_PIXEL_STEP = 2
# Borders are traced between one demand point in so many.
_BORDER_STEP = 3


class SampledTrips:
    """A base class that implements `Trips`, which describes the methods.

    A subclass gives `impedances`, and also `no_route_impedance` if some pairs have no route. If its
    impedances are minutes, it sets `impedance_is_length` to false, and lengths are then straight
    lines. It may override `nearest` and `columns` with quicker methods than the dense matrix.
    """

    network: "Network | None" = None
    impedance_is_length = True
    by_tract = False

    def __init__(self, study_area: StudyArea, sample: Sample | None = None):
        self.study_area = study_area
        self.sample = sample_tracts(study_area) if sample is None else sample

    def impedances(self, points: Floats, sites: Floats) -> Floats:
        raise NotImplementedError

    def nearest(self, points: Floats, sites: Floats, offsets: Floats | None = None) -> Nearest:
        impedance, site = cheapest_sites(self.impedances, points, sites, offsets)
        metres = impedance if self.impedance_is_length else np.hypot(*(points - sites[site]).T)
        trips = Nearest(impedance, metres, site, np.isinf(impedance))
        self.charge_stranded(trips, points, sites)
        return trips

    def charge_stranded(self, trips: Nearest, points: Floats, sites: Floats) -> None:
        """Give the stranded points, in place, the impedance and the site that `Nearest` states."""
        rows = trips.stranded
        trips.metres[rows], trips.site[rows] = KDTree(sites).query(points[rows])
        trips.impedance[rows] = self.no_route_impedance

    def sample_trips(self, sites: Floats) -> Nearest:
        """The trips of the sample's points, from which every figure below is derived."""
        return self.nearest(self.sample.xy, sites)

    def trips_from(self, points: Floats) -> Callable[[Floats], Nearest]:
        """`nearest` for points that will be asked about often, with their own work done once."""
        return lambda sites: self.nearest(points, sites)

    def route(self, point: Floats, site: Floats) -> Floats:
        return np.array([point, site], float)

    @cached_property
    def no_route_impedance(self) -> float:
        return np.inf

    @property
    def candidate_sites(self) -> Floats | None:
        return self.sample.xy

    def demand(self, people: People) -> Demand:
        return demand_of(self.sample, people)

    def columns(self, people: People, sites: PlanarSites) -> CostColumns:
        xy, weights, _ = self.demand(people)
        return DenseColumns(xy, weights, sites, self.impedances, self.no_route_impedance)

    def cost(self, people: People, xy: Floats, cost: Cost = DISTANCE) -> float:
        return weighted_mean(self._costs(xy, cost), self._weights(people))

    def mean(self, people: People, xy: Floats) -> Mean:
        trips, weights = self._to(xy), self._weights(people)
        return Mean(weighted_mean(trips.impedance, weights), weighted_mean(trips.metres, weights))

    def error(self, people: People, xy: Floats) -> float:
        if self.by_tract:
            return 0.0
        impedance, weights = self._to(xy).impedance, self._weights(people)
        # Those who find no room under a limit make no trip, and are left out of the mean.
        has_trip = np.isfinite(impedance)
        impedance, weights = impedance[has_trip], weights[has_trip]
        # The successive-difference estimator for systematic samples (Wolter 1984, JASA 79).
        jumps = np.diff(impedance) * weights[1:]
        return float(2 * np.sqrt((jumps**2).sum() / 2) / ((impedance * weights).sum() or 1))

    def at_random(self, people: People, p: int, fixed: Floats) -> Mean:
        rng = np.random.default_rng(1)
        places = self.random_sites(max(20_000, 5 * p), rng)
        passed = np.cumsum(self._weights(people))
        marks = (np.arange(_POINTS_FOR_BASELINE) + 0.5) * passed[-1] / _POINTS_FOR_BASELINE
        rows, weights = np.unique(np.searchsorted(passed, marks), return_counts=True)
        trips_to, means = self.trips_from(self.sample.xy[rows]), []
        for _ in range(self.random_allocations(p)):
            trips = trips_to(np.vstack([rng.choice(places, p, replace=False), fixed]))
            means.append(np.average(trips[:2], axis=1, weights=weights))
        return Mean(*np.mean(means, axis=0).tolist())

    def random_sites(self, count: int, rng: np.random.Generator) -> Floats:
        """So many sites drawn at random, for `at_random`."""
        mesh = self.study_area.feasible_region.mesh
        return draw_points(mesh, mesh.area, count, rng)[0]

    def random_allocations(self, p: int) -> int:
        """How many allocations `at_random` averages. With few sites, each one varies more."""
        return max(40, 1000 // p)

    def tract_costs(self, xy: Floats, cost: Cost = DISTANCE) -> Floats:
        return self._per_tract(self._costs(xy, cost))

    def tract_metres(self, xy: Floats) -> Floats:
        return self._per_tract(self._to(xy).metres)

    def tract_gains(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        old, new = self._to(before).impedance, self._to(after).impedance
        return self._per_tract(new < old * (1 - 1e-9)), self._per_tract(new > old * (1 + 1e-9))

    def site_totals(self, people: People, xy: Floats) -> tuple[Floats, Floats, Floats]:
        trips, weights = self._to(xy), self._weights(people)
        served, impedances, metres = (
            sums_by(trips.site, weights * each, len(xy)) for each in (1, *trips[:2])
        )
        return served, impedances, metres

    def coverage(self, people: People, xy: Floats) -> Coverage:
        trips, weights = self._to(xy), self._weights(people)
        rows = weights > 0
        return Coverage(trips.impedance[rows], weights[rows], trips.stranded[rows])

    def service_areas(self, xy: Floats) -> Geometries:
        _, first, position = np.unique(xy, axis=0, return_index=True, return_inverse=True)
        cells, site = self.service_cells(xy)
        site = position.ravel()[site]
        parts = np.split(cells[np.argsort(site)], np.cumsum(np.bincount(site, None, len(first))))
        areas = np.array([shapely.union_all(part) for part in parts[:-1]])
        areas = valid_polygons(shapely.intersection(areas, self.study_area.outline))
        return areas[position.ravel()]

    def service_cells(self, xy: Floats) -> tuple[Geometries, NDArray[np.integer]]:
        """Polygons that tile the region, and the site that serves each."""
        site = self._to(xy).site
        if self.by_tract:
            return self.study_area.shapes[self.sample.tract], site
        # Only the points near a border shape it, so few of the others are needed.
        wanted = (site[self._neighbours] != site[:, None]).any(axis=1)
        wanted[::25] = True
        return voronoi_cells(self.sample.xy[wanted], self.study_area.outline), site[wanted]

    def borders(self, xy: Floats) -> list[Floats]:
        if self.by_tract:
            return rings_of(self.service_areas(xy))
        # A border crosses each side of a Delaunay triangle whose ends go to different sites.
        site = self._to(xy).site[self._triangles]
        triangle, side = np.nonzero(site != np.roll(site, 1, axis=1))
        corners, rows = self.sample.xy[self._triangles[triangle]], np.arange(len(side))
        crossings = (corners[rows, side] + corners[rows, side - 1]) / 2
        return list(np.stack([crossings, corners.mean(axis=1)], axis=1))

    def painter(self, corners: Floats, inside: Bools) -> ImpedancePainter:
        rows, columns = (size // _PIXEL_STEP for size in inside.shape)
        wanted = inside.reshape(rows, _PIXEL_STEP, columns, _PIXEL_STEP).any(axis=(1, 3))
        blocks = (np.argwhere(wanted) + 0.5) * _PIXEL_STEP / BLOCK
        (down, across), rest = blocks.astype(int).T, blocks % 1
        corner = corners[down, across]
        trips_to = self.trips_from(
            corner
            + rest[:, :1] * (corners[down + 1, across] - corner)
            + rest[:, 1:] * (corners[down, across + 1] - corner)
        )

        def paint(xy: Floats) -> Singles:
            coarse = np.zeros(wanted.shape, np.float32)
            coarse[wanted] = trips_to(xy).impedance
            image = coarse.repeat(_PIXEL_STEP, axis=0).repeat(_PIXEL_STEP, axis=1)
            image[~inside] = np.nan
            return image

        return paint

    def cut_off(self, people: People, xy: Floats) -> CutOff:
        stranded, far, weights = self._to(xy).stranded, self.far_points(), self._weights(people)
        rows = (stranded | far) & (weights > 0)
        return CutOff(self.sample.xy[rows], weights[rows], stranded[rows], far[rows])

    def notices(self, people: People, noun: str) -> list[str]:
        return []

    def far_points(self) -> Bools:
        """Which points of the sample are far from any street."""
        return np.zeros(len(self.sample.xy), bool)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_recent_trips"}

    @cached_property
    def _recent_trips(self) -> Callable[[bytes], Nearest]:
        return lru_cache(maxsize=6)(
            lambda sites: self.sample_trips(np.frombuffer(sites).reshape(-1, 2))
        )

    @cached_property
    def _neighbours(self) -> NDArray[np.intp]:
        return KDTree(self.sample.xy).query(self.sample.xy, 7)[1]

    @cached_property
    def _triangles(self) -> NDArray[np.int32]:
        return Delaunay(self.sample.xy[::_BORDER_STEP]).simplices * _BORDER_STEP

    def _to(self, xy: Floats) -> Nearest:
        return self._recent_trips(np.asarray(xy, float).tobytes())

    def _costs(self, xy: Floats, cost: Cost) -> Floats:
        trips = self._to(xy)
        costs = cost.of(trips.impedance)
        if not trips.stranded.any():
            return costs
        return np.where(trips.stranded, no_route_cost(cost, self.no_route_impedance), costs)

    def _weights(self, people: People) -> Floats:
        return people.counts[self.sample.tract] * self.sample.share

    def _per_tract(self, values: Floats | Bools) -> Floats:
        area, (_, tract, share) = self.study_area.area, self.sample
        return np.where(area > 0, np.bincount(tract, share * values, len(area)), np.nan)


def so_many(number: float, people: People, noun: str) -> str:
    """The start of a sentence on some of the people, such as "About 1,200 residents (3.0%)"."""
    share = "under 0.1%" if number < people.total / 1000 else f"{number / people.total:.1%}"
    return f"About {roughly(number)} {noun} ({share})"


def weighted_mean(values: Floats, weights: Floats) -> float:
    """The mean by plain sums. A dot product would round differently with the number of threads."""
    return float((values * weights).sum() / weights.sum())
