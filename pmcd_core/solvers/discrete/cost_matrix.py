"""The sparse cost matrix on which a search works.

Each demand point lists only the sites that are about as near as its few nearest in a reference
solution. So a column holds the points of a few service areas, however large the region is.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pmcd_core.arrays import Floats, Ints, Singles
from pmcd_core.geometry.costs import Cost
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.progress_events import WithProgress, map_with_progress
from pmcd_core.solvers.steps import ProgressEvent
from pmcd_core.travel.columns import CostColumns
from pmcd_core.travel.protocol import no_route_cost

Answer = TypeVar("Answer")

# A chance to stop. The caller knows how far the whole search has come, and fills that in.
WORKING = ProgressEvent(0.0)

MOST_ENTRIES = 40_000_000
_MOST_WORK = 1_500_000_000
_WORK_PER_BATCH, _BATCHES_AT_ONCE = 2_000_000, 8
# A point with no open site within its limit is taken to go this much farther than the limit.
_BEYOND_LIMIT = 1.25
# A cost that grows fast is cut off at this many times the mean, so that sums keep their digits.
_GREATEST_COST_RATIO = 1e6
# A trip of just the limit is within it, in whichever order its parts were summed.
ROUNDING = 1 + 1e-9


class SparseCosts(NamedTuple):
    """Weighted costs in compressed sparse column form, as kernels take them.

    `unserved` is what a demand point costs if none of the columns that list it is open.
    """

    start: Ints
    point: NDArray[np.int32]
    cost: Singles
    unserved: Floats


class CostMatrix:
    """Columns of weighted costs, computed on demand.

    Column k is that of `site[k]`. `column` is the inverse, with -1 for sites not yet computed.
    A point lists the sites within its limit, and pays `unserved` if none of them is open.
    """

    def __init__(
        self, problem: DiscreteProblem, columns: CostColumns, limits: Floats, unserved: Floats
    ):
        self.problem, self.columns, self.unserved = problem, columns, unserved * columns.weights
        self.column, self.site = np.full(len(problem.sites), -1), np.empty(0, np.int64)
        self._source, self._widths, self._work = columns.within(limits), columns.widths, 0
        self._limits = limits
        self._start = np.zeros(1, np.int64)
        self._point, self._cost = np.empty(0, np.int32), np.empty(0, np.float32)

    @property
    def costs(self) -> SparseCosts:
        """The columns so far."""
        return SparseCosts(self._start, self._point, self._cost, self.unserved)

    @property
    def cost_at_limits(self) -> Floats:
        """For each point, a weighted cost that no site undercuts unless its column lists it."""
        limits = np.maximum(self._limits, 0)
        costs = costs_of(self.problem.cost, limits * ROUNDING, self.columns.no_route)
        return np.minimum(costs * self.columns.weights, self.unserved)

    @property
    def stakes(self) -> Floats:
        """What each point stands to lose, without the outliers that a missing route makes."""
        costs = self.unserved / self.columns.weights
        ceiling = 10 * np.median(costs[costs > 0]) if costs.any() else 0.0
        return np.minimum(costs, ceiling) * self.columns.weights

    @property
    def fullness(self) -> float:
        """The share that is used of the memory, or of the work, that one matrix may take."""
        return max(float(self._start[-1]) / MOST_ENTRIES, self._work / _MOST_WORK)

    def extend(self, sites: Ints, until: float = 1.0) -> WithProgress[int]:
        """Add the sites' columns in turn until the matrix is so full. Return how many were new."""
        sites, before = pd.unique(sites[self.column[sites] < 0]), len(self.site)
        yield from in_batches(
            sites, self._compute, self._append, self.problem.threads, lambda: self.fullness < until
        )
        return len(self.site) - before

    def scattered(self, count: int, rng: np.random.Generator) -> Ints:
        """About so many candidates, most of them where the demand has most to lose."""
        return self.columns.sample_sites(self.stakes, count, rng)

    def require(self, sites: Ints) -> WithProgress[int]:
        """Add the sites' columns, however full the matrix is."""
        return self.extend(sites, until=np.inf)

    def _compute(self, sites: Ints) -> tuple[SparseCosts, int]:
        start, point, impedance, work = self._source(sites)
        cost = self.problem.cost
        costs = _ramp(cost, impedance, self._widths[point]) if cost.is_step else cost.of(impedance)
        costs = np.minimum(costs * self.columns.weights[point], self.unserved[point])
        return SparseCosts(start, point, costs.astype(np.float32), self.unserved), work

    def _append(self, sites: Ints, added: SparseCosts, work: int) -> None:
        low, high = self._start[-1], self._start[-1] + len(added.point)
        if high > len(self._point):
            # Memory that is never written to costs nothing.
            room = max(2 * high, min(len(self.column) * len(self.unserved), MOST_ENTRIES))
            point, cost = np.empty(room, np.int32), np.empty(room, np.float32)
            point[:low], cost[:low] = self._point[:low], self._cost[:low]
            self._point, self._cost = point, cost
        self._point[low:high], self._cost[low:high] = added.point, added.cost
        self._start = np.append(self._start, low + added.start[1:])
        self.column[sites] = len(self.site) + np.arange(len(sites))
        self.site, self._work = np.append(self.site, sites), self._work + work


