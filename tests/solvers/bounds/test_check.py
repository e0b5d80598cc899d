"""The check against brute force, and proof that these tests notice a weakened one."""

import inspect
from functools import cache
from types import FunctionType
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.solvers.bounds.continuous import check
from pmcd_core.solvers.bounds.continuous import dual_bound as ledger
from pmcd_core.solvers.bounds.continuous import refinement_loop as proving
from pmcd_core.solvers.bounds.continuous.check import Check, most_gain
from pmcd_core.solvers.bounds.continuous.dual_bound import Ledger
from pmcd_core.solvers.bounds.continuous.quadtree import atoms_of, middle_of, plant
from pmcd_core.solvers.bounds.continuous.subdivision import refine
from pmcd_core.solvers.progress_events import run_to_end
from tests.solvers.bounds.demands import KINDS, NOWHERE, awkward, best_sites, bound_of, cost_of


class Crowd(NamedTuple):
    """Weighted points whose moments in each atom are the demand's, made with shapely alone."""

    xy: np.ndarray
    mass: np.ndarray
    atom: np.ndarray

    def gain(self, prices, spots):
        return np.maximum(prices[self.atom] - cdist(spots, self.xy), 0) @ self.mass


def crowd_of(shapes, weights, origin, squares):
    low, high = (origin + squares[:, :2] + side * squares[:, 2:] for side in (-1, 1))
    pieces = shapely.intersection(shapely.box(*low.T, *high.T)[:, None], shapes).ravel()
    triangles = shapely.constrained_delaunay_triangles(pieces)
    triangles, piece = shapely.get_parts(triangles, return_index=True)
    atom, shape = np.divmod(piece, len(shapes))
    mass = shapely.area(triangles) * (weights / shapely.area(shapes) / weights.sum())[shape]
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3] - origin
    # The middles of a triangle's sides integrate quadratics exactly, and so do its quarters'.
    middles = (1 - np.eye(3)) / 2
    quarters = [middles, *((np.eye(3) + corner) / 2 for corner in np.eye(3))]
    xy = np.vstack([middles @ quarter for quarter in quarters]) @ corners
    return Crowd(xy.reshape(-1, 2), np.repeat(mass / 12, 12), np.repeat(atom, 12))


@cache
def cut_up(kind, seed, count):
    shapes, weights = awkward(kind, seed)
    mesh = build_mesh(shapes, weights)
    tree = plant(mesh)
    tiles, atoms, _ = run_to_end(refine(tree, atoms_of(tree), 8))
    tree, atoms, _ = run_to_end(refine(tiles, atoms, count))
    crowd = crowd_of(shapes, weights, middle_of(mesh), tree.squares[atoms.square])
    return mesh, atoms, tiles.squares, crowd


def random_prices(atoms, rng):
    return np.ptp(atoms.x) * 10 ** rng.uniform(-2, 0) * rng.uniform(0, 1, len(atoms.x))


def checked(atoms, tiles, prices, slack, check_class=Check):
    run = check_class(atoms, tiles, prices, 1)
    list(run.tighten(0.0, slack * (atoms.mass * run.prices).sum()))
    return run


def assert_ceilings_hold(run, crowd, rng):
    """At each tile's corners, its peak, the middles of its atoms and random spots."""
    offsets = np.vstack([[[-1, -1], [-1, 1], [1, -1], [1, 1]], rng.uniform(-1, 1, (20, 2))])
    centres = np.column_stack([run.atoms.x, run.atoms.y])
    for tile, peak, ceiling in zip(run.tiles, run.peaks, run.ceilings, strict=True):
        within = centres[(np.abs(centres - tile[:2]) <= tile[2]).all(axis=1)]
        spots = np.vstack([tile[:2] + tile[2] * offsets, peak, within])
        assert crowd.gain(run.prices, spots).max() <= ceiling * (1 + 1e-9)


