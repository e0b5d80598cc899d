"""The check against brute force, and proof that these tests notice a weakened one."""

import inspect
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.solvers.bounds.continuous import dual_bound, gain_check, refinement_loop
from pmcd_core.solvers.bounds.continuous.dual_bound import DualBound
from pmcd_core.solvers.bounds.continuous.gain_check import Check, most_gain
from pmcd_core.solvers.bounds.continuous.quadtree import cells_of, middle_of, root_quadtree
from pmcd_core.solvers.bounds.continuous.subdivision import refine
from pmcd_core.solvers.progress_events import run_to_end
from tests.solvers.bounds.demands import KINDS, NOWHERE, awkward, best_sites, bound_of, cost_of


class Points(NamedTuple):
    """Weighted points whose moments in each cell are the demand's, made with shapely alone."""

    xy: np.ndarray
    mass: np.ndarray
    cell: np.ndarray

    def gain(self, multipliers, candidates):
        return np.maximum(multipliers[self.cell] - cdist(candidates, self.xy), 0) @ self.mass


def sample_of(shapes, weights, origin, squares):
    low, high = (origin + squares[:, :2] + side * squares[:, 2:] for side in (-1, 1))
    pieces = shapely.intersection(shapely.box(*low.T, *high.T)[:, None], shapes).ravel()
    triangles = shapely.constrained_delaunay_triangles(pieces)
    triangles, piece = shapely.get_parts(triangles, return_index=True)
    cell, shape = np.divmod(piece, len(shapes))
    mass = shapely.area(triangles) * (weights / shapely.area(shapes) / weights.sum())[shape]
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3] - origin
    # The middles of a triangle's sides integrate quadratics exactly, and so do its quarters'.
    middles = (1 - np.eye(3)) / 2
    quarters = [middles, *((np.eye(3) + corner) / 2 for corner in np.eye(3))]
    xy = np.vstack([middles @ quarter for quarter in quarters]) @ corners
    return Points(xy.reshape(-1, 2), np.repeat(mass / 12, 12), np.repeat(cell, 12))


@cache
def subdivided(kind, seed, count):
    shapes, weights = awkward(kind, seed)
    mesh = build_mesh(shapes, weights)
    tree = root_quadtree(mesh)
    tiles, cells, _ = run_to_end(refine(tree, cells_of(tree), 8))
    tree, cells, _ = run_to_end(refine(tiles, cells, count))
    sample = sample_of(shapes, weights, middle_of(mesh), tree.squares[cells.square])
    return mesh, cells, tiles.squares, sample


def random_multipliers(cells, rng):
    return np.ptp(cells.x) * 10 ** rng.uniform(-2, 0) * rng.uniform(0, 1, len(cells.x))


def checked(cells, tiles, multipliers, slack, check_class=Check):
    run = check_class(cells, tiles, multipliers, 1)
    list(run.tighten(0.0, slack * (cells.mass * run.multipliers).sum()))
    return run


def assert_upper_bounds_hold(run, sample, rng):
    """At each tile's corners, its peak, the middles of its cells and random candidates."""
    offsets = np.vstack([[[-1, -1], [-1, 1], [1, -1], [1, 1]], rng.uniform(-1, 1, (20, 2))])
    centres = np.column_stack([run.cells.x, run.cells.y])
    for tile, peak, upper in zip(run.tiles, run.peaks, run.upper_bounds, strict=True):
        within = centres[(np.abs(centres - tile[:2]) <= tile[2]).all(axis=1)]
        candidates = np.vstack([tile[:2] + tile[2] * offsets, peak, within])
        assert sample.gain(run.multipliers, candidates).max() <= upper * (1 + 1e-9)


def try_random_multipliers(kind, seed, count, slack, check_class=Check):
    _, cells, tiles, sample = subdivided(kind, seed, count)
    rng = np.random.default_rng(seed)
    # On tiles as small as points, no slack hides a fault in the sum itself.
    points = tiles * [1, 1, 1e-9]
    for _ in range(3):
        run = checked(
            cells, np.vstack([tiles, points]), random_multipliers(cells, rng), slack, check_class
        )
        assert_upper_bounds_hold(run, sample, rng)


@pytest.mark.parametrize("kind", KINDS)
def test_cells_have_the_moments_that_shapely_finds(kind):
    _, cells, tiles, sample = subdivided(kind, 0, 150)
    assert cells.mass.sum() == pytest.approx(1, abs=1e-9)
    assert (tiles[:, 2] ** 2).sum() == (np.abs(tiles[:, :2]) + tiles[:, 2:]).max() ** 2
    for cell, (mass, x, y, most, least, radius, _) in enumerate(zip(*cells, strict=True)):
        weights, offsets = sample.mass[sample.cell == cell], sample.xy[sample.cell == cell] - (x, y)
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
def test_no_site_beats_its_upper_bound_at_random_multipliers(kind, slack):
    for seed, count in enumerate((150, 20, 60)):
        try_random_multipliers(kind, seed, count, slack)


@pytest.mark.parametrize("kind", KINDS)
def test_no_site_beats_its_upper_bound_at_optimised_multipliers(kind, monkeypatch):
    shapes, weights = awkward(kind, 3)
    mesh, trees, runs = build_mesh(shapes, weights), [], []

    def noting_trees(*args):
        trees.append((yield from refine(*args)))
        return trees[-1]

    monkeypatch.setattr(refinement_loop, "refine", noting_trees)
    monkeypatch.setattr(
        refinement_loop, "Check", lambda *args: runs.append(Check(*args)) or runs[-1]
    )
    assert bound_of(mesh, best_sites(mesh, 7), gap=0.01) > 0
    tree, cells, _ = trees[-1]
    sample = sample_of(shapes, weights, middle_of(mesh), tree.squares[cells.square])
    assert_upper_bounds_hold(runs[-1], sample, np.random.default_rng(0))


