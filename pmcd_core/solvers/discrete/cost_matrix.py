"""What each of some places would cost each home within its reach.

A home's reach ends a few sites away, judged by an allocation like the one that is sought. So a
place lists the homes of a few sites, however large the region is.
"""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import hilbert_order
from pmcd_core.solvers.discrete.aggregation import Crowd
from pmcd_core.solvers.discrete.candidates import Spots
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.progress_events import pulsing
from pmcd_core.solvers.steps import ProgressEvent
from pmcd_core.travel.network import DETOUR
from pmcd_core.travel.network.dijkstra import Search, new_search
from pmcd_core.travel.network.truncated_search import (
    Callers,
    Connectors,
    Lists,
    block_boxes,
    find_connectors,
    list_along,
    list_straight,
)

Answer = TypeVar("Answer")
# Work that shows signs of life. Its caller knows how far the whole has come.
Busy = Generator[ProgressEvent, None, Answer]
PULSE = ProgressEvent(0.0)

MOST_ENTRIES = 40_000_000
# A home with no site in reach is taken to go this much farther than its reach.
_BEYOND_REACH = 1.25
_ENTRIES_PER_JUNCTION = 12
_WORK_PER_BATCH = 2_000_000
_BATCHES_AT_ONCE = 8
_MOST_WORK = 1_500_000_000


class Scratch(NamedTuple):
    """One thread's memory for listing places along streets."""

    search: Search
    impedances: Floats
    met: Ints


