"""From coarse atoms to fine ones, until the bound is near enough or stops gaining."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.threads import thread_count
from pmcd_core.solvers.bounds.continuous.check import Check
from pmcd_core.solvers.bounds.continuous.dual_bound import Ledger
from pmcd_core.solvers.bounds.continuous.heuristic_pricing import scout
from pmcd_core.solvers.bounds.continuous.initial_multipliers import open_market, unconfined
from pmcd_core.solvers.bounds.continuous.multipliers import Market
from pmcd_core.solvers.bounds.continuous.quadtree import atoms_of, plant
from pmcd_core.solvers.bounds.continuous.subdivision import refine
from pmcd_core.solvers.continuous.problem import Problem

DEFAULT_GAP = 0.005
MOST_SITES = 5000
MOST_VERTICES = 3_000_000

_MOST_ATOMS = 900_000
_LEAST_CELLS = 8
_TILES_PER_CELL = 12
# Fineness is the number of atoms to a site's cell.
_FIRST_FINENESS, _MOST_FINENESS = 40, 6000
_MOST_GROWTH = 4.2
_FIRST_ROUNDS, _LATER_ROUNDS = 4, 3
_FIRST_ROOM, _LATER_ROOM = 0.15, 0.08
_STIFFNESS, _STIFFENING = 10.0, 2.0
# The check may overstate G by this many units, divided by the fineness.
_SLACK = 0.08
_OVERCUT = 0.3
_MOST_ROUNDS = (24, 12, 5)
_MOST_REPAIRS = 8
_MOST_STAGES = 10
_SECOND_TRIES = 1
# With n atoms to a cell, the bound falls short of what finer atoms would give by about this / n.
_ATOM_LOSS = 0.9


class Bound(NamedTuple):
    """A mean distance that no allocation can beat, and how far the proof has come, from 0 to 1."""

    value: float
    progress: float


def refusal(mesh: Mesh, p: int) -> str | None:
    """Why a problem is too large for a proof, if it is."""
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
    """Ever higher bounds for as many free sites as `sites`, anywhere, beside the fixed ones.

    It ends once the sites' mean distance is within the share `gap` of the bound, or when more work
    would gain little. It yields several times a second, and the threads change no value.
    """
    if reason := refusal(mesh, len(sites)):
        raise RequestError(reason)
    if not gap >= 0:
        raise RequestError(f"The gap is {gap!r}. Give a share of 0 or more, such as {DEFAULT_GAP}.")
    sites, fixed = (np.asarray(xy, dtype=float).reshape(-1, 2) for xy in (sites, fixed))
    return _Proof(unconfined(mesh, fixed, thread_count(threads)), sites, gap).bounds()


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
        self.ledger = ledger = Ledger(self.problem.mesh, len(self.sites), self.problem.fixed)
        yield None
        atoms = atoms_of(tree := plant(self.problem.mesh))
        if not ledger.p:
            self.value = ledger.bound_without_free_sites()
        if not ledger.p or not len(atoms.mass):
            return
        cells = min(max(ledger.p + ledger.fixed_in_use, _LEAST_CELLS), 2 * MOST_SITES)
        tree, atoms, _ = yield from refine(tree, atoms, _TILES_PER_CELL * cells)
        self.tiles = tree.squares
        market = yield from open_market(self.problem, self.sites, ledger, atoms, self.tiles)
        most = min(_MOST_ATOMS / cells, _MOST_FINENESS)
        goal = min(_ATOM_LOSS / max(0.6 * self.gap, 1e-9), most)
        fineness, growth, urgency, tries = float(_FIRST_FINENESS), 1.0, None, _SECOND_TRIES
        for stage in range(_MOST_STAGES):
            tree, atoms, parent = yield from refine(tree, market.atoms, fineness * cells, urgency)
            market.atoms, market.prices = atoms, market.prices[parent]
            market.to_fixed, before = ledger.to_fixed(atoms), self.value
            # Work goes as the number of atoms, so the last stage has most of it.
            end = self.progress + (1 - self.progress) * min(0.75 * fineness / goal, 0.9)
            yield from self._stage(market, stage, fineness, end)
            # What finer atoms could still gain: by rule of thumb, or by what the last step gained.
            gained, usual = (self.value - before) / self.cost, _ATOM_LOSS / fineness
            left = max(gained / (growth - 1), usual / 3) if stage else usual
            goal = min(fineness * self._growth_needed(left), most)
            # One stage that gains little may only have had poor prices.
            if goal < 1.15 * fineness and tries and self.cost < self.value * (1 + 2 * self.gap):
                goal, tries = min(2 * fineness, most), tries - 1
            if goal < 1.15 * fineness or len(parent) < fineness * cells / 2:
                return
            growth = (goal / fineness) ** (1 / math.ceil(math.log(goal / fineness, _MOST_GROWTH)))
            fineness, urgency = fineness * growth, market.urgency

    def _growth_needed(self, left: float) -> float:
        """How many times the atoms should reach the gap, or else gain most of what is left."""
        short = 1 - self.value / self.cost
        left, beyond_reach = min(left, short), max(short - left, 0)
        objective = self.gap / 3 if beyond_reach > self.gap else 0.92 * self.gap - beyond_reach
        growth = left / max(objective, self.gap / 4, 1e-9)
        return growth if beyond_reach > self.gap else max(growth, 1.4)

    def _stage(self, market: Market, stage: int, fineness: float, end: float) -> Iterator[object]:
        """Improve the prices on one set of atoms, then lower them wherever G is still too high."""
        rounds, room = (_LATER_ROUNDS, _LATER_ROOM) if stage else (_FIRST_ROUNDS, _FIRST_ROOM)
        stride, slack = (end - self.progress) / (rounds + 2), _SLACK * market.unit / fineness
        atoms, threads = market.atoms, market.threads
        for done in range(1, _MOST_ROUNDS[min(stage, 2)] + 1):
            climbing = yield from market.improve(_STIFFNESS * _STIFFENING ** min(stage, 3), room)
            self.progress += stride * (done <= rounds)
            if done >= rounds and not climbing:
                break
            peaks, heights = yield from scout(atoms, market.prices, self.tiles, threads)
            market.add_spots(peaks[heights > market.level + slack])
        check = Check(atoms, self.tiles, market.prices, threads)
        high = yield from self._check(check, market, slack)
        market.add_spots(check.peaks[high])
        self.progress += stride
        for _ in range(_MOST_REPAIRS):
            excess = check.ceilings[high] - market.level - slack
            if excess.max(initial=0) < slack / 5:
                break
            excess += _OVERCUT * slack
            check.lower((yield from market.relieved(check.prices, check.peaks[high], excess)))
            high = yield from self._check(check, market, slack)

    def _check(self, check: Check, market: Market, slack: float) -> Generator[object, None, Ints]:
        """Run a check, keep its bound if it is the best yet, and list the tiles left too high."""
        yield from check.tighten(market.level + slack, slack)
        self.value = max(self.value, self.ledger.bound(check, market.to_fixed))
        yield None
        return np.flatnonzero(check.ceilings > market.level + slack)
