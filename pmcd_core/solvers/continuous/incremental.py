"""Incremental evaluation: with every cell's integrals stored, a local move costs local work.

To settle is to run the local descent of geometry/relax.py until no site gains enough by a step.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pmcd_core.arrays import Bools, Floats
from pmcd_core.geometry.integrals import COST, MASS, integrate_cells, kernel_terms
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.relax import relax
from pmcd_core.geometry.threads import run_concurrently
from pmcd_core.geometry.trials import (
    DescentLimits,
    Move,
    Outcome,
    Outcomes,
    Trials,
    make_trials,
    make_undo_log,
)
from pmcd_core.geometry.voronoi import Sites, index_sites, make_scratch
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.progress_events import WithProgress, run_to_end
from pmcd_core.solvers.steps import ProgressEvent

# This many edges take about a fifth of a second.
_EDGES_PER_TURN = 5_000_000
# The tree of sites is rebuilt after this many moves, since its boxes grow as the sites move.
_MOVES_PER_TREE = 8
_LEAST_COST_SHARE = 1e-5
NO_DESCENT = DescentLimits(np.array([[np.inf, np.inf]]), 0)


def descent_limits(
    unit: float, stages: Sequence[tuple[float, float]], budget: int
) -> DescentLimits:
    """Return limits for stages that are given in multiples of `unit`, an average cell's cost."""
    return DescentLimits(np.array(stages) * max(unit, 1e-300), budget)


class Layout:
    """Sites on a mesh with their cells' integrals. The movable sites settle after each move."""

    def __init__(self, problem: Problem, mesh: Mesh, xy: Floats, movable: Bools):
        self._problem, self._mesh, self.movable = problem, mesh, movable
        self.trip_cost, self._sites = problem.cost, index_sites(xy)
        self.cells = integrate_cells(mesh, xy, problem.cost, problem.threads)
        self._moves, self._terms = 0, kernel_terms(problem.cost)
        self._workspaces = [
            (make_scratch(mesh, len(xy)), make_undo_log(len(xy))) for _ in range(problem.threads)
        ]

    @property
    def xy(self) -> Floats:
        """The sites. Moves change this array in place."""
        return self._sites.xy

    @property
    def cost(self) -> float:
        """The total cost."""
        return float(self.cells[:, COST].sum())

    @property
    def unit(self) -> float:
        """The cost of an average cell, which is the scale of all tolerances."""
        cost = self.cost
        if self.trip_cost.has_threshold:
            # A cost that tends to 0 would otherwise call for ever finer steps.
            cost = max(cost, _LEAST_COST_SHARE * self._problem.mass * self._problem.threshold_scale)
        if self.trip_cost.is_step:
            # While little demand is covered, a site can gain or lose only that little.
            cost = min(cost, max(self._problem.mass - cost, 1e-9 * cost))
        return cost / np.count_nonzero(~np.isnan(self.xy[:, 0]))

    @property
    def radii(self) -> Floats:
        """The typical distance within each cell."""
        cells = self.cells
        mean = np.maximum(cells[:, COST], 0) / np.maximum(cells[:, MASS], 1e-300)
        return self.trip_cost.inverse(mean)

    def settle(
        self, least_gain: float, sweeps: int, blocks: int, progress: float
    ) -> WithProgress[list[Outcome]]:
        """Let every movable site settle, integrating each cell at most about `sweeps` times.

        Several blocks of sites settle in parallel, each as if the others stood still (block
        Jacobi). That leaves `cells` out of date, so the layout is then good only for settling
        further.
        """
        limits = descent_limits(
            self.unit, [(least_gain, np.inf)], sweeps * len(self.xy) // blocks + 2
        )
        free = np.flatnonzero(self.movable)
        if blocks == 1:
            return [
                (yield from self.applying(Move(free, self.xy[free]), limits, progress=progress))
            ]
        # The cuts between the blocks rotate from call to call, so that no boundary persists.
        free = free[np.argsort(self.xy[free] @ [np.cos(sweeps), np.sin(sweeps)], kind="stable")]
        moves = [Move(np.sort(b), self.xy[np.sort(b)]) for b in np.array_split(free, blocks)]
        outcomes = (yield from self.trying(moves, limits._replace(confined=True), progress)).best()
        for _, move, _ in outcomes:
            self.xy[move.sites] = move.xy
        self._moves = _MOVES_PER_TREE
        return outcomes

    def apply(self, move: Move, limits: DescentLimits, *, below: float = np.inf) -> Outcome:
        """Make a move and settle, but keep it only if the change in cost is less than `below`."""
        return run_to_end(self.applying(move, limits, below=below))

    def applying(
        self, move: Move, limits: DescentLimits, *, below: float = np.inf, progress: float = 0.0
    ) -> WithProgress[Outcome]:
        """Do the same as `apply`, with progress events."""
        trials = make_trials([move], limits, below, len(self.xy))
        while not self._relax(0, self._sites, self.cells, trials):
            yield ProgressEvent(progress)
        self._moves += 1
        return Outcomes(trials)[0]

    def trying(
        self,
        moves: Sequence[Move],
        limits: DescentLimits,
        progress: float = 0.0,
        meanwhile: Callable[[], None] | None = None,
    ) -> WithProgress[Outcomes]:
        """Return the outcome of each move alone. The outcomes do not depend on the threads.

        The caller's thread first runs `meanwhile`, which may read the layout.
        """
        if self._moves >= _MOVES_PER_TREE:
            self._sites, self._moves = index_sites(self.xy), 0
        trials, sites = make_trials(moves, limits, -np.inf, len(self.xy)), self._sites
        tasks = [
            partial(
                self._relax,
                thread,
                Sites(sites.xy.copy(), sites.nodes.copy(), *sites[2:]),
                self.cells.copy(),
                trials,
            )
            for thread in range(min(len(self._workspaces), max(len(moves), 1)))
        ]
        while not all(run_concurrently(tasks, meanwhile)):
            meanwhile = None
            yield ProgressEvent(progress)
        return Outcomes(trials)

    def _relax(self, thread: int, sites: Sites, cells: Floats, trials: Trials) -> bool:
        problem = self._problem
        return relax(
            self._mesh, problem.feasible_region, *self._terms, sites, cells, self.movable,
            trials, *self._workspaces[thread], _EDGES_PER_TURN,
        )  # fmt: skip
