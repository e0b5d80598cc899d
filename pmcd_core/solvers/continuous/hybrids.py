"""The paper's metaheuristics (its section 2.3), each of which wraps any local search."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats
from pmcd_core.geometry.integrals import MASS
from pmcd_core.geometry.sampling import draw_points
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.progress_events import WithProgress, as_progress, map_with_progress
from pmcd_core.solvers.steps import Step, Subsearch, better, scale_progress

LocalSearch = Callable[[Step], Subsearch]

_ORIGINS_AND_DESTINATIONS = 6
_MOST_SHAKEN = 3


def multistart(
    problem: Problem, local: LocalSearch, starts: Iterable[WithProgress[Floats]], count: int
) -> Subsearch:
    """Search from each of `count` starts, and keep the best."""
    best = None
    for number, making in enumerate(starts):
        sites = yield from as_progress(making, number / count)
        start = problem.step(sites, "start", number / count)
        yield start
        end = yield from scale_progress(local(start), number / count, (number + 1) / count)
        best = better(best, end) if best else end
    assert best is not None
    return best


def shaking(
    problem: Problem, local: LocalSearch, start: Step, rounds: int, rng: np.random.Generator
) -> Subsearch:
    """Move a few sites of the best allocation to random points, and search again.

    This is the shaking step of variable neighbourhood search (Mladenović and Hansen 1997).
    """
    share, p = 1 / (rounds + 1), len(start.sites)
    best = yield from scale_progress(local(start), 0, share)
    for number in range(1, rounds + 1):
        shaken = rng.permutation(p)[: rng.integers(1, _MOST_SHAKEN + 1)]
        sites = best.sites.copy()
        sites[shaken] = problem.uniform_places(len(shaken), rng)
        jump = problem.step(sites, "relocate", number * share, shaken)
        yield jump
        best = better(
            best, (yield from scale_progress(local(jump), number * share, (number + 1) * share))
        )
    return best


def global_adjustment(
    problem: Problem, local: LocalSearch, start: Step, rounds: int, rng: np.random.Generator
) -> Subsearch:
    """Move a site with little market share to a peak of density × distance, while that pays."""
    share = 1 / (rounds + 1)
    best = yield from scale_progress(local(start), 0, share)
    for number in range(1, rounds + 1):
        market_share = problem.cells(best.sites)[: len(best.sites), MASS]
        origins = np.argsort(market_share)[:_ORIGINS_AND_DESTINATIONS]
        jumps = []
        for origin, destination in product(origins, _peaks(problem, best.sites, rng)):
            sites = best.sites.copy()
            sites[origin] = destination
            jumps.append(problem.step(sites, "relocate", number * share, [origin]))
        scores = yield from map_with_progress(
            lambda _, step: step.objective, jumps, 1, number * share
        )
        jump = jumps[np.argmin(scores)]
        yield jump
        end = yield from scale_progress(local(jump), number * share, (number + 1) * share)
        if end.objective >= best.objective:
            break
        best = end
    return best


def _peaks(problem: Problem, sites: Floats, rng: np.random.Generator) -> Floats:
    """Return the highest local maxima of density × distance in a sample of demand points."""
    mesh = problem.mesh
    demand_points, parts = draw_points(mesh, mesh.density * mesh.area, 4000 + 20 * len(sites), rng)
    height = mesh.density[parts] * KDTree(problem.with_fixed(sites)).query(demand_points)[0]
    around = KDTree(demand_points).query(demand_points, 12)[1]
    peaks = np.flatnonzero(height >= height[around].max(axis=1))
    return problem.inside(
        demand_points[peaks[np.argsort(-height[peaks])[:_ORIGINS_AND_DESTINATIONS]]], rng
    )