@pytest.mark.parametrize("fixed_count", [0, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_no_multipliers_give_a_bound_above_an_allocation(kind, fixed_count):
    (mesh, cells, tiles, _), rng = subdivided(kind, 0, 150), np.random.default_rng(0)
    fixed, highest = rng.uniform(0, 10, (fixed_count, 2)), 0
    for p in (1, 3):
        sites, dual = best_sites(mesh, p, fixed), DualBound(mesh, p, fixed)
        cost = cost_of(mesh, sites, fixed)
        trips = cdist(np.column_stack([cells.x, cells.y]), [*sites, *fixed] - middle_of(mesh))
        odd = rng.choice([np.nan, np.inf, -1, 0, cost], len(trips))
        for multipliers in (
            random_multipliers(cells, rng),
            odd,
            *(k * trips.min(1) for k in (0.5, 1, 9)),
        ):
            bound = dual.bound(checked(cells, tiles, multipliers, 1e-3), dual.to_fixed(cells))
            assert 0 <= bound <= cost
            highest = max(highest, bound / cost)
    assert highest > 0.3


@pytest.mark.parametrize("kind", KINDS)
def test_credit_beside_fixed_sites_is_not_overstated(kind):
    (mesh, cells, _, sample), rng = subdivided(kind, 0, 150), np.random.default_rng(0)
    dual = DualBound(mesh, 1, fixed := rng.uniform(0, 10, (3, 2)))
    to_fixed, trips = dual.to_fixed(cells), cdist(sample.xy, fixed - middle_of(mesh)).min(axis=1)
    for multipliers in (
        0 * to_fixed,
        to_fixed,
        to_fixed + cells.radius / 2,
        random_multipliers(cells, rng),
    ):
        overshoot = np.maximum(trips - multipliers[sample.cell], 0) @ sample.mass
        assert dual.credit(cells, multipliers, to_fixed) <= dual.fixed_cost - overshoot


def test_a_margin_for_rounding_comes_off_the_bound():
    mesh, cells, tiles, _ = subdivided("stars", 0, 150)
    dual, run = DualBound(mesh, 1, NOWHERE), checked(cells, tiles, np.ones(len(cells.x)), 1e-3)
    unrounded = cells.mass.sum() - run.upper_bounds.max()
    assert 1e-7 < unrounded - dual.bound(run, dual.to_fixed(cells)) < 1e-6


def test_an_unfinished_check_proves_nothing():
    mesh, cells, tiles, _ = subdivided("stars", 0, 150)
    dual, run = DualBound(mesh, 2, NOWHERE), Check(cells, tiles, np.ones(len(cells.x)), 1)
    assert dual.bound(run, dual.to_fixed(cells)) == 0
    list(run.tighten(0.0, 1e-3))
    assert dual.bound(run, dual.to_fixed(cells)) > 0


def test_multipliers_cannot_rise_under_a_upper_bound_already_found():
    _, cells, tiles, sample = subdivided("stars", 0, 150)
    rng = np.random.default_rng(0)
    run = checked(cells, tiles, rng.uniform(0, 2, len(cells.x)), 1e-3)
    run.lower(rng.choice([np.nan, -1, 1, 50], len(cells.x)))
    assert_upper_bounds_hold(run, sample, rng)


def rewritten(module, right, wrong):
    """A module's names after a fault is put into its source. Nothing is compiled."""
    source, names = inspect.getsource(module), {"__name__": __name__}
    assert right in source
    exec(source.replace(right, wrong).replace("@kernel", "").replace("@subkernel", ""), names)
    return names


FAULTS = {
    "no variance": ("cells.variance[cell]", "0.0"),
    "no tail": ("* max(radius - size, 0.0)", "* 0.0"),
    "the middle for the corners": ("half / distance", "1e-9 * half / distance"),
    "a quarter left out": ("range(4)", "range(3)"),
    "too long a correction": ("(2 * farthest)", "farthest"),
    "a correction on the rim": (
        "correction if farthest <= near[_MULTIPLIER, cell] else 0.0",
        "correction",
    ),
    "cells without extent": ("near[_RADIUS, cell] + math.sqrt(2) * half", "math.sqrt(2) * half"),
    "near cells overlooked": ("math.sqrt(2) * half, scratch.found", "half / 2, scratch.found"),
}


def try_small_demands(check_class):
    for slack in (3e-2, 1e-3):
        for kind in KINDS:
            try_random_multipliers(kind, 1, 20, slack, check_class)


def test_the_check_passes_when_rewritten_without_a_fault():
    try_small_demands(rewritten(gain_check, "", "")["Check"])


@pytest.mark.parametrize("fault", FAULTS)
def test_a_weakened_check_is_caught(fault):
    weakened = rewritten(gain_check, *FAULTS[fault])["Check"]
    with pytest.raises(AssertionError):
        try_small_demands(weakened)


def test_a_weakened_dual_bound_is_caught(monkeypatch):
    weakened = rewritten(dual_bound, "radius) + correction", "radius)")["_overshoot"]
    monkeypatch.setattr(dual_bound, "_overshoot", weakened)
    with pytest.raises(AssertionError):
        test_credit_beside_fixed_sites_is_not_overstated("stars")