def try_random_prices(kind, seed, count, slack, check_class=Check):
    _, atoms, tiles, crowd = cut_up(kind, seed, count)
    rng = np.random.default_rng(seed)
    # On tiles as small as points, no slack hides a fault in the sum itself.
    points = tiles * [1, 1, 1e-9]
    for _ in range(3):
        run = checked(
            atoms, np.vstack([tiles, points]), random_prices(atoms, rng), slack, check_class
        )
        assert_ceilings_hold(run, crowd, rng)


@pytest.mark.parametrize("kind", KINDS)
def test_atoms_have_the_moments_that_shapely_finds(kind):
    _, atoms, tiles, crowd = cut_up(kind, 0, 150)
    assert atoms.mass.sum() == pytest.approx(1, abs=1e-9)
    assert (tiles[:, 2] ** 2).sum() == (np.abs(tiles[:, :2]) + tiles[:, 2:]).max() ** 2
    for atom, (mass, x, y, most, least, radius, _) in enumerate(zip(*atoms, strict=True)):
        weights, offsets = crowd.mass[crowd.atom == atom], crowd.xy[crowd.atom == atom] - (x, y)
        assert weights.sum() == pytest.approx(mass, rel=1e-7)
        assert weights @ offsets / mass == pytest.approx([0, 0], abs=1e-7 * radius)
        variances = np.linalg.eigvalsh(offsets.T * weights @ offsets / mass)
        assert variances == pytest.approx([least, most], abs=1e-8 * radius**2)
        assert np.hypot(*offsets.T).max() <= radius * (1 + 1e-9)


@pytest.mark.parametrize("variance", [0.02, 1 / 6, 0.9])
def test_phi_is_the_most_that_any_distribution_gains(variance):
    y = np.linspace(-1, 1, 401)
    for a in np.linspace(-1.2, 1.2, 13):
        best = linprog(-np.maximum(a - y, 0), A_eq=[y**0, y, y**2], b_eq=[1, 0, variance])
        assert -1e-9 <= most_gain(a, variance, 1.0) + best.fun < 1e-4


@pytest.mark.parametrize("slack", [1e-4, 1e-2, 10])
@pytest.mark.parametrize("kind", KINDS)
def test_no_spot_beats_its_ceiling_at_random_prices(kind, slack):
    for seed, count in enumerate((150, 20, 60)):
        try_random_prices(kind, seed, count, slack)


@pytest.mark.parametrize("kind", KINDS)
def test_no_spot_beats_its_ceiling_at_optimised_prices(kind, monkeypatch):
    shapes, weights = awkward(kind, 3)
    mesh, trees, runs = build_mesh(shapes, weights), [], []

    def noting_trees(*args):
        trees.append((yield from refine(*args)))
        return trees[-1]

    monkeypatch.setattr(proving, "refine", noting_trees)
    monkeypatch.setattr(proving, "Check", lambda *args: runs.append(Check(*args)) or runs[-1])
    assert bound_of(mesh, best_sites(mesh, 7), gap=0.01) > 0
    tree, atoms, _ = trees[-1]
    crowd = crowd_of(shapes, weights, middle_of(mesh), tree.squares[atoms.square])
    assert_ceilings_hold(runs[-1], crowd, np.random.default_rng(0))


