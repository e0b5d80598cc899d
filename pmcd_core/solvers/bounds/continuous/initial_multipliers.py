"""The first Lagrange multipliers, estimated from the demand and from a good allocation."""

import math
from collections.abc import Generator

import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.bounds.continuous.dual_bound import DualBound
from pmcd_core.solvers.bounds.continuous.gain_check import Check
from pmcd_core.solvers.bounds.continuous.master_problem import MasterProblem
from pmcd_core.solvers.bounds.continuous.quadtree import QuadtreeCells, middle_of
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Step

_NEIGHBOURS = 32
# Sites that cost this many times what the demand suggests may be poor, and no guide to multipliers.
_SUSPECT = 1.4


def initial_master(
    problem: Problem, sites: Floats, dual: DualBound, cells: QuadtreeCells, tiles: Floats
) -> Generator[object, None, MasterProblem]:
    """Return the master problem's first state, on coarse cells."""
    from scipy.spatial import KDTree

    p, in_use, cost = len(sites), len(sites) + dual.fixed_in_use, problem.objective(sites)
    spread, xy = cells.mass * np.sqrt(cells.variance), np.column_stack([cells.x, cells.y])
    # In a square, the mean distance from the middle is 1.3 times the spread along a side.
    if cost > _SUSPECT * 1.3 * math.sqrt(len(spread) / in_use) * spread.sum():
        for step in run_method(problem, p, None, Settings(effort="quick")):
            yield step
        if isinstance(step, Step) and step.objective < cost:
            sites, cost = step.sites, step.objective
    yield None
    origin, unit, to_fixed = middle_of(problem.mesh), cost / in_use, dual.to_fixed(cells)
    nearest, second = KDTree(problem.with_fixed(sites) - origin).query(xy, 2)[0].T
    # The level is at least what one more site would save.
    savings = Check(cells, tiles, nearest, problem.threads)
    yield from savings.tighten(unit / 2, unit / 50)
    level = max(unit / 2, float(savings.upper_bounds.max()))
    multipliers = np.clip(_even_multipliers(cells, level), nearest, second + cells.radius)
    multipliers = np.minimum(multipliers, to_fixed + cells.radius)
    candidates = np.vstack([xy, sites - origin])
    openings = np.append(p * spread / spread.sum(), np.ones(p)) / 2
    return MasterProblem(
        p, max(unit, level), problem.threads, cells, to_fixed, multipliers, candidates, openings
    )


def unconstrained_problem(mesh: Mesh, fixed: Floats, threads: int) -> Problem:
    """Return the problem in which sites may stand anywhere in the demand's bounding box."""
    box = shapely.box(mesh.x.min(), mesh.y.min(), mesh.x.max(), mesh.y.max())
    feasible_region = build_feasible_region(
        np.array([box]), 1e-9 * min(np.ptp(mesh.x), np.ptp(mesh.y))
    )
    return Problem(mesh, feasible_region, fixed=fixed, threads=threads)


def _even_multipliers(cells: QuadtreeCells, level: float) -> Floats:
    """Return each cell's multiplier at which G there is `level`, if its neighbours share it."""
    from scipy.spatial import KDTree

    xy = np.column_stack([cells.x, cells.y])
    distance, near = KDTree(xy).query(xy, range(1, min(_NEIGHBOURS, len(xy)) + 1))
    mass, distance = cells.mass[near], np.sqrt(distance**2 + cells.variance[near])
    return ((level + np.cumsum(mass * distance, axis=1)) / np.cumsum(mass, axis=1)).min(axis=1)