class Table:
    """Columns of (home, cost), one for each listed spot. `unserved` is a home's cost without any.

    Column k is that of `spot[k]`, and runs from `start[k]` to `start[k + 1]`.
    """

    def __init__(
        self, spots: Spots, callers: Callers, unserved: Floats, connectors: Connectors | None
    ):
        self.spots, self.callers, self.unserved, self.connectors = (
            spots,
            callers,
            unserved,
            connectors,
        )
        self.column = np.full(len(spots.xy), -1)
        self.spot, self.start = np.empty(0, np.int64), np.zeros(1, np.int64)
        self.home, self.cost = np.empty(0, np.int32), np.empty(0, np.float32)
        self._work = 0
        self._scratch: dict[int, Scratch] = {}

    @property
    def fullness(self) -> float:
        """The share that is used of the memory, or of the work, that a table may take."""
        return max(float(self.start[-1]) / MOST_ENTRIES, self._work / _MOST_WORK)

    def extend(self, wanted: Ints, *, needed: bool = False, share: float = 1.0) -> Busy[int]:
        """List more spots, and return how many. Unless they are needed, stop at a fullness."""
        wanted, before = pd.unique(wanted[self.column[wanted] < 0]), len(self.spot)
        threads = self.spots.problem.threads
        while len(wanted) and (needed or self.fullness < share):
            size = max(_WORK_PER_BATCH * len(self.spot) // (self._work + 1), 1)
            # The first few columns say little about the work of the others.
            now, wanted = np.split(wanted, [min(size * _BATCHES_AT_ONCE, 8 + 30 * len(self.spot))])
            now = np.sort(now)
            batches = np.array_split(now, min(len(now), _BATCHES_AT_ONCE))
            for parts, work in (yield from pulsing(self._list, batches, threads, 0.0)):
                self._work += work
                for part in parts:
                    self._append(part)
            self.column[now] = len(self.spot) + np.arange(len(now))
            self.spot = np.append(self.spot, now)
            yield PULSE
        return len(self.spot) - before

    def _append(self, part: Lists) -> None:
        low, high = self.start[-1], self.start[-1] + len(part.home)
        if high > len(self.home):
            # Memory that is never written to costs nothing.
            room = max(2 * high, min(len(self.column) * len(self.unserved), MOST_ENTRIES))
            home, cost = np.empty(room, np.int32), np.empty(room, np.float32)
            home[:low], cost[:low] = self.home[:low], self.cost[:low]
            self.home, self.cost = home, cost
        self.home[low:high], self.cost[low:high] = part.home, part.cost
        self.start = np.append(self.start, low + part.end)

    def _list(self, thread: int, batch: Ints) -> tuple[list[Lists], int]:
        network, demand_points = self.spots.problem.network, len(self.unserved)
        xy, parts, work = self.spots.xy[batch], [], 0
        while len(xy):
            room = min(len(xy) * demand_points, _WORK_PER_BATCH) + demand_points + 1
            lists = Lists(
                np.empty(room, np.int32), np.empty(room, np.float32), np.empty(len(xy), np.int64)
            )
            if network is None or self.connectors is None:
                count, searched = list_straight(self.callers, xy, lists), 0
            else:
                if thread not in self._scratch:
                    impedances, met = (
                        np.full(demand_points, np.inf),
                        np.empty(demand_points + 1, np.int64),
                    )
                    self._scratch[thread] = Scratch(new_search(network.arcs, 2), impedances, met)
                places = network.attach_sites(xy)
                count, searched = list_along(
                    self.callers,
                    network.edges,
                    network.arcs,
                    self.connectors,
                    places,
                    network.edge_piece[places.edge],
                    *self._scratch[thread],
                    lists,
                )
            size = int(lists.end[count - 1])
            parts.append(Lists(lists.home[:size], lists.cost[:size], lists.end[:count]))
            work += size + searched * _ENTRIES_PER_JUNCTION + count * len(self.callers.blocks)
            xy = xy[count:]
        return parts, work


def new_table(spots: Spots, crowd: Crowd, like: Floats, depth: int) -> Busy[Table]:
    """An empty table where each home reaches at least its `depth` nearest of the sites `like`."""
    problem, cost = spots.problem, spots.problem.cost
    network = problem.network
    pace = 1.0 if network is None else network.mean_pace
    limit, junction_limit = yield from _reach(problem, crowd, like, depth)
    across = np.ptp(np.vstack([crowd.xy, spots.xy[:: len(spots.xy) // 999 + 1]]), axis=0).sum()
    beyond = np.where(limit < np.inf, limit, 100 * across * pace + 1)
    beyond = np.maximum(beyond, cost.allowance) + (_BEYOND_REACH - 1) * beyond + 1e-9
    if len(spots.fixed):
        impedances, junction_impedances = impedances_to(problem, crowd, spots.fixed)
        limit, beyond = np.minimum(limit, impedances), np.minimum(beyond, impedances)
        junction_limit = np.minimum(junction_limit, junction_impedances)
        yield PULSE
    # A way of just the allowance is within it, whatever the rounding.
    allowance, blur = cost.allowance * (1 + 1e-9), crowd.width * pace + 1e-12
    unserved = cost.of(beyond)
    if cost.power == 0:
        unserved = np.ones(len(limit))
        if len(spots.fixed):
            unserved = np.clip((impedances - allowance) / blur + 0.5, 0, 1)
        limit = np.minimum(limit, allowance + blur / 2)
        junction_limit = np.minimum(junction_limit, allowance + np.quantile(blur, 0.9) / 2)
    limit = np.where(unserved > 0, limit * (1 + 1e-9), -1.0)
    straight_pace = 1.0 if network is None else DETOUR * pace * (network.islands > 1)
    callers = Callers(
        np.ascontiguousarray(crowd.xy),
        crowd.piece,
        limit,
        crowd.weight,
        blur,
        block_boxes(crowd.xy, limit),
        straight_pace,
        cost.power,
        allowance,
    )
    connectors = None
    if network is not None and crowd.attached is not None:
        connectors = find_connectors(network, crowd.attached, junction_limit * (1 + 1e-9))
    return Table(spots, callers, unserved * crowd.weight, connectors)


def _reach(
    problem: DiscreteProblem, crowd: Crowd, like: Floats, depth: int
) -> Busy[tuple[Floats, Floats]]:
    """The longest way that counts for each home, and for each junction."""
    junctions = 0 if problem.network is None else len(problem.network.junctions)
    if len(like) < depth:
        return np.full(len(crowd.xy), np.inf), np.full(junctions, np.inf)
    if problem.network is None:
        return KDTree(like).query(crowd.xy, [depth])[0][:, 0], np.empty(0)
    # The sites are dealt into hands, and the reach ends at the farthest hand. Like any distance,
    # that grows no faster than the way does, so a search may stop wherever it passes the limit.
    dealt = like[hilbert_order(like)]
    hands = [dealt[hand::depth] for hand in range(depth)]
    found = yield from pulsing(
        lambda _, hand: impedances_to(problem, crowd, hand), hands, problem.threads, 0.0
    )
    yield PULSE
    return np.max([impedances for impedances, _ in found], axis=0), np.max(
        [impedances for _, impedances in found], axis=0
    )


def impedances_to(problem: DiscreteProblem, crowd: Crowd, sites: Floats) -> tuple[Floats, Floats]:
    """The way to the nearest of some sites from each home, and from each junction."""
    if problem.network is None or crowd.attached is None:
        return KDTree(sites).query(crowd.xy)[0], np.empty(0)
    trips, junction_impedances = problem.network.trips_and_junctions(crowd.attached, sites)
    return trips.impedance, junction_impedances