@pytest.mark.parametrize("fixed_count", [0, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_no_prices_give_a_bound_above_an_allocation(kind, fixed_count):
    (mesh, atoms, tiles, _), rng = cut_up(kind, 0, 150), np.random.default_rng(0)
    fixed, highest = rng.uniform(0, 10, (fixed_count, 2)), 0
    for p in (1, 3):
        sites, book = best_sites(mesh, p, fixed), Ledger(mesh, p, fixed)
        cost = cost_of(mesh, sites, fixed)
        trips = cdist(np.column_stack([atoms.x, atoms.y]), [*sites, *fixed] - middle_of(mesh))
        odd = rng.choice([np.nan, np.inf, -1, 0, cost], len(trips))
        for prices in (random_prices(atoms, rng), odd, *(k * trips.min(1) for k in (0.5, 1, 9))):
            bound = book.bound(checked(atoms, tiles, prices, 1e-3), book.to_fixed(atoms))
            assert 0 <= bound <= cost
            highest = max(highest, bound / cost)
    assert highest > 0.3


@pytest.mark.parametrize("kind", KINDS)
def test_revenue_beside_fixed_sites_is_not_overstated(kind):
    (mesh, atoms, _, crowd), rng = cut_up(kind, 0, 150), np.random.default_rng(0)
    book = Ledger(mesh, 1, fixed := rng.uniform(0, 10, (3, 2)))
    to_fixed, trips = book.to_fixed(atoms), cdist(crowd.xy, fixed - middle_of(mesh)).min(axis=1)
    for prices in (0 * to_fixed, to_fixed, to_fixed + atoms.radius / 2, random_prices(atoms, rng)):
        overshoot = np.maximum(trips - prices[crowd.atom], 0) @ crowd.mass
        assert book.revenue(atoms, prices, to_fixed) <= book.fixed_cost - overshoot


def test_an_unfinished_check_proves_nothing():
    mesh, atoms, tiles, _ = cut_up("stars", 0, 150)
    book, run = Ledger(mesh, 2, NOWHERE), Check(atoms, tiles, np.ones(len(atoms.x)), 1)
    assert book.bound(run, book.to_fixed(atoms)) == 0
    list(run.tighten(0.0, 1e-3))
    assert book.bound(run, book.to_fixed(atoms)) > 0


def test_prices_cannot_rise_under_a_ceiling_already_found():
    _, atoms, tiles, crowd = cut_up("stars", 0, 150)
    rng = np.random.default_rng(0)
    run = checked(atoms, tiles, rng.uniform(0, 2, len(atoms.x)), 1e-3)
    run.lower(rng.choice([np.nan, -1, 1, 50], len(atoms.x)))
    assert_ceilings_hold(run, crowd, rng)


def interpreted(names):
    """The names, with each kernel as the plain Python that it was compiled from."""
    plain = dict(names)
    for name, value in names.items():
        if source := getattr(value, "py_func", None):
            own = source.__globals__ is names
            plain[name] = FunctionType(
                source.__code__, plain if own else interpreted(source.__globals__)
            )
    return plain


def rewritten(module, right, wrong):
    """A module's names after a fault is put into its source. Nothing is compiled."""
    source, names = inspect.getsource(module), {"__name__": __name__}
    assert right in source
    exec(source.replace(right, wrong).replace("@kernel", "").replace("@subkernel", ""), names)
    names.update(interpreted(names))
    return names


FAULTS = {
    "no variance": ("atoms.variance[atom]", "0.0"),
    "no tail": ("* max(radius - size, 0.0)", "* 0.0"),
    "the middle for the corners": ("half / distance", "1e-9 * half / distance"),
    "a quarter left out": ("range(4)", "range(3)"),
    "too long a detour": ("(2 * farthest)", "farthest"),
    "a detour on the rim": ("detour if farthest <= near[_PRICE, atom] else 0.0", "detour"),
    "atoms without extent": ("near[_RADIUS, atom] + math.sqrt(2) * half", "math.sqrt(2) * half"),
    "near atoms overlooked": ("math.sqrt(2) * half, scratch.found", "half / 2, scratch.found"),
}


def try_small_demands(check_class):
    for slack in (3e-2, 1e-3):
        for kind in KINDS:
            try_random_prices(kind, 1, 20, slack, check_class)


def test_the_check_passes_when_rewritten_without_a_fault():
    try_small_demands(rewritten(check, "", "")["Check"])


@pytest.mark.parametrize("fault", FAULTS)
def test_a_weakened_check_is_caught(fault):
    weakened = rewritten(check, *FAULTS[fault])["Check"]
    with pytest.raises(AssertionError):
        try_small_demands(weakened)


def test_a_weakened_ledger_is_caught(monkeypatch):
    weakened = rewritten(ledger, "radius) + detour", "radius)")["_overshoot"]
    monkeypatch.setattr(ledger, "_overshoot", weakened)
    with pytest.raises(AssertionError):
        test_revenue_beside_fixed_sites_is_not_overstated("stars")
