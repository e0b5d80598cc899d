"""The search for the best p candidates.

Stages of simulated annealing with crossover see less and less aggregated demand. Their candidates
come from all over the region, from a Lagrangian screening, and from around the sites so far.
Budgets count work, so the answer depends on neither the machine's speed nor its threads.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Ints
from pmcd_core.errors import RequestError
from pmcd_core.solvers.discrete.cost_matrix import WORKING, Answer, CostMatrix, matrix_around
from pmcd_core.solvers.discrete.crossover import crossed
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.lagrangian import Relaxation, lagrangian_search
from pmcd_core.solvers.discrete.local_search import LocalSearch, in_parallel, refine
from pmcd_core.solvers.progress_events import WithProgress, as_progress
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Phase, ProgressEvent, Step, Steps, better, done


class Stage(NamedTuple):
    """For each site, so many demand points, and candidates: scattered, promising and around it.

    In each of the `generations`, two runs anneal for so many `sweeps` over the candidates, from a
    `temperature` that is a share of a typical swap's cost. The stage ends at the progress `until`.
    """

    points: int
    scattered: int
    promising: int
    around: int
    temperature: float
    sweeps: int
    generations: int
    until: float

    def for_coverage(self) -> "Stage":
        """A step cost has more local optima, but its columns are short."""
        return self._replace(
            points=3 * self.points,
            scattered=2 * self.scattered,
            promising=2 * self.promising,
            around=2 * self.around,
            temperature=2 * self.temperature,
        )


class Effort(NamedTuple):
    """Its stages, the share of a matrix that the screening may fill, and its rounds of refinement.

    Where a matrix holds the whole problem, a stage may have up to `restarts` generations.
    """

    stages: tuple[Stage, ...]
    screening: float
    refinements: int
    restarts: int


_EFFORTS = {
    "quick": Effort(
        (Stage(60, 25, 0, 0, 0.12, 40, 1, 0.4), Stage(200, 10, 0, 15, 0.04, 15, 1, 0.7)), 0.0, 2, 1
    ),
    "standard": Effort(
        (
            Stage(60, 30, 0, 0, 0.17, 40, 2, 0.2),
            Stage(200, 5, 30, 15, 0.17, 40, 4, 0.7),
            Stage(500, 0, 20, 20, 0.05, 20, 2, 0.9),
        ),
        screening=0.3,
        refinements=4,
        restarts=20,
    ),
    "thorough": Effort(
        (
            Stage(100, 50, 0, 0, 0.2, 100, 10, 0.2),
            Stage(300, 30, 60, 30, 0.15, 100, 14, 0.7),
            Stage(800, 10, 40, 40, 0.06, 50, 8, 0.9),
        ),
        screening=1.0,
        refinements=6,
        restarts=60,
    ),
}
_RUNS_PER_GENERATION, _SCREENING_ASCENTS = 2, 30
_REFINING_POINTS, _REFINING_CANDIDATES = 2000, 15
# Fewer sites than this still get this many sites' points and candidates, which costs little.
FEWEST_SITES = 16
_RESTART_TEMPERATURE, _RESTART_SWEEPS, _WORK_PER_RESTART = 0.25, 50, 40_000_000
_RANDOM_SOLUTIONS = 100
# Whoever watches scores every step, so steps are shown less often when there are many candidates.
_CANDIDATES_PER_SKIPPED_STEP = 100_000
_Shown = Generator[Step | ProgressEvent, None, Answer]


def discrete_search(
    problem: DiscreteProblem,
    p: int,
    today: Ints | None,
    settings: Settings,
    hint: Ints | None = None,
) -> Steps:
    """Yield the steps to the best p candidates found.

    `today` and `hint` are p different candidates each, from which to start. The answer is no worse
    than `today`.
    """
    problem.require(p)
    yield WORKING
    search = _Search(problem, p, settings)
    best = yield from search.run(today, hint)
    yield done(best if today is None else better(best, search.step(today, "start")))


class _Search:
    def __init__(self, problem: DiscreteProblem, p: int, settings: Settings):
        self.problem, self.p, self.settings = problem, p, settings
        self.effort, self.promising = _EFFORTS[settings.effort], np.empty(0, np.int64)
        self.scale = max(p + len(problem.fixed), FEWEST_SITES)
        self.more_around = max(FEWEST_SITES / p, 1.0)
        self.start_rng, self.rng = np.random.default_rng(settings.seed).spawn(2)
        self.progress, self.shown, self.changes = 0.0, np.full(p, -1), 0

    def run(self, today: Ints | None, hint: Ints | None) -> _Shown[Step]:
        stages = self.effort.stages
        if self.problem.cost.is_step:
            stages = tuple(stage.for_coverage() for stage in stages)
        if hint is None:
            hint = self.problem.columns.spread_sites(self.p, self.start_rng)
        matrix = yield from self._as_progress(self._matrix(stages[0], hint))
        sites = yield from self._best_start(matrix, today, hint)
        best = self.step(sites, "move")
        for stage in stages:
            if stage.promising and not len(self.promising):
                del matrix
                sites = yield from self._as_progress(self._screened(stage, sites))
            if stage is not stages[0]:
                matrix = yield from self._as_progress(self._matrix(stage, sites))
            sites = yield from self._evolved(matrix, sites, stage)
        annealed = self.step(sites, "move")
        if not self._is_complete(matrix):
            del matrix
            sites = yield from self._as_progress(self._refined(sites))
        self.progress = 0.98
        refined = self.step(sites, "move")
        yield refined
        for step in (annealed, refined):
            best = better(step, best)
            yield ProgressEvent(self.progress)
        return best

    def step(self, sites: Ints, phase: Phase, relocated: Ints | tuple[()] = ()) -> Step:
        self.shown = sites
        return self.problem.step(sites, phase, self.progress, relocated)

    def _show(self, sites: Ints) -> Step | ProgressEvent:
        if np.array_equal(sites, self.shown):
            return ProgressEvent(self.progress)
        self.changes += 1
        if (self.changes - 1) % (len(self.problem.sites) // _CANDIDATES_PER_SKIPPED_STEP + 1):
            return ProgressEvent(self.progress)
        moves = self.problem.sites.separation(sites, self.shown)
        jumped = np.flatnonzero(moves > 2 * self.problem.radii(sites))
        return self.step(sites, "relocate" if len(jumped) else "move", jumped)

    def _as_progress(self, work: WithProgress[Answer]) -> _Shown[Answer]:
        return as_progress(work, self.progress)

    def _best_start(self, matrix: CostMatrix, today: Ints | None, hint: Ints) -> _Shown[Ints]:
        """Descend from the start that was asked for, or else from today's sites and the hint."""
        starts = [hint] if today is None else [today, hint]
        if self.settings.start:
            starts = [
                (yield from self._as_progress(self._start(self.settings.start, matrix, today)))
            ]
        searches = []
        for start in starts:
            yield self.step(start, "start")
            yield from self._as_progress(matrix.require(start))
            searches.append(search := LocalSearch(matrix, start, self.rng))
            for _ in search.descend(calls_per_sweep=8):
                yield self._show(search.sites)
        return min(searches, key=lambda search: search.cost).sites

    def _start(self, name: str, matrix: CostMatrix, today: Ints | None) -> WithProgress[Ints]:
        problem, rng = self.problem, self.start_rng
        if name == "actual":
            if today is None:
                raise RequestError(
                    "There is no actual allocation with this many sites to start from. "
                    "Choose another start, or leave p at the actual number."
                )
            return today
        if name == "spread":
            return problem.columns.spread_sites(self.p, rng)
        if name == "greedy":
            search = LocalSearch(matrix, np.full(self.p, -1), rng)
            yield from search.fill()
            return search.sites
        best, least = rng.choice(problem.sites.candidates, self.p, replace=False), np.inf
        for _ in range(_RANDOM_SOLUTIONS if name == "best-random" else 0):
            sites = rng.choice(problem.sites.candidates, self.p, replace=False)
            if (cost := problem.objective(sites)) < least:
                best, least = sites, cost
            yield WORKING
        return best

    def _matrix(self, stage: Stage, sites: Ints) -> WithProgress[CostMatrix]:
        problem = self.problem
        columns, _ = problem.columns.aggregated(stage.points * self.scale)
        matrix = yield from matrix_around(problem, columns, sites, 3)
        yield from matrix.require(sites)
        wanted = matrix.scattered(stage.scattered * self.scale, self.rng)
        wanted = np.append(self.promising[: stage.promising * self.scale], wanted)
        if stage.around:
            yield WORKING
            count = round(stage.around * self.more_around)
            around = problem.sites.around(sites, problem.radii(sites) / 2, count, self.rng)
            wanted = self.rng.permutation(np.append(wanted, around))
        yield from matrix.extend(wanted)
        return matrix

    def _screened(self, stage: Stage, sites: Ints) -> WithProgress[Ints]:
        """Rank as many candidates as the effort allows by the Lagrangian relaxation.

        By car the best junctions are few and unlike their neighbours, so a sample misses them.
        """
        problem = self.problem
        columns, _ = problem.columns.aggregated(stage.points * self.scale)
        matrix = yield from matrix_around(problem, columns, sites, 3)
        yield from matrix.require(sites)
        wanted = matrix.scattered(stage.promising * self.scale, self.rng)
        others = self.rng.permutation(problem.sites.candidates)
        yield from matrix.extend(np.append(wanted, others), self.effort.screening)
        search = LocalSearch(matrix, sites, self.rng)
        relaxation = Relaxation(matrix, search)
        for _ in lagrangian_search(relaxation, search, _SCREENING_ASCENTS):
            yield WORKING
        self.promising = relaxation.promising(len(matrix.site))
        return search.sites

    def _is_complete(self, matrix: CostMatrix) -> bool:
        problem = self.problem
        return (
            len(matrix.site) == len(problem.sites.candidates) and matrix.columns is problem.columns
        )

    def _refined(self, sites: Ints) -> WithProgress[Ints]:
        columns, _ = self.problem.columns.aggregated(_REFINING_POINTS * self.scale)
        matrix = yield from matrix_around(self.problem, columns, sites, 2)
        yield from matrix.require(sites)
        count = round(_REFINING_CANDIDATES * self.more_around)
        rounds = self.effort.refinements
        return (yield from refine(matrix, sites, rounds, count, self.rng))

    def _evolved(self, matrix: CostMatrix, sites: Ints, stage: Stage) -> _Shown[Ints]:
        """Anneal from the best sites again and again, and cross each run's result with them."""
        best, low = LocalSearch(matrix, sites, self.rng), self.progress
        patience, improved_in = stage.generations, -1
        if self._is_complete(matrix):
            # There is nothing finer to see, so the stage is spent on fresh searches.
            cheapness = min(_WORK_PER_RESTART / (_RESTART_SWEEPS * best.work_per_sweep), 1)
            restarts = min(round(self.effort.restarts * cheapness), len(matrix.site) // 10)
            stage = stage._replace(
                temperature=_RESTART_TEMPERATURE,
                sweeps=_RESTART_SWEEPS,
                generations=max(stage.generations, restarts),
            )
        temperature = stage.temperature * best.typical_change()
        sweeps = best.affordable(stage.sweeps, self.p)
        for generation in range(stage.generations):
            if generation - improved_in > max(patience, stage.generations // 4):
                break
            before = best.cost
            rivals = [
                LocalSearch(matrix, best.sites, self.rng) for _ in range(_RUNS_PER_GENERATION)
            ]
            runs = [rival.anneal(temperature, sweeps) for rival in rivals]
            for share in in_parallel(runs, self.problem.threads):
                self.progress = low + (stage.until - low) * (generation + share) / stage.generations
                yield ProgressEvent(self.progress)
            for rival in rivals:
                best.move_to(crossed(best, rival))
            for _ in best.descend():
                yield ProgressEvent(self.progress)
            improved_in = generation if best.cost < before * (1 - 1e-9) else improved_in
            yield self._show(best.sites)
        self.progress = stage.until
        return best.sites