def matrix_around(
    problem: DiscreteProblem, columns: CostColumns, reference: Ints, depth: int
) -> WithProgress[CostMatrix]:
    """An empty matrix in which each point lists at least its `depth` nearest reference sites."""
    cost, no_route = problem.cost, columns.no_route
    # The farthest of the nearest sites in `depth` groups is at least the `depth`-th nearest of all.
    groups = problem.sites.groups(reference, min(depth, len(reference))) if len(reference) else []
    nearest = yield from map_with_progress(
        lambda _, g: columns.nearest(g), groups, problem.threads, 0.0
    )
    yield WORKING
    to_fixed = nearest_or_none(columns, problem.fixed)
    limits = np.max(nearest, axis=0) if len(groups) == depth else np.full(len(to_fixed), np.inf)
    if cost.is_step:
        unserved = _ramp(cost, to_fixed, columns.widths)
        limits = np.minimum(limits, cost.threshold + columns.widths / 2)
    else:
        beyond = np.maximum(limits, cost.threshold) + (_BEYOND_LIMIT - 1) * limits + 1e-9
        unserved = costs_of(cost, np.minimum(beyond, to_fixed), no_route)
        trips = np.min([*nearest, to_fixed], axis=0)
        if not np.isfinite(trips).any() and len(problem.sites.candidates):
            trips = columns.nearest(problem.sites.candidates[:1])
        unserved = np.minimum(unserved, greatest_cost(cost, trips))
    limits = np.where(unserved > 0, np.minimum(limits, to_fixed) * ROUNDING, -1.0)
    return CostMatrix(problem, columns, limits, unserved)


def nearest_or_none(columns: CostColumns, sites: Ints) -> Floats:
    """Each point's impedance to the nearest of some sites; infinite if there are none."""
    return columns.nearest(sites) if len(sites) else np.full(len(columns.weights), np.inf)


def costs_of(cost: Cost, impedances: Floats, no_route: float) -> Floats:
    """The cost of each trip, by the rule that the travel modes follow where there is no route."""
    costs = cost.of(np.minimum(impedances, no_route))
    return np.where(impedances < np.inf, costs, no_route_cost(cost, no_route))


def greatest_cost(cost: Cost, trips: Floats) -> float:
    """Where costs are cut off, given some typical trips."""
    costs = cost.of(trips[trips < np.inf])
    paid = costs[costs > 0]
    return _GREATEST_COST_RATIO * float(paid.mean()) if len(paid) else 1e30


def in_batches(
    sites: Ints,
    compute: Callable[[Ints], tuple[Answer, int]],
    take: Callable[[Ints, Answer, int], None],
    threads: int,
    goes_on: Callable[[], bool] = lambda: True,
) -> WithProgress[None]:
    """Compute something for batches of sites on several threads, and take the answers in order.

    `compute` also returns its work, from which the size of the next batches follows.
    """
    done = work = 0
    while done < len(sites) and goes_on():
        size = max(_WORK_PER_BATCH * done // (work + 1), 1)
        # The first few columns say little about the work of the others.
        now = np.sort(sites[done : done + min(size * _BATCHES_AT_ONCE, 8 + 30 * done)])
        batches = np.array_split(now, min(len(now), _BATCHES_AT_ONCE))
        answers = yield from map_with_progress(
            lambda _, batch: compute(batch), batches, threads, 0.0
        )
        for batch, (answer, spent) in zip(batches, answers, strict=True):
            take(batch, answer, spent)
            work += spent
        done += len(now)
        yield WORKING


def _ramp(cost: Cost, impedances: Floats, widths: Floats) -> Floats:
    """A step cost for clusters of points, which are covered by degrees across their width."""
    ramp = (impedances - cost.threshold) / np.where(widths > 0, widths, 1.0) + 0.5
    return np.where(widths > 0, np.clip(ramp, 0, 1), impedances > cost.threshold * ROUNDING)
