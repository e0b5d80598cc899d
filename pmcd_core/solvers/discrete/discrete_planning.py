"""Plans on a list of candidates: keep the existing sites, and add, close or move a few.

A plan grows by the best single change, after which all its changes may be swapped for better ones.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pmcd_core.arrays import Bools, Ints
from pmcd_core.solvers.discrete.cost_matrix import WORKING, CostMatrix, costs_of, matrix_around
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.discrete_search import FEWEST_SITES
from pmcd_core.solvers.discrete.local_search import LocalSearch, in_parallel, refine
from pmcd_core.solvers.progress_events import WithProgress
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Action, ProgressEvent, Steps, better, done
from pmcd_core.travel.columns import CostColumns


class Effort(NamedTuple):
    """Demand points and scattered candidates for each site, sweeps, and rounds of refinement."""

    points: int
    scattered: int
    sweeps: int
    rounds: int


_EFFORTS = {
    "quick": Effort(200, 15, 30, 2),
    "standard": Effort(400, 30, 120, 3),
    "thorough": Effort(800, 60, 800, 4),
}
_TEMPERATURE, _EXTRA_TEMPERATURE, _CANDIDATES_AROUND = 0.1, 1.5, 24
# A large plan is annealed only when it has grown by this share, and at its end.
_GROWTH_PER_ANNEAL = 0.3
# Short of its end, it gets the annealing of no more changes than this.
_FREE_SITES_ON_THE_WAY = 5
# The matrix is made anew when this share of the sites has changed.
_CHANGE_PER_MATRIX = 0.3
# Exact integrals over many sites differ by rounding, which is no gain.
_LEAST_GAIN = 1e-9


def discrete_plan(
    problem: DiscreteProblem, pinned: Bools, action: Action, k: int, settings: Settings
) -> Steps:
    """Yield the existing sites, all the sites after 1, 2, ... k changes, and then the answer.

    Pinned sites are never closed or moved. Moved sites keep their row, and added ones come last.
    """
    problem.require(k if action == "add" else 0)
    planner = _Planner(problem, problem.sites.existing, pinned, action, settings)
    yield planner.step
    for changes in range(1, k + 1):
        for _ in planner.grow(is_last=changes == k):
            yield ProgressEvent((changes - 1) / k)
        yield replace(planner.step, phase="relocate", progress=changes / k)
    yield done(planner.step)


def discrete_additions(problem: DiscreteProblem, settings: Settings) -> Steps:
    """Yield the existing sites with 1, 2, ... more, until opening every candidate gains nothing."""
    sites = problem.sites.existing
    cost = problem.objective(sites) if len(sites) + len(problem.fixed) else np.inf
    while cost > 0:
        # Aggregation can hide the last few who pay. A new planner looks at those alone.
        planner, before = _Planner(problem, sites, np.ones(len(sites), bool), "add", settings), cost
        while cost > 0 and len(sites) - len(problem.sites.existing) < len(problem.sites.candidates):
            yield from planner.grow(is_last=False)
            if not planner.step.objective < cost - _LEAST_GAIN:
                break
            cost, sites = planner.step.objective, planner.all_sites(planner.sites)
            yield replace(planner.step, phase="relocate")
        if cost == before:
            helpful = yield from _helpful_candidate(problem, sites, cost)
            if helpful is None:
                return
            sites = np.append(sites, helpful)
            cost = (step := problem.step(sites, "relocate")).objective
            yield step


def _helpful_candidate(
    problem: DiscreteProblem, sites: Ints, cost: float
) -> Generator[ProgressEvent, None, int | None]:
    """A candidate that lowers the score itself, found by opening all of them and then halves."""

    def cost_with(more: Ints) -> float:
        return problem.objective(np.append(sites, more))

    closed = np.setdiff1d(problem.sites.candidates, sites)
    if not cost_with(closed) < cost - _LEAST_GAIN:
        return None
    while len(closed) > 1:
        yield WORKING
        closed = min(np.array_split(closed, 2), key=cost_with)
    return int(closed[0])


class _Planner:
    """`sites` are those that may change: the new ones, and existing ones that may close or move."""

    def __init__(
        self,
        problem: DiscreteProblem,
        existing: Ints,
        pinned: Bools,
        action: Action,
        settings: Settings,
    ):
        self.whole, self.existing, self.action = problem, existing, action
        self.effort, self.rng = _EFFORTS[settings.effort], np.random.default_rng(settings.seed)
        may_close = ~pinned & (action != "add")
        self.problem = problem.keeping(existing[~may_close])
        self.sites = self.greedy = self.closable = existing[may_close]
        self.step = problem.step(existing, "start")
        self.changes = self.annealed_at = self.matrix_until = 0
        self.matrix: CostMatrix | None = None

    def grow(self, is_last: bool) -> WithProgress[None]:
        """Make one more change, and then improve on all of them."""
        yield WORKING
        if self.matrix is None or self.changes >= self.matrix_until or self.matrix.fullness >= 1:
            self.matrix = None
            self.matrix = yield from self._new_matrix()
        matrix = self.matrix
        self.changes += 1
        rivals = [(yield from self._changed_once(matrix, self.sites))]
        if self.action == "add":
            self.greedy = yield from self._changed_once(matrix, self.greedy)
            rivals.append(self.greedy)
            rivals.sort(key=lambda sites: self._search(matrix, sites).cost)
        is_due = is_last or self.changes >= (1 + _GROWTH_PER_ANNEAL) * self.annealed_at
        if is_due and len(rivals[0]):
            rivals.insert(0, (yield from self._annealed(matrix, rivals[0], is_last)))
        elif self.action != "close":
            rivals.insert(0, (yield from self._refined(matrix, rivals[0], self.sites)))
        # A plan moves at most k sites, so a further move is made only if it helps.
        best = self.step if self.action == "move" else None
        for sites in {tuple(np.sort(sites)): sites for sites in rivals}.values():
            step = self.whole.step(self.all_sites(sites), "relocate")
            if best is None or better(best, step) is step:
                best, self.sites, self.step = step, sites, step
            yield WORKING

    def all_sites(self, sites: Ints) -> Ints:
        """The whole answer, given the sites that may change."""
        new = sites[~np.isin(sites, self.closable)]
        is_closed = np.isin(self.existing, np.setdiff1d(self.closable, sites))
        if self.action != "move":
            return np.append(self.existing[~is_closed], new)
        moved, rows = self.existing.copy(), np.flatnonzero(is_closed)
        origins, targets = linear_sum_assignment(
            self.whole.sites.separation(moved[rows, None], new)
        )
        moved[rows[origins]] = new[targets]
        return moved

    @cached_property
    def _paying(self) -> CostColumns:
        """The columns, without the demand points that fixed sites already serve for nothing."""
        cost, columns, fixed = self.problem.cost, self.problem.columns, self.problem.fixed
        if not cost.has_threshold or not len(fixed):
            return columns
        points = np.flatnonzero(costs_of(cost, columns.nearest(fixed), columns.no_route))
        return columns.take(points) if len(points) else columns

    @property
    def _most_new(self) -> int | None:
        return self.changes if self.action == "move" else None

    def _search(self, matrix: CostMatrix, sites: Ints) -> LocalSearch:
        return LocalSearch(matrix, sites, self.rng, self._most_new)

    def _new_matrix(self) -> WithProgress[CostMatrix]:
        is_closing, standing = self.action == "close", len(self.sites) + len(self.problem.fixed)
        scale = max(standing, FEWEST_SITES)
        lasting = int(_CHANGE_PER_MATRIX * (standing if is_closing else scale))
        self.matrix_until = self.changes + lasting
        columns, _ = self._paying.aggregated(self.effort.points * scale)
        yield WORKING
        matrix = yield from matrix_around(self.problem, columns, self.sites, 5 if is_closing else 3)
        yield from matrix.require(np.concatenate([self.sites, self.greedy, self.closable]))
        if not is_closing:
            wanted = matrix.scattered(self.effort.scattered * scale, self.rng)
            yield from matrix.extend(wanted, until=0.6)
        return matrix

    def _changed_once(self, matrix: CostMatrix, sites: Ints) -> WithProgress[Ints]:
        if self.action == "add":
            if np.isin(matrix.site, sites).all():
                candidates = self.problem.sites.candidates
                spare = candidates[matrix.column[candidates] < 0]
                yield from matrix.require(spare[: self.effort.scattered])
            search = self._search(matrix, np.append(sites, -1))
            yield from search.fill()
            return search.sites
        search = self._search(matrix, sites)
        if self.action == "close":
            return np.delete(sites, search.losses.argmin())
        if len(closed := search.closed) and len(sites):
            changes, slots = search.best_swaps(closed)
            if changes[best := changes.argmin()] < 0:
                search.put(slots[[best]], closed[[best]])
        return search.sites

    def _annealed(self, matrix: CostMatrix, sites: Ints, is_last: bool) -> WithProgress[Ints]:
        self.annealed_at = self.changes
        searches = [self._search(matrix, sites), self._search(matrix, sites)]
        free_sites = self.changes if is_last else min(self.changes, _FREE_SITES_ON_THE_WAY)
        unit = searches[0].typical_change()
        sweeps = searches[0].affordable(self.effort.sweeps, free_sites)
        # A few changes may all have to be made elsewhere, which takes a higher temperature.
        temperatures = (_TEMPERATURE, _TEMPERATURE + _EXTRA_TEMPERATURE / self.changes)
        runs = [s.anneal(t * unit, sweeps) for s, t in zip(searches, temperatures, strict=True)]
        for _ in in_parallel(runs, self.problem.threads):
            yield WORKING
        best = min([self._search(matrix, sites), *searches], key=lambda search: search.cost).sites
        return best if self.action == "close" else (yield from self._refined(matrix, best))

    def _refined(
        self, matrix: CostMatrix, sites: Ints, settled: Ints | None = None
    ) -> WithProgress[Ints]:
        rounds, count = self.effort.rounds if settled is None else 2, _CANDIDATES_AROUND
        return refine(
            matrix, sites, rounds, count, self.rng, most_new=self._most_new, settled=settled
        )
