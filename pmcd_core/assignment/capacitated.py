"""The trips that people make when no site may serve more than its capacity."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from pmcd_core.arrays import Bools, Floats, Geometries, Ints, sums_by
from pmcd_core.assignment.site_costs import site_costs, thinned_sample
from pmcd_core.assignment.transport import UNSERVED, Transport
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.travel.protocol import Coverage, CutOff, Mean, Nearest, Trips, no_route_cost
from pmcd_core.travel.sampled import SampledTrips, weighted_mean


class Assignment(NamedTuple):
    """Rows of a demand point, a share of its people, and their trip. A point may have several.

    The unserved have the site `UNSERVED` and an infinite trip. A site's multiplier is what one
    more place there would save in total cost.
    """

    point: Ints
    share: Floats
    trips: Nearest
    multipliers: Floats

    @property
    def is_served(self) -> Bools:
        """Which rows have a site."""
        return np.asarray(self.trips.site != UNSERVED)


class AssignmentBasis(NamedTuple):
    """Whose trips are assigned, by which travel mode, and at what cost."""

    trips: Trips
    people: People
    cost: Cost
    # The number of sites for which the demand points are thinned.
    site_count: int


class AssignedTrips(SampledTrips):
    """`Trips` to the assigned site in place of the nearest, for any travel mode.

    As many people are served as there is room for, at the least total cost. Means are those of
    the people who are served, and the unserved are beyond every standard. `capacities_of` gives
    the capacities of any sites that are asked about.
    """

    def __init__(
        self,
        study_area: StudyArea,
        basis: AssignmentBasis,
        capacities_of: Callable[[Floats], Floats],
    ):
        self._mode = mode = basis.trips
        super().__init__(study_area, thinned_sample(mode, basis.site_count))
        self._basis, self._capacities_of = basis, capacities_of
        self.network, self.by_tract = mode.network, mode.by_tract

    def with_capacities(self, capacities: Floats) -> "AssignedTrips":
        """The trips to sites of these capacities."""
        return AssignedTrips(self.study_area, self._basis, lambda _: capacities)

    def assignment(self, xy: Floats) -> Assignment:
        """The optimal assignment to some sites."""
        xy = np.asarray(xy, float)
        return _assign(self._basis, xy.tobytes(), self._capacities_of(xy).tobytes())

    def flows(self, xy: Floats) -> sparse.csr_array:
        """The share of each demand point (row) that uses each site, and last, that is unserved."""
        point, share, trips, _ = self.assignment(xy)
        shape = len(self.sample.xy), len(xy) + 1
        return sparse.csr_array((share, (point, trips.site % shape[1])), shape=shape)

    def detour(self, xy: Floats) -> tuple[float, float]:
        """What full sites add to the mean impedance, and the share of people who go farther."""
        found, weights = self._rows(self._basis.people, xy)
        nearest = self._mode.nearest(self.sample.xy, xy).impedance[found.point]
        served = found.is_served
        extra = np.maximum(found.trips.impedance[served] - nearest[served], 0)
        farther = weights[served][extra > 1e-6 * nearest[served]].sum() / weights.sum()
        return (weighted_mean(extra, weights[served]), float(farther)) if farther else (0.0, 0.0)

    def tract_unserved(self, xy: Floats) -> Floats:
        """The share of each tract that is unserved."""
        found = self.assignment(xy)
        return self._per_tract(self._per_point(found, ~found.is_served))

    def impedances(self, points: Floats, sites: Floats) -> Floats:
        return self._mode.impedances(points, sites)

    def route(self, point: Floats, site: Floats) -> Floats:
        return self._mode.route(point, site)

    @property
    def candidate_sites(self) -> Floats | None:
        return self._mode.candidate_sites

    @property
    def no_route_impedance(self) -> float:
        return self._mode.no_route_impedance

    def notices(self, people: People, noun: str) -> list[str]:
        return self._mode.notices(people, noun)

    def at_random(self, people: People, p: int, fixed: Floats) -> Mean:
        return self._mode.at_random(people, p, fixed)

    def nearest(self, points: Floats, sites: Floats, offsets: Floats | None = None) -> Nearest:
        """The assigned trip from any point, which goes where the demand point beside it goes."""
        return self.trips_from(points)(sites)

    def trips_from(self, points: Floats) -> Callable[[Floats], Nearest]:
        beside = self._tree.query(points)[1]
        if self.by_tract:
            rows = np.full(len(self.study_area.area) + 1, -1)
            rows[self.sample.tract] = np.arange(len(self.sample.tract))
            own = rows[self.study_area.tract_of(points)]
            beside = np.where(own < 0, beside, own)
        return lambda sites: _trips_to(self._mode, points, sites, self._to(sites).site[beside])

    def sample_trips(self, sites: Floats) -> Nearest:
        """The trip that most of each demand point's people make."""
        found = self.assignment(sites)
        order = np.lexsort((-found.share, found.point))
        main = order[np.searchsorted(found.point[order], np.arange(len(self.sample.xy)))]
        return Nearest._make(column[main] for column in found.trips)

    def cost(self, people: People, xy: Floats, cost: Cost = DISTANCE) -> float:
        found, weights = self._rows(people, xy)
        costs = self._row_costs(found, cost)
        return weighted_mean(costs[np.isfinite(costs)], weights[np.isfinite(costs)])

    def mean(self, people: People, xy: Floats) -> Mean:
        found, weights = self._rows(people, xy)
        served = found.is_served
        return Mean(*(weighted_mean(each[served], weights[served]) for each in found.trips[:2]))

    def tract_costs(self, xy: Floats, cost: Cost = DISTANCE) -> Floats:
        found = self.assignment(xy)
        return self._tract_means(found, self._row_costs(found, cost))

    def tract_metres(self, xy: Floats) -> Floats:
        found = self.assignment(xy)
        return self._tract_means(found, found.trips.metres)

    def site_totals(self, people: People, xy: Floats) -> tuple[Floats, Floats, Floats]:
        found, weights = self._rows(people, xy)
        served = found.is_served
        loads, impedances, metres = (
            sums_by(found.trips.site[served], weights[served] * each[served], len(xy))
            for each in (np.ones(len(served)), *found.trips[:2])
        )
        return loads, impedances, metres

    def coverage(self, people: People, xy: Floats) -> Coverage:
        found, weights = self._rows(people, xy)
        impedances, served = found.trips.impedance, found.is_served
        # The unserved are within no impedance, and in percentiles they count as the farthest.
        impedances = np.where(served, impedances, impedances[served].max())
        rows, never = weights > 0, found.trips.stranded | ~served
        return Coverage(impedances[rows], weights[rows], never[rows])

    def service_cells(self, xy: Floats) -> tuple[Geometries, NDArray[np.integer]]:
        cells, site = super().service_cells(xy)
        return cells[site != UNSERVED], site[site != UNSERVED]

    def cut_off(self, people: People, xy: Floats) -> CutOff:
        # Where sites are full, more people may be left with no route than the mode knows of.
        own, known = super().cut_off(people, xy), self._mode.cut_off(people, xy)
        pairs = zip(own, known, strict=True)
        return CutOff._make((np.concatenate([new, old[~known.stranded]]) for new, old in pairs))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.sample.xy)

    def _rows(self, people: People, xy: Floats) -> tuple[Assignment, Floats]:
        """The assignment, and how many of the people each of its rows stands for."""
        found = self.assignment(xy)
        return found, self._weights(people)[found.point] * found.share

    def _row_costs(self, found: Assignment, cost: Cost) -> Floats:
        """The cost of each row. It is infinite for the unserved, unless the cost has a ceiling."""
        costs = cost.of(found.trips.impedance)
        if not found.trips.stranded.any():
            return costs
        return np.where(found.trips.stranded, no_route_cost(cost, self.no_route_impedance), costs)

    def _per_point(self, found: Assignment, values: Floats | Bools) -> Floats:
        return sums_by(found.point, found.share * values, len(self.sample.xy))

    def _tract_means(self, found: Assignment, values: Floats) -> Floats:
        """The mean of the finite values in each tract; NaN if it has none."""
        counted = np.isfinite(values)
        shares = self._per_tract(self._per_point(found, counted))
        totals = self._per_tract(self._per_point(found, np.where(counted, values, 0)))
        return totals / np.where(shares > 0, shares, np.nan)


