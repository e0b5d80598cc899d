"""The best p of the listed places.

Stages of annealing see more and more homes, each on places spread over the region and on places
around the sites so far. Budgets count work, so the answer depends on neither speed nor threads.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import cache
from itertools import cycle
from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.solvers.discrete.aggregation import evenly
from pmcd_core.solvers.discrete.candidates import Spots
from pmcd_core.solvers.discrete.cost_matrix import PULSE, Answer, Busy, Table, new_table
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.local_search import Chain, polish, side_by_side
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Phase, ProgressEvent, Step, Steps, better, done, last
from pmcd_core.travel.network import build_network


class Stage(NamedTuple):
    """For each site so many homes, scattered places and places around it; and how to anneal.

    `heat` is a share of a typical swap's cost, and `until` the progress at the stage's end.
    """

    demand_points: int
    scattered: int
    around: int
    heat: float
    sweeps: int
    chains: int
    until: float

    def for_coverage(self) -> "Stage":
        """A step in the cost makes the search rougher, but its columns are short."""
        more = {
            "demand_points": 3 * self.demand_points,
            "scattered": 2 * self.scattered,
            "around": 2 * self.around,
        }
        return self._replace(heat=2 * self.heat, **more)


_STAGES = {
    "quick": (Stage(60, 25, 0, 0.12, 40, 2, 0.4), Stage(200, 10, 15, 0.04, 15, 2, 0.7)),
    "standard": (
        Stage(60, 30, 0, 0.17, 240, 2, 0.3),
        Stage(150, 30, 20, 0.09, 120, 2, 0.6),
        Stage(400, 10, 25, 0.03, 30, 2, 0.8),
    ),
    "thorough": (
        Stage(100, 50, 0, 0.2, 1000, 4, 0.3),
        Stage(250, 60, 30, 0.12, 700, 4, 0.7),
        Stage(500, 20, 40, 0.04, 200, 4, 0.9),
    ),
}
_POLISH_ROUNDS = {"quick": 2, "standard": 4, "thorough": 6}
_POLISH_DEMAND_POINTS, _POLISH_PLACES = 2000, 15
# Few sites are given the homes and places of this many, which costs little.
FEWEST_CELLS = 16
_WHOLE_HEAT, _WHOLE_SWEEPS = 0.25, 80
_RANDOM_ALLOCATIONS = 100
_JUNCTIONS_PER_SKIPPED_STEP = 100_000
_Shown = Generator[Step | ProgressEvent, None, Answer]


def discrete_search(
    problem: DiscreteProblem,
    p: int,
    actual: Floats | None,
    settings: Settings,
    hint: Floats | None = None,
) -> Steps:
    """The steps to the best p places found. `hint` is an allocation to snap and start from.

    If `actual` has p rows and all are among the places, the answer is no worse than it.
    """
    yield PULSE
    spots = Spots(problem, problem.fixed, np.empty((0, 2)), problem.places)
    spots.require(p)
    yield PULSE
    if actual is not None and len(actual) != p:
        actual = None
    search = _Search(spots, p, settings)
    yield PULSE
    today = None if actual is None else spots.snap(actual)
    best = yield from search.run(today, hint)
    yield done(best if today is None else better(best, search.step(today, "start")))


@cache
def warm_up(on_streets: bool) -> None:
    """Compile or load the kernels, so that this does not count as solving time."""
    xy = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]])
    network = build_network(shapely.linestrings([xy]), xy) if on_streets else None
    problem = DiscreteProblem(
        demand_points=xy, weights=np.ones(3), places=xy, network=network, score=np.size, threads=1
    )
    last(discrete_search(problem, 2, None, Settings(effort="quick")))


class _Search:
    """One search. Sites are rows of the spots, and `shown` are those of the last step."""

    def __init__(self, spots: Spots, p: int, settings: Settings):
        self.spots, self.problem, self.p, self.settings = spots, spots.problem, p, settings
        self.crowd = self.problem.crowd
        self.cells = max(p + len(spots.fixed), FEWEST_CELLS)
        self.more_around = max(FEWEST_CELLS / p, 1.0)
        self.start_rng, self.rng = np.random.default_rng(settings.seed).spawn(2)
        self.progress = 0.0
        self.shown = np.full(p, -1)
        # Whoever watches scores each step, with a search of the whole network.
        junctions = 0 if self.problem.network is None else len(self.problem.network.junctions)
        self.turn_to_show = cycle([True] + [False] * (junctions // _JUNCTIONS_PER_SKIPPED_STEP))

    def run(self, today: Ints | None, hint: Floats | None) -> _Shown[Step]:
        spots, stages = self.spots, _STAGES[self.settings.effort]
        if self.problem.cost.power == 0:
            stages = tuple(stage.for_coverage() for stage in stages)
        if hint is None or len(hint) != self.p:
            hint = self._spread()
        like = spots.snap(hint)
        names = [self.settings.start] if self.settings.start else ["actual"] * (today is not None)
        table = yield from self._busy(self._table(stages[0], like))
        starts = []
        for name in names:
            starts.append((yield from self._busy(self._start(name, table, today))))
        ends = []
        for start in starts if self.settings.start else [*starts, like]:
            yield self.step(start, "start")
            yield from self._busy(table.extend(start, needed=True))
            chain = Chain(table, start, self.rng)
            for _ in chain.descend(calls_per_sweep=8):
                yield self._show(chain.sites)
            ends.append((chain.cost, chain.sites))
        sites = min(ends, key=lambda end: end[0])[1]
        best = self.step(sites, "move")
        for stage in stages:
            if stage is not stages[0]:
                table = yield from self._busy(self._table(stage, sites))
            if self._is_whole(table):
                # There is nothing finer to see, so the stage is spent on a fresh search.
                stage = stage._replace(heat=_WHOLE_HEAT, sweeps=max(stage.sweeps, _WHOLE_SWEEPS))
            sites = yield from self._anneal(table, sites, stage)
        rough = self.step(sites, "move")
        if not self._is_whole(table):
            del table
            sites = yield from self._busy(self._polished(sites))
        self.progress = 0.98
        polished = self.step(sites, "move")
        yield polished
        for step in (rough, polished):
            best = better(step, best)
            yield ProgressEvent(self.progress)
        return best

    def step(self, sites: Ints, phase: Phase, relocated: Ints | tuple[()] = ()) -> Step:
        self.shown = sites
        return self.problem.step(self.spots.xy[sites], phase, self.progress, relocated)

    def _show(self, sites: Ints) -> Step | ProgressEvent:
        if np.array_equal(sites, self.shown) or not next(self.turn_to_show):
            return ProgressEvent(self.progress)
        moves = np.hypot(*(self.spots.xy[sites] - self.spots.xy[self.shown]).T)
        jumped = np.flatnonzero(moves > 2 * self.spots.radii(sites))
        return self.step(sites, "relocate" if len(jumped) else "move", jumped)

    def _busy(self, work: Busy[Answer]) -> _Shown[Answer]:
        while True:
            try:
                progress_event = next(work)
            except StopIteration as end:
                return end.value
            yield replace(progress_event, progress=self.progress)

    def _spread(self) -> Floats:
        return self.crowd.xy[evenly(self.crowd.need, self.p, self.start_rng)]

    def _start(self, name: str, table: Table, today: Ints | None) -> Busy[Ints]:
        spots, rng = self.spots, self.start_rng
        if name == "actual":
            if today is None:
                raise RequestError(
                    "There is no actual allocation with this many sites to start from. "
                    "Choose another start, or leave p at the actual number."
                )
            return today
        if name == "spread":
            return spots.snap(self._spread())
        if name == "greedy":
            chain = Chain(table, np.full(self.p, -1), rng)
            yield from chain.fill()
            return chain.sites
        best, least = rng.choice(spots.free, self.p, replace=False), np.inf
        for _ in range(_RANDOM_ALLOCATIONS if name == "best-random" else 0):
            sites = rng.choice(spots.free, self.p, replace=False)
            if (cost := self.problem.score(spots.xy[sites])) < least:
                best, least = sites, cost
            yield PULSE
        return best

    def _table(self, stage: Stage, sites: Ints) -> Busy[Table]:
        spots, crowd = self.spots, self.crowd.merged(stage.demand_points * self.cells)
        table = yield from new_table(spots, crowd, spots.xy[sites], 3)
        yield from table.extend(sites, needed=True)
        wanted = spots.scattered(crowd.xy, table.unserved, stage.scattered * self.cells, self.rng)
        if stage.around:
            yield PULSE
            count = round(stage.around * self.more_around)
            around = spots.around(sites, np.arange(self.p), count, 0.5, self.rng)
            wanted = self.rng.permutation(np.append(wanted, around))
        yield from table.extend(wanted)
        return table

    def _is_whole(self, table: Table) -> bool:
        return len(table.spot) == self.spots.free and len(table.unserved) == len(self.crowd.xy)

    def _polished(self, sites: Ints) -> Busy[Ints]:
        crowd = self.crowd.merged(_POLISH_DEMAND_POINTS * self.cells)
        table = yield from new_table(self.spots, crowd, self.spots.xy[sites], 2)
        yield from table.extend(sites, needed=True)
        count = round(_POLISH_PLACES * self.more_around)
        rounds = _POLISH_ROUNDS[self.settings.effort]
        return (yield from polish(table, sites, rounds, count, self.rng))

    def _anneal(self, table: Table, sites: Ints, stage: Stage) -> _Shown[Ints]:
        chains = [Chain(table, sites, self.rng) for _ in range(stage.chains)]
        heat = stage.heat * chains[0].typical_change()
        sweeps = chains[0].affordable(stage.sweeps, self.p)
        low = self.progress
        for share in side_by_side([c.anneal(heat, sweeps) for c in chains], self.problem.threads):
            self.progress = low + (stage.until - low) * share
            sites = min(chains, key=lambda chain: chain.cost).sites
            yield self._show(sites)
        return sites
