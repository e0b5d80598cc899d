"""Allocations to start from (section 2.3 of the paper)."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.geometry.sampling import draw_points
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.progress_events import ProgressTimer, WithProgress

_RANDOM_ALLOCATIONS = 100


def make_start(
    name: str, problem: Problem, p: int, actual: Floats | None, rng: np.random.Generator
) -> WithProgress[Floats]:
    """Return one of the starts in `settings.STARTS`."""
    if name == "actual":
        if actual is None:
            raise RequestError(
                "There is no actual allocation with this many sites to start from. "
                "Choose another start, or leave p at the actual number."
            )
        return problem.inside(actual, rng)
    if name == "random":
        return problem.uniform_places(p, rng)
    if name == "best-random":
        return (yield from _best_random(problem, p, rng))
    if name == "greedy":
        return (yield from _greedy(problem, p, rng))
    return problem.sample_by_site_density(p, rng)


def _best_random(problem: Problem, p: int, rng: np.random.Generator) -> WithProgress[Floats]:
    drawn = problem.scattered(p * _RANDOM_ALLOCATIONS, rng).reshape(-1, p, 2)
    timer, best, least = ProgressTimer(), drawn[0], np.inf
    for candidates in drawn:
        yield from timer.tick(0.0)
        sites = problem.inside(candidates, rng)
        if (objective := problem.objective(sites)) < least:
            best, least = sites, objective
    return best


def _greedy(problem: Problem, p: int, rng: np.random.Generator) -> WithProgress[Floats]:
    """Choose greedily among random candidates, with lazy evaluation (Minoux 1978)."""
    mesh = problem.mesh
    demand_points, _ = draw_points(mesh, mesh.density * mesh.area, 4000 + 16 * p, rng)
    candidates = problem.sample_by_site_density(500 + 4 * p, rng)
    point_x, point_y = demand_points.T.copy()

    def costs_from(candidate: int) -> Floats:
        squared = (point_x - candidates[candidate, 0]) ** 2 + (
            point_y - candidates[candidate, 1]
        ) ** 2
        return problem.cost.of(np.sqrt(squared))

    if len(problem.fixed):
        paid = problem.cost.of(KDTree(problem.fixed).query(demand_points)[0])
    else:
        paid = problem.cost.of(
            np.full(len(demand_points), np.ptp(np.vstack([demand_points, candidates]), 0).sum())
        )
    # A candidate's gain only shrinks as others are added, so an old gain is an upper bound.
    queue = [(-np.inf, candidate) for candidate in range(len(candidates))]
    chosen: list[int] = []
    timer = ProgressTimer()
    while len(chosen) < p:
        yield from timer.tick(0.0)
        _, candidate = heapq.heappop(queue)
        after = np.minimum(paid, costs_from(candidate))
        change = float((after - paid).sum())
        if change <= queue[0][0]:
            chosen.append(candidate)
            paid = after
        else:
            heapq.heappush(queue, (change, candidate))
    return candidates[chosen]
