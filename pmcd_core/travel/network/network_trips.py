"""Trips along streets. Means are estimates, from homes spread evenly over every tract."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

from pmcd_core.arrays import Bools, Floats, Geometries, sums_by
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.geometry.pixels import BLOCK
from pmcd_core.geometry.sampling import draw_points
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.polygons import valid_polygons
from pmcd_core.travel import network as streets
from pmcd_core.travel.demand_points import draw_demand_points
from pmcd_core.travel.protocol import Coverage, CutOff, ImpedancePainter, Mean
from pmcd_core.travel.service_areas import voronoi_cells

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

DEMAND_POINTS = 150_000
_DEMAND_POINTS_FOR_BASELINE = 15_000
_JUNCTIONS_FOR_BASELINE = 4_000_000
# Streets are looked up for one pixel in so many, across and down.
_PIXEL_STEP = 2
# And borders are traced between one home in so many.
_BORDER_STEP = 3


def walking(study_area: StudyArea, lines: "GeoDataFrame") -> "StreetTrips":
    """Metres, both ways along every walkable line."""
    return StreetTrips(study_area, lines[lines["walk"]])


def driving(study_area: StudyArea, lines: "GeoDataFrame", outbound: bool) -> "StreetTrips":
    """Minutes, by one-way rules and speeds: to the site or, if `outbound`, from it."""
    lines = lines[lines["drive"]]
    rules = {name: lines[name].to_numpy() for name in ("oneway", "speed_kmh")}
    return StreetTrips(study_area, lines, outbound=outbound, **rules)


class StreetTrips:
    """`Trips` describes the methods."""

    def __init__(self, study_area: StudyArea, lines: "GeoDataFrame", **rules: Any):
        self._study_area = study_area
        # Most homes go where people live. The rest let small and empty tracts be measured too.
        shares = (
            study_area.population / study_area.everyone.total
            + 0.1 * study_area.area / study_area.area.sum()
        )
        mesh = build_mesh(study_area.shapes, (shares + 0.2 / len(shares)) * (study_area.area > 0))
        demand_points = draw_demand_points(mesh, DEMAND_POINTS, seed=0)
        self._tract = mesh.owner[demand_points.part]
        self._share = demand_points.share * mesh.area[demand_points.part]
        self._share /= np.bincount(self._tract, self._share)[self._tract]
        in_metres = study_area.projection.shapes_to_metres(lines.geometry.to_numpy())
        inhabited = demand_points.xy[study_area.population[self._tract] > 0]
        self.network = streets.build_network(in_metres, inhabited, **rules)
        self._demand_points = self.network.attach(demand_points.xy)
        self._remembered = lru_cache(maxsize=6)(self._search)

    def cost(self, people: People, xy: Floats, cost: Cost = DISTANCE) -> float:
        return _mean(cost.of(self._to(xy).impedance), self._weights(people))

    def mean(self, people: People, xy: Floats) -> Mean:
        trips, weights = self._to(xy), self._weights(people)
        return Mean(_mean(trips.impedance, weights), _mean(trips.metres, weights))

    def error(self, people: People, xy: Floats) -> float:
        # As if each home were drawn at random between its neighbours: even spacing errs less.
        impedance, weights = self._to(xy).impedance, self._weights(people)
        jumps = np.diff(impedance) * weights[1:]
        return float(2 * np.sqrt((jumps**2).sum() / 2) / (impedance * weights).sum())

    def at_random(self, people: People, p: int, fixed: Floats) -> Mean:
        rng, land = np.random.default_rng(1), self._study_area.feasible_region.mesh
        places, _ = draw_points(land, land.area, max(20_000, 5 * p), rng)
        passed = np.cumsum(self._weights(people))
        marks = (
            (np.arange(_DEMAND_POINTS_FOR_BASELINE) + 0.5)
            * passed[-1]
            / _DEMAND_POINTS_FOR_BASELINE
        )
        demand_points = self.network.attach(self._demand_points.xy[np.searchsorted(passed, marks)])
        affordable = _JUNCTIONS_FOR_BASELINE // len(self.network.junctions)
        means = []
        for _ in range(np.clip(affordable, 8, max(40, 1000 // p))):
            sites = np.vstack([rng.choice(places, p, replace=False), fixed])
            trips = self.network.trips(demand_points, sites)
            means.append((trips.impedance.mean(), trips.metres.mean()))
        return Mean(*np.mean(means, axis=0).tolist())

    def tract_costs(self, xy: Floats, cost: Cost = DISTANCE) -> Floats:
        return self._per_tract(cost.of(self._to(xy).impedance))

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
        weights = self._weights(people)
        return Coverage(self._to(xy).impedance[weights > 0], weights[weights > 0])

    def service_areas(self, xy: Floats) -> Geometries:
        spots, spot = np.unique(xy, axis=0, return_inverse=True)
        site, outline = self._to(spots).site, self._study_area.outline
        # Only homes near a border shape it, so few of the others are needed.
        wanted = (site[self._neighbours] != site[:, None]).any(axis=1)
        wanted[::25] = True
        cells, site = voronoi_cells(self._demand_points.xy[wanted], outline), site[wanted]
        parts = np.split(cells[np.argsort(site)], np.cumsum(np.bincount(site, None, len(spots))))
        areas = np.array([shapely.union_all(part) for part in parts[:-1]])
        return valid_polygons(shapely.intersection(areas, outline))[spot.ravel()]

    def borders(self, xy: Floats) -> list[Floats]:
        # A border crosses each side of a triangle of homes whose ends go to different sites.
        site = self._to(xy).site[self._triangles]
        triangle, side = np.nonzero(site != np.roll(site, 1, axis=1))
        corners, rows = self._demand_points.xy[self._triangles[triangle]], np.arange(len(side))
        crossings = (corners[rows, side] + corners[rows, side - 1]) / 2
        return list(np.stack([crossings, corners.mean(axis=1)], axis=1))

    def painter(self, corners: Floats, inside: Bools) -> ImpedancePainter:
        rows, columns = (size // _PIXEL_STEP for size in inside.shape)
        wanted = inside.reshape(rows, _PIXEL_STEP, columns, _PIXEL_STEP).any(axis=(1, 3))
        blocks = (np.argwhere(wanted) + 0.5) * _PIXEL_STEP / BLOCK
        (down, across), rest = blocks.astype(int).T, blocks % 1
        corner = corners[down, across]
        places = self.network.attach(
            corner
            + rest[:, :1] * (corners[down + 1, across] - corner)
            + rest[:, 1:] * (corners[down, across + 1] - corner)
        )

        def paint(xy: Floats) -> NDArray[np.float32]:
            coarse = np.zeros(wanted.shape, np.float32)
            coarse[wanted] = self.network.trips(places, xy).impedance
            image = coarse.repeat(_PIXEL_STEP, axis=0).repeat(_PIXEL_STEP, axis=1)
            image[~inside] = np.nan
            return image

        return paint

    def cut_off(self, people: People, xy: Floats) -> CutOff:
        stranded, weights = self._to(xy).stranded, self._weights(people)
        far = self._demand_points.gap > streets.FAR_M
        rows = (stranded | far) & (weights > 0)
        return CutOff(self._demand_points.xy[rows], weights[rows], stranded[rows], far[rows])

    def demand_points(self, people: People) -> tuple[Floats, Floats]:
        weights = self._weights(people)
        return self._demand_points.xy[weights > 0], weights[weights > 0]

    @cached_property
    def _neighbours(self) -> NDArray[np.intp]:
        return KDTree(self._demand_points.xy).query(self._demand_points.xy, 7)[1]

    @cached_property
    def _triangles(self) -> NDArray[np.int32]:
        return Delaunay(self._demand_points.xy[::_BORDER_STEP]).simplices * _BORDER_STEP

    def _weights(self, people: People) -> Floats:
        return people.counts[self._tract] * self._share

    def _to(self, xy: Floats) -> streets.Trips:
        return self._remembered(np.asarray(xy, float).tobytes())

    def _search(self, sites: bytes) -> streets.Trips:
        return self.network.trips(self._demand_points, np.frombuffer(sites).reshape(-1, 2))

    def _per_tract(self, values: Floats | Bools) -> Floats:
        area = self._study_area.area
        return np.where(area > 0, np.bincount(self._tract, self._share * values, len(area)), np.nan)


def _mean(values: Floats, weights: Floats) -> float:
    # Not a dot product, whose rounding depends on the number of threads.
    return float((values * weights).sum() / weights.sum())
