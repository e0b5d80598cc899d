"""Seeded awkward demands, and short ways to solve and prove them."""

import numpy as np
import shapely
from shapely import affinity

from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.integrals import COST, integrate_cells
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.solvers.bounds.continuous import prove
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last

NOWHERE = np.empty((0, 2))
KINDS = ("slivers", "holes", "islands", "dense", "stars")


def _star(rng, x, y, size):
    angles = (np.arange(9) + rng.random(9)) * 2 * np.pi / 9
    radii = size * rng.uniform(0.25, 1, 9)
    return shapely.Polygon(
        np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)])
    )


def awkward(kind, seed):
    """Polygons and their weights."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 10, (6, 2))
    if kind == "slivers":
        shapes = [
            affinity.rotate(shapely.box(x, y, x + 6, y + 10 ** rng.uniform(-4, -1)), 180 * turn)
            for (x, y), turn in zip(places, rng.random(6), strict=True)
        ]
    elif kind == "holes":
        holes = shapely.union_all([_star(rng, x, y, 3) for x, y in places])
        shapes = [shapely.box(-2, -2, 12, 12).difference(holes), _star(rng, *places[0], 0.5)]
    elif kind == "islands":
        shapes = [_star(rng, 30 * x, 30 * y, rng.uniform(0.5, 8)) for x, y in places]
    elif kind == "dense":
        shapes = [shapely.box(0, 0, 10, 7), _star(rng, *places[0], 0.01)]
    else:
        shapes = [_star(rng, x, y, 3) for x, y in places]
    return np.array(shapes), rng.uniform(0.2, 1, len(shapes))


def mesh_of(*shapes):
    return build_mesh(np.array(shapes), np.ones(len(shapes)))


def cost_of(mesh, sites, fixed=NOWHERE):
    cells = integrate_cells(mesh, np.vstack([sites, fixed]))
    return cells[:, COST].sum() / (mesh.density * mesh.area).sum()


def best_sites(mesh, p, fixed=NOWHERE):
    """A search's sites, free to stand anywhere in the bounding box."""
    box = shapely.box(mesh.x.min(), mesh.y.min(), mesh.x.max(), mesh.y.max())
    problem = Problem(mesh, build_feasible_region(np.array([box]), 1e-7), fixed=fixed)
    return last(run_method(problem, p, None, Settings(effort="quick"))).sites


def bound_of(mesh, sites, fixed=NOWHERE, **options):
    return list(prove(mesh, sites, fixed, **options))[-1].value
