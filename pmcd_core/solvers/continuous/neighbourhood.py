"""The paper's neighbourhood search: Procedures 1 and 2, and the variant of its section 2.2.

It alternates between allocation and location, as in Cooper (1964) and Maranzana (1964).
"""

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.integrals import COLUMNS
from pmcd_core.geometry.jit import stream
from pmcd_core.geometry.medians import adjust
from pmcd_core.geometry.sampling import make_cell_sample
from pmcd_core.geometry.voronoi import index_sites, make_scratch
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.progress_events import WithProgress, map_with_progress, run_to_end
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Step, Subsearch

# The default tolerances: a share of the start's mean distance, and a share of the objective.
_LEAST_MOVE = 1e-3
_LEAST_FALL = 1e-4
_SWEEPS_BETWEEN_CHECKS = 5
_MOST_SWEEPS = 5000
# A batch takes a few hundredths of a second. Finding a cell counts as this many points.
_POINTS_PER_BATCH, _POINTS_PER_CELL = 200_000, 500


class Adjuster:
    """Moves sites to the medians of their cells, which are exact if `samples` is 0."""

    def __init__(self, problem: Problem, p: int, samples: int):
        self._problem = problem
        self._workspaces = [
            (
                make_scratch(problem.mesh, p + len(problem.fixed)),
                make_cell_sample(problem.mesh, samples),
                np.empty((2, COLUMNS)),
            )
            for _ in range(problem.threads)
        ]

    def sweep(self, xy: Floats, chosen: Ints, in_turn: bool, rng: np.random.Generator) -> Floats:
        """Adjust the chosen sites: in turn on fresh cells, or all at once over the threads."""
        return run_to_end(self.sweeping(xy, chosen, in_turn, rng, 0.0))

    def sweeping(
        self, xy: Floats, chosen: Ints, in_turn: bool, rng: np.random.Generator, progress: float
    ) -> WithProgress[Floats]:
        """Do the same as `sweep`, with progress events."""
        problem, counter, out = self._problem, stream(rng), xy.copy()
        sites, power = index_sites(problem.with_fixed(xy)), int(problem.cost.degree)

        def work(thread: int, batch: Ints) -> None:
            adjust(
                problem.mesh, problem.feasible_region, power, sites, batch, in_turn,
                counter, *self._workspaces[thread], out,
            )  # fmt: skip

        threads = 1 if in_turn else problem.threads
        points = len(chosen) * (len(self._workspaces[0][1].x) + _POINTS_PER_CELL)
        batches = min(len(chosen), max(3 * threads, points // _POINTS_PER_BATCH))
        yield from map_with_progress(work, np.array_split(chosen, batches), threads, progress)
        return out

    def last_sample(self) -> Floats:
        """Return the points of the last cell of a sweep in turn, relative to its site."""
        sample = self._workspaces[0][1]
        return np.column_stack([sample.x, sample.y])


def neighbourhood_search(
    problem: Problem,
    start: Step,
    settings: Settings,
    rng: np.random.Generator,
    *,
    in_turn: bool,
    sampled: bool,
) -> Subsearch:
    """Sweep over the sites until the largest move, or the fall in the objective, is small.

    Sampled medians never come to rest, so those runs also end when the objective stalls.
    """
    by_move = settings.stop == "move"
    least_move = settings.tolerance or _LEAST_MOVE * start.objective ** (1 / problem.cost.degree)
    least_fall = _LEAST_FALL if by_move else settings.tolerance or _LEAST_FALL
    adjuster = Adjuster(problem, len(start.sites), settings.samples if sampled else 0)
    step = checked = start
    rows, progress = np.arange(len(start.sites)), 0.0
    for sweep in range(1, _MOST_SWEEPS + 1):
        sites = yield from adjuster.sweeping(step.sites, rows, in_turn, rng, progress)
        largest_move = np.hypot(*(sites - step.sites).T).max()
        # The number of sweeps is not known ahead; most runs take a few dozen.
        progress = sweep / (sweep + 30)
        step = problem.step(sites, "move", progress)
        yield step
        if by_move and largest_move < least_move:
            break
        if (sampled or not by_move) and sweep % _SWEEPS_BETWEEN_CHECKS == 0:
            if checked.objective - step.objective < least_fall * step.objective:
                break
            checked = step
    return step
