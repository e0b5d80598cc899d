"""Keep what exists, and add, close or move a few, among listed places.

A plan grows by the best single change, and then all its changes may be exchanged for better ones.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.solvers.continuous.planning import Action
from pmcd_core.solvers.discrete.aggregation import Crowd
from pmcd_core.solvers.discrete.candidates import Spots
from pmcd_core.solvers.discrete.cost_matrix import PULSE, Busy, Table, impedances_to, new_table
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.discrete_search import FEWEST_CELLS
from pmcd_core.solvers.discrete.local_search import Chain, polish, side_by_side
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import ProgressEvent, Step, Steps, better, done


class Effort(NamedTuple):
    """For each site so many homes and scattered places; sweeps of annealing; rounds of polish."""

    demand_points: int
    scattered: int
    sweeps: int
    rounds: int


_EFFORTS = {
    "quick": Effort(200, 15, 30, 2),
    "standard": Effort(400, 30, 120, 3),
    "thorough": Effort(800, 60, 800, 4),
}
_HEAT, _EXTRA_HEAT, _AROUND = 0.1, 1.5, 24
# A large plan is annealed only when it has grown by this share, and at its end.
_GROWTH_PER_ANNEAL = 0.3
# Short of its end, it gets the annealing of no more changes than this.
_MOVERS_ON_THE_WAY = 5
# A table is made anew when this share of the sites has changed.
_CHANGE_PER_TABLE = 0.3


def discrete_plan(
    problem: DiscreteProblem,
    existing: Floats,
    pinned: Bools,
    action: Action,
    k: int,
    settings: Settings,
) -> Steps:
    """The existing sites, then the whole allocation after 1, 2, ... k changes, then the answer.

    Pinned sites are never closed or moved. Moved sites keep their row; added ones come last.
    """
    planner = _Planner(problem, existing, pinned, action, settings)
    planner.spots.require(k if action == "add" else 0)
    yield planner.step
    for changes in range(1, k + 1):
        for _ in planner.grow(last=changes == k):
            yield ProgressEvent((changes - 1) / k)
        yield replace(planner.step, phase="relocate", progress=changes / k)
    yield done(planner.step)


def discrete_additions(
    problem: DiscreteProblem, existing: Floats, settings: Settings
) -> Iterator[Step | ProgressEvent]:
    """The existing sites with 1, 2, ... more, for as long as one more gains anything."""
    cost = problem.score(existing) if len(existing) + len(problem.fixed) else np.inf
    # Merged homes can hide the last few who pay. A new planner looks at those alone.
    while cost > 0:
        planner = _Planner(problem, existing, np.ones(len(existing), bool), "add", settings)
        while cost > 0 and planner.changes < planner.spots.free:
            yield from planner.grow(last=False)
            if not planner.step.objective < cost:
                break
            cost, existing = planner.step.objective, planner.step.sites
            yield replace(planner.step, phase="relocate")
        if existing is planner.existing:
            return


class _Planner:
    """`sites` are those that may change: the new ones, and today's if they may close or move."""

    def __init__(
        self,
        problem: DiscreteProblem,
        existing: Floats,
        pinned: Bools,
        action: Action,
        settings: Settings,
    ):
        self.problem, self.existing, self.action = problem, existing, action
        self.effort, self.rng = _EFFORTS[settings.effort], np.random.default_rng(settings.seed)
        self.closable = np.flatnonzero(~pinned & (action != "add"))
        fixed = np.vstack([np.delete(existing, self.closable, axis=0), problem.fixed])
        places = problem.places[: 0 if action == "close" else None]
        self.spots = Spots(problem, fixed, existing[self.closable], places)
        self.sites = self.greedy = np.arange(len(self.closable))
        self.step = problem.step(existing, "start")
        self.changes = self.annealed_at = self.table_until = 0
        self.table: Table | None = None

    def grow(self, last: bool) -> Busy[None]:
        """Make one more change, then improve on all of them."""
        yield PULSE
        if self.table is None or self.changes >= self.table_until or self.table.fullness >= 1:
            self.table = None
            self.table = yield from self._new_table()
        table = self.table
        self.changes += 1
        rivals = [(yield from self._changed_once(table, self.sites))]
        if self.action == "add":
            self.greedy = yield from self._changed_once(table, self.greedy)
            rivals.append(self.greedy)
            rivals.sort(key=lambda sites: self._chain(table, sites).cost)
        is_due = last or self.changes >= (1 + _GROWTH_PER_ANNEAL) * self.annealed_at
        if is_due and len(rivals[0]):
            rivals.insert(0, (yield from self._improved(table, rivals[0], last)))
        elif self.action != "close":
            rivals.insert(0, (yield from self._polished(table, rivals[0], self.sites)))
        # "At most K": a further move is made only if it helps.
        best = self.step if self.action == "move" else None
        for sites in {tuple(np.sort(sites)): sites for sites in rivals}.values():
            step = self.problem.step(self._allocation(sites), "relocate")
            if best is None or better(best, step) is step:
                best, self.sites, self.step = step, sites, step
            yield PULSE

    @cached_property
    def _paying(self) -> Crowd:
        """The homes, without those that the fixed sites already serve for nothing."""
        problem, fixed = self.problem, self.spots.fixed
        if not problem.cost.has_threshold or not len(fixed):
            return problem.crowd
        rows = np.flatnonzero(problem.cost.of(impedances_to(problem, problem.crowd, fixed)[0]))
        return problem.crowd.take(rows) if len(rows) else problem.crowd

    @property
    def most_new(self) -> int | None:
        return self.changes if self.action == "move" else None

    def _chain(self, table: Table, sites: Ints) -> Chain:
        return Chain(table, sites, self.rng, self.most_new)

    def _new_table(self) -> Busy[Table]:
        spots, standing = self.spots, len(self.sites) + len(self.spots.fixed)
        cells = max(standing, FEWEST_CELLS)
        lasting = standing if self.action == "close" else cells
        self.table_until = self.changes + int(_CHANGE_PER_TABLE * lasting)
        crowd = self._paying
        yield PULSE
        crowd = crowd.merged(self.effort.demand_points * cells)
        depth = 5 if self.action == "close" else 3
        table = yield from new_table(spots, crowd, spots.xy[self.sites], depth)
        needed = np.concatenate([self.sites, self.greedy, np.arange(spots.old)])
        yield from table.extend(needed, needed=True)
        count = self.effort.scattered * cells
        wanted = spots.scattered(crowd.xy, table.unserved, count, self.rng)
        yield from table.extend(wanted, share=0.6)
        return table

    def _changed_once(self, table: Table, sites: Ints) -> Busy[Ints]:
        if self.action == "add":
            if np.isin(table.spot, sites).all():
                spare = np.flatnonzero(table.column < 0)[: self.effort.scattered]
                yield from table.extend(spare, needed=True)
            chain = self._chain(table, np.append(sites, -1))
            yield from chain.fill()
            return chain.sites
        chain = self._chain(table, sites)
        if self.action == "close":
            return np.delete(sites, chain.state.loss[:-1].argmin())
        closed = chain.closed()
        if len(closed) and len(sites):
            changes, slots = chain.price(closed)
            if changes[best := changes.argmin()] < 0:
                chain.put(slots[[best]], table.spot[closed[[best]]])
        return chain.sites

    def _improved(self, table: Table, sites: Ints, last: bool) -> Busy[Ints]:
        self.annealed_at = self.changes
        chains = [self._chain(table, sites), self._chain(table, sites)]
        movers = self.changes if last else min(self.changes, _MOVERS_ON_THE_WAY)
        unit, sweeps = chains[0].typical_change(), chains[0].affordable(self.effort.sweeps, movers)
        # A few changes may all have to be made elsewhere, which takes more heat.
        heats = (_HEAT, _HEAT + _EXTRA_HEAT / self.changes)
        runs = [chain.anneal(h * unit, sweeps) for chain, h in zip(chains, heats, strict=True)]
        for _ in side_by_side(runs, self.problem.threads):
            yield PULSE
        return (yield from self._polished(table, min(chains, key=lambda chain: chain.cost).sites))

    def _polished(self, table: Table, sites: Ints, settled: Ints | None = None) -> Busy[Ints]:
        rounds = self.effort.rounds if settled is None else 2
        return polish(
            table, sites, rounds, _AROUND, self.rng, most_new=self.most_new, settled=settled
        )

    def _allocation(self, sites: Ints) -> Floats:
        new = self.spots.xy[sites[sites >= self.spots.old]]
        closed = np.delete(self.closable, sites[sites < self.spots.old])
        if self.action != "move":
            return np.vstack([np.delete(self.existing, closed, axis=0), new])
        moved = self.existing.copy()
        origins, destinations = linear_sum_assignment(cdist(moved[closed], new))
        moved[closed[origins]] = new[destinations]
        return moved
