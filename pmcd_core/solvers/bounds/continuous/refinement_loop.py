"""The proof's outer loop, which refines the quadtree until the gap is met or stops closing."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.threads import thread_count
from pmcd_core.solvers.bounds.continuous.dual_bound import DualBound
from pmcd_core.solvers.bounds.continuous.gain_check import Check
from pmcd_core.solvers.bounds.continuous.heuristic_pricing import price_heuristically
from pmcd_core.solvers.bounds.continuous.initial_multipliers import (
    initial_master,
    unconstrained_problem,
)
from pmcd_core.solvers.bounds.continuous.master_problem import MasterProblem
from pmcd_core.solvers.bounds.continuous.quadtree import cells_of, root_quadtree
from pmcd_core.solvers.bounds.continuous.subdivision import refine
from pmcd_core.solvers.continuous.problem import Problem

DEFAULT_GAP = 0.005
MOST_SITES = 5000
MOST_VERTICES = 3_000_000

_MOST_CELLS = 900_000
_LEAST_SITES = 8
_TILES_PER_SITE = 12
# The resolution is the number of quadtree cells for each site.
_FIRST_RESOLUTION, _MOST_RESOLUTION = 40, 6000
_MOST_GROWTH = 4.2
_FIRST_ROUNDS, _LATER_ROUNDS = 4, 3
_FIRST_RISE, _LATER_RISE = 0.15, 0.08
_PENALTY, _PENALTY_GROWTH = 10.0, 2.0
# The check may overstate G by this many units, divided by the resolution.
_SLACK = 0.08
_OVERSHOOT = 0.3
_MOST_ROUNDS = (24, 12, 5)
_MOST_REPAIRS = 8
_MOST_STAGES = 10
_SECOND_TRIES = 1
# At resolution n, the bound falls short of what finer cells would give by about this / n.
_DISCRETISATION_LOSS = 0.9


class Bound(NamedTuple):
    """A mean distance that no allocation can beat, and how far the proof has come, from 0 to 1."""

    value: float
    progress: float


def refusal(mesh: Mesh, p: int) -> str | None:
    """Return the reason why a problem is too large for a proof, or None if it is not."""
    if p > MOST_SITES:
        return f"A proof covers up to {MOST_SITES:,} free sites, and this has {p:,}."
    if len(mesh.x) > MOST_VERTICES:
        return (
            f"A proof covers polygons with up to {MOST_VERTICES:,} vertices, "
            f"and these have {len(mesh.x):,}."
        )
    return None


def prove(
    mesh: Mesh,
    sites: Floats,
    fixed: Floats,
    *,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
) -> Iterator[Bound]:
    """Yield rising lower bounds for as many free sites as `sites`, beside the fixed ones.

    It ends once the sites' mean distance is within the share `gap` of the bound, or when more work
    would gain little. It yields several times a second, and the number of threads changes no value.
    """
    if reason := refusal(mesh, len(sites)):
        raise RequestError(reason)
    if not gap >= 0:
        raise RequestError(f"The gap is {gap!r}. Give a share of 0 or more, such as {DEFAULT_GAP}.")
    sites, fixed = (np.asarray(xy, dtype=float).reshape(-1, 2) for xy in (sites, fixed))
    return _Proof(unconstrained_problem(mesh, fixed, thread_count(threads)), sites, gap).bounds()


class _Proof:
    def __init__(self, problem: Problem, sites: Floats, gap: float):
        self.problem, self.sites, self.gap = problem, sites, gap
        self.value = self.progress = 0.0

    def bounds(self) -> Iterator[Bound]:
        yield Bound(0.0, 0.0)
        self.cost = self.problem.objective(self.sites)
        for _ in self._work():
            if self.cost <= self.value * (1 + self.gap):
                break
            yield Bound(self.value, self.progress)
        yield Bound(self.value, 1.0)

    def _work(self) -> Iterator[object]:
        yield None
        self.dual = dual = DualBound(self.problem.mesh, len(self.sites), self.problem.fixed)
        yield None
        cells = cells_of(tree := root_quadtree(self.problem.mesh))
        if not dual.p:
            self.value = dual.bound_without_free_sites()
        if not dual.p or not len(cells.mass):
            return
        site_count = min(max(dual.p + dual.fixed_in_use, _LEAST_SITES), 2 * MOST_SITES)
        tree, cells, _ = yield from refine(tree, cells, _TILES_PER_SITE * site_count)
        self.tiles = tree.squares
        master = yield from initial_master(self.problem, self.sites, dual, cells, self.tiles)
        most = min(_MOST_CELLS / site_count, _MOST_RESOLUTION)
        wanted = min(_DISCRETISATION_LOSS / max(0.6 * self.gap, 1e-9), most)
        resolution, growth, error_weight, tries = float(_FIRST_RESOLUTION), 1.0, None, _SECOND_TRIES
        for stage in range(_MOST_STAGES):
            tree, cells, parent = yield from refine(
                tree, master.cells, resolution * site_count, error_weight
            )
            master.cells, master.multipliers = cells, master.multipliers[parent]
            master.to_fixed, before = dual.to_fixed(cells), self.value
            # Work goes as the number of cells, so the last stage has most of it.
            end = self.progress + (1 - self.progress) * min(0.75 * resolution / wanted, 0.9)
            yield from self._stage(master, stage, resolution, end)
            # What finer cells could still gain: by rule of thumb, or by what the last step gained.
            gained, usual = (self.value - before) / self.cost, _DISCRETISATION_LOSS / resolution
            left = max(gained / (growth - 1), usual / 3) if stage else usual
            wanted = min(resolution * self._growth_needed(left), most)
            # One stage that gains little may only have had poor multipliers.
            if wanted < 1.15 * resolution and tries and self.cost < self.value * (1 + 2 * self.gap):
                wanted, tries = min(2 * resolution, most), tries - 1
            if wanted < 1.15 * resolution or len(parent) < resolution * site_count / 2:
                return
            growth = (wanted / resolution) ** (
                1 / math.ceil(math.log(wanted / resolution, _MOST_GROWTH))
            )
            resolution, error_weight = resolution * growth, master.error_weight

    def _growth_needed(self, left: float) -> float:
        """Return the factor of cells that should reach the gap, or gain most of what is left."""
        short = 1 - self.value / self.cost
        left, beyond_reach = min(left, short), max(short - left, 0)
        target = self.gap / 3 if beyond_reach > self.gap else 0.92 * self.gap - beyond_reach
        growth = left / max(target, self.gap / 4, 1e-9)
        return growth if beyond_reach > self.gap else max(growth, 1.4)

    def _stage(
        self, master: MasterProblem, stage: int, resolution: float, end: float
    ) -> Iterator[object]:
        """Improve the multipliers on one quadtree, then lower them where G is still too high."""
        rounds, most_rise = (_LATER_ROUNDS, _LATER_RISE) if stage else (_FIRST_ROUNDS, _FIRST_RISE)
        stride, slack = (end - self.progress) / (rounds + 2), _SLACK * master.unit / resolution
        cells, threads = master.cells, master.threads
        for done in range(1, _MOST_ROUNDS[min(stage, 2)] + 1):
            rising = yield from master.improve(
                _PENALTY * _PENALTY_GROWTH ** min(stage, 3), most_rise
            )
            self.progress += stride * (done <= rounds)
            if done >= rounds and not rising:
                break
            peaks, heights = yield from price_heuristically(
                cells, master.multipliers, self.tiles, threads
            )
            master.add_candidates(peaks[heights > master.level + slack])
        check = Check(cells, self.tiles, master.multipliers, threads)
        high = yield from self._check(check, master, slack)
        master.add_candidates(check.peaks[high])
        self.progress += stride
        for _ in range(_MOST_REPAIRS):
            excess = check.upper_bounds[high] - master.level - slack
            if excess.max(initial=0) < slack / 5:
                break
            excess += _OVERSHOOT * slack
            check.lower((yield from master.lowered(check.multipliers, check.peaks[high], excess)))
            high = yield from self._check(check, master, slack)

    def _check(
        self, check: Check, master: MasterProblem, slack: float
    ) -> Generator[object, None, Ints]:
        """Run a check, keep its bound if it is the best yet, and list the tiles left too high."""
        yield from check.tighten(master.level + slack, slack)
        self.value = max(self.value, self.dual.bound(check, master.to_fixed))
        yield None
        return np.flatnonzero(check.upper_bounds > master.level + slack)