@lru_cache(maxsize=8)
def _assign(basis: AssignmentBasis, site_bytes: bytes, capacity_bytes: bytes) -> Assignment:
    trips, people, cost, site_count = basis
    sites, capacities = np.frombuffer(site_bytes).reshape(-1, 2), np.frombuffer(capacity_bytes)
    xy, tract, share = thinned_sample(trips, site_count)
    costs = site_costs(trips, cost, xy, sites)
    flows, multipliers = Transport.of(costs, people.counts[tract] * share, capacities).solve()
    made = _trips_to(trips, xy[flows.point], sites, flows.site)
    return Assignment(flows.point, flows.share, made, multipliers[: len(sites)])


def _trips_to(trips: Trips, points: Floats, sites: Floats, site: Ints) -> Nearest:
    """The trip from each point to the site that is given for it."""
    count = len(points)
    made = Nearest(np.full(count, np.inf), np.full(count, np.inf), site, np.zeros(count, bool))
    order = np.argsort(site, kind="stable")
    users = np.split(order, np.searchsorted(site[order], np.arange(len(sites))))[1:]
    for position, rows in zip(sites, users, strict=True):
        if len(rows):
            own = trips.nearest(points[rows], position[None])
            made.impedance[rows], made.metres[rows] = own.impedance, own.metres
            made.stranded[rows] = own.stranded
    return made
