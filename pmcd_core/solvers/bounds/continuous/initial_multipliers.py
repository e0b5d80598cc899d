"""The first prices, guessed from the demand and from a good allocation."""

import math
from collections.abc import Generator

import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.bounds.continuous.check import Check
from pmcd_core.solvers.bounds.continuous.dual_bound import Ledger
from pmcd_core.solvers.bounds.continuous.multipliers import Market
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms, middle_of
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Step

_NEIGHBOURS = 32
# Sites that cost this many times what the demand suggests may be poor, and no guide to prices.
_SUSPECT = 1.4


def open_market(
    problem: Problem, sites: Floats, ledger: Ledger, atoms: Atoms, tiles: Floats
) -> Generator[object, None, Market]:
    """The optimiser's first state, on coarse atoms."""
    from scipy.spatial import KDTree

    p, in_use, cost = len(sites), len(sites) + ledger.fixed_in_use, problem.objective(sites)
    spread, xy = atoms.mass * np.sqrt(atoms.variance), np.column_stack([atoms.x, atoms.y])
    # In a square, the mean distance from the middle is 1.3 times the spread along a side.
    if cost > _SUSPECT * 1.3 * math.sqrt(len(spread) / in_use) * spread.sum():
        for step in run_method(problem, p, None, Settings(effort="quick")):
            yield step
        if isinstance(step, Step) and step.objective < cost:
            sites, cost = step.sites, step.objective
    yield None
    origin, unit, to_fixed = middle_of(problem.mesh), cost / in_use, ledger.to_fixed(atoms)
    nearest, second = KDTree(problem.with_fixed(sites) - origin).query(xy, 2)[0].T
    # The level is at least what one more site would save.
    savings = Check(atoms, tiles, nearest, problem.threads)
    yield from savings.tighten(unit / 2, unit / 50)
    level = max(unit / 2, float(savings.ceilings.max()))
    prices = np.clip(_even_prices(atoms, level), nearest, second + atoms.radius)
    prices = np.minimum(prices, to_fixed + atoms.radius)
    spots = np.vstack([xy, sites - origin])
    openings = np.append(p * spread / spread.sum(), np.ones(p)) / 2
    return Market(p, max(unit, level), problem.threads, atoms, to_fixed, prices, spots, openings)


def unconfined(mesh: Mesh, fixed: Floats, threads: int) -> Problem:
    """The problem in which sites may stand anywhere in the demand's bounding box."""
    box = shapely.box(mesh.x.min(), mesh.y.min(), mesh.x.max(), mesh.y.max())
    feasible_region = build_feasible_region(
        np.array([box]), 1e-9 * min(np.ptp(mesh.x), np.ptp(mesh.y))
    )
    return Problem(mesh, feasible_region, fixed=fixed, threads=threads)


def _even_prices(atoms: Atoms, level: float) -> Floats:
    """For each atom, the price at which G there would reach the level if its neighbours had it."""
    from scipy.spatial import KDTree

    xy = np.column_stack([atoms.x, atoms.y])
    distance, near = KDTree(xy).query(xy, range(1, min(_NEIGHBOURS, len(xy)) + 1))
    mass, distance = atoms.mass[near], np.sqrt(distance**2 + atoms.variance[near])
    return ((level + np.cumsum(mass * distance, axis=1)) / np.cumsum(mass, axis=1)).min(axis=1)
