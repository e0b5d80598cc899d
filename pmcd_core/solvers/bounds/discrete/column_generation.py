"""The search for good multipliers, by column generation.

Each round maximises the relaxation on a pool of candidates and on aggregated demand. The check then
prices every candidate on all the demand, which gives a true bound and the next round's pool.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.solvers.bounds.discrete.point_check import PointCheck
from pmcd_core.solvers.discrete.cost_matrix import (
    WORKING,
    Answer,
    CostMatrix,
    costs_of,
    matrix_around,
)
from pmcd_core.solvers.discrete.discrete_search import FEWEST_SITES
from pmcd_core.solvers.discrete.lagrangian import Relaxation, lagrangian_search
from pmcd_core.solvers.discrete.local_search import LocalSearch
from pmcd_core.solvers.progress_events import WithProgress
from pmcd_core.travel.columns import CostColumns


class DiscreteBound(NamedTuple):
    """A mean cost that no solution can beat, the best sites known, and the progress from 0 to 1."""

    value: float
    sites: Ints
    progress: float


class _Round(NamedTuple):
    """For each site, so many demand points and pooled candidates; and the relaxation's ascents."""

    points: int
    pool: int
    ascents: int


_ROUNDS = (_Round(400, 100, 40), _Round(2000, 60, 30), *[_Round(10_000, 50, 30)] * 3)
# So many of a pool's best candidates for each site stay in the next.
_KEPT_PER_SITE = 15
# A round that closes less than this share of the gap is the last.
_LEAST_GAIN = 0.15


def prove(check: PointCheck, sites: Ints, gap: float) -> Iterator[DiscreteBound]:
    """Yield rising bounds, until the best sites are within the gap or the bound stops rising.

    `sites` are the best candidates known. For a step cost the gap is a difference of two shares,
    and otherwise it is relative.
    """
    return _Proof(check, sites, gap).run()


class _Proof:
    def __init__(self, check: PointCheck, sites: Ints, gap: float):
        self.check, self.problem, self.gap = check, check.problem, gap
        self.sites, self.cost = sites, self.problem.objective(sites)
        self.bound = self.progress = 0.0
        self.scale = max(len(sites) + len(self.problem.fixed), FEWEST_SITES)
        self.promising = sites
        self.rng = np.random.default_rng(0)

    def run(self) -> Iterator[DiscreteBound]:
        multipliers = savings = None
        for number, plan in enumerate(_ROUNDS):
            if self._is_near_enough():
                break
            open_before = self.cost - self.bound
            multipliers = yield from self._reporting(self._improved(plan, multipliers, savings))
            self.progress = 1 - 0.7 * 0.5**number
            bound, savings = yield from self._reporting(self.check(multipliers, len(self.sites)))
            self.bound, self.progress = max(self.bound, bound), 1 - 0.5 * 0.5**number
            if number > 1 and self.cost - self.bound > (1 - _LEAST_GAIN) * open_before:
                break
        yield DiscreteBound(self.bound, self.sites, 1.0)

    def _is_near_enough(self) -> bool:
        cost = self.problem.cost
        best, bound = cost.figure(self.cost), cost.figure(self.bound)
        return best - bound <= self.gap * (1.0 if cost.is_step else bound)

    def _reporting(self, work: WithProgress[Answer]) -> Generator[DiscreteBound, None, Answer]:
        while True:
            try:
                next(work)
            except StopIteration as end:
                return end.value
            yield DiscreteBound(self.bound, self.sites, self.progress)

    def _improved(
        self, plan: _Round, multipliers: Floats | None, savings: Floats | None
    ) -> WithProgress[Floats]:
        """Better multipliers for all the demand. Any better sites met on the way are kept."""
        every, reference = self.problem.columns, self.sites
        columns, cluster = every.aggregated(plan.points * self.scale)
        matrix = yield from self._pooled(columns, plan.pool * self.scale, savings)
        # A point's multiplier is its cost in the best solution plus its cluster's surplus.
        own, clusters = self._costs(every), self._costs(columns)
        start = None
        if multipliers is not None:
            surplus = np.bincount(cluster, (multipliers - own) * every.weights)
            start = clusters * columns.weights + surplus
        search = LocalSearch(matrix, reference, self.rng)
        relaxation = Relaxation(matrix, search, start)
        for _ in lagrangian_search(relaxation, search, plan.ascents):
            yield WORKING
        if (cost := self.problem.objective(search.sites)) < self.cost * (1 - 1e-9):
            self.sites, self.cost = search.sites, cost
        self.promising = relaxation.promising(_KEPT_PER_SITE * self.scale)
        found = relaxation.multipliers / columns.weights
        return found[cluster] if self.problem.cost.is_step else own + (found - clusters)[cluster]

    def _pooled(
        self, columns: CostColumns, count: int, savings: Floats | None
    ) -> WithProgress[CostMatrix]:
        problem, sites = self.problem, self.sites
        # With a step cost every covered point counts, however many sites are nearer to it.
        matrix = yield from matrix_around(
            problem, columns, sites[: 0 if problem.cost.is_step else None], 3
        )
        yield from matrix.require(sites)
        if savings is None:
            around = problem.sites.around(
                sites, problem.radii(sites) / 2, count // 3 // len(sites) + 1, self.rng
            )
            pool = self.rng.permutation(np.append(around, matrix.scattered(count, self.rng)))
        else:
            candidates = problem.sites.candidates
            ranked = candidates[np.argsort(-savings[candidates], kind="stable")]
            pool = np.concatenate([self.promising, ranked[:count]])
        yield from matrix.extend(pool)
        return matrix

    def _costs(self, columns: CostColumns) -> Floats:
        nearest = columns.nearest(np.append(self.sites, self.problem.fixed))
        return costs_of(self.problem.cost, nearest, columns.no_route)
