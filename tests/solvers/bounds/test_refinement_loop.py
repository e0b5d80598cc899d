import subprocess
import sys

import numpy as np
import pytest
import shapely
from shapely import affinity

from pmcd_core.errors import RequestError
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.solvers.bounds.continuous import (
    DEFAULT_GAP,
    initial_multipliers,
    prove,
    refinement_loop,
    refusal,
)
from tests.solvers.bounds.demands import (
    KINDS,
    NOWHERE,
    awkward,
    best_sites,
    bound_of,
    cost_of,
    mesh_of,
)

SQUARE = shapely.box(0, 0, 1000, 1000)
QUARTERS = np.array([[250.0, 250], [250, 750], [750, 250], [750, 750]])
# The mean distance from the middle of a unit square.
UNIT_SQUARE = (np.sqrt(2) + np.arcsinh(1)) / 6


def assert_near_below(bound, optimum, gap):
    assert optimum / (1 + gap) <= bound <= optimum


def test_one_site_on_a_square():
    assert_near_below(bound_of(mesh_of(SQUARE), [[500, 500]], gap=2e-4), 1000 * UNIT_SQUARE, 2e-4)


def test_four_sites_on_a_square():
    assert_near_below(bound_of(mesh_of(SQUARE), QUARTERS, gap=1e-3), 500 * UNIT_SQUARE, 1e-3)


def test_one_site_on_a_disk():
    disk = shapely.Point(0, 0).buffer(3, quad_segs=512)
    assert_near_below(bound_of(mesh_of(disk), [[0, 0]], gap=5e-4), 2, 5.1e-4)


def test_the_best_site_of_a_ring_is_where_nobody_lives():
    ring = shapely.Point(0, 0).buffer(2, 256).difference(shapely.Point(0, 0).buffer(1, 256))
    assert_near_below(bound_of(mesh_of(ring), [[1.5, 0]]), 14 / 9, DEFAULT_GAP)


@pytest.mark.parametrize(("p", "apart"), [(2, 10), (7, 1e3), (3, 1e6)])
def test_far_apart_islands_get_a_site_each(p, apart):
    corners = apart * np.column_stack([np.arange(p), np.arange(p) ** 2 % 5])
    mesh = mesh_of(*(shapely.box(x, y, x + 1, y + 1) for x, y in corners))
    assert_near_below(bound_of(mesh, corners + 0.5), UNIT_SQUARE, DEFAULT_GAP)


@pytest.mark.parametrize(("size", "shift"), [(1e-9, 0), (1e9, 0), (1e-3, 5e6)])
def test_units_and_origin_do_not_matter(size, shift):
    square = affinity.affine_transform(SQUARE, [size, 0, 0, size, shift, shift])
    bound = bound_of(mesh_of(square), QUARTERS * size + shift)
    assert_near_below(bound, 500 * size * UNIT_SQUARE, DEFAULT_GAP)


@pytest.mark.parametrize("copies", [1, 3])
def test_fixed_sites_count_once_however_many_share_a_point(copies):
    islands = mesh_of(*(shapely.box(x, 0, x + 1, 1) for x in (0, 10, 20)))
    fixed = np.repeat([[0.5, 0.5], [10.5, 0.5], [-1e3, 0]], copies, axis=0)
    assert_near_below(bound_of(islands, [[20.5, 0.5]], fixed), UNIT_SQUARE, DEFAULT_GAP)


@pytest.mark.parametrize("away", [1e3, 1e5, 1e7, 1e9])
def test_rounding_in_the_cost_of_a_distant_fixed_site_proves_nothing_false(away):
    for angle in (0.3, 1.1, 2.5, 4):
        fixed = away * np.array([[np.cos(angle), np.sin(angle)]])
        bound = bound_of(mesh_of(SQUARE), [[500, 500]], 500 + fixed)
        assert (away <= 1e5) * 370 <= bound <= 1000 * UNIT_SQUARE


def test_a_thin_shape_with_very_many_vertices_is_not_lost(monkeypatch):
    monkeypatch.setattr(initial_multipliers, "_SUSPECT", np.inf)
    rim = shapely.Point(0, 0).buffer(1, 5000).difference(shapely.Point(0, 0).buffer(0.999, 5000))
    assert_near_below(bound_of(mesh_of(rim), [[0, 0]]), 0.9996, DEFAULT_GAP)


def test_without_free_sites_the_bound_is_the_cost():
    assert_near_below(bound_of(mesh_of(SQUARE), NOWHERE, QUARTERS), 500 * UNIT_SQUARE, 1e-6)


@pytest.mark.parametrize("fixed_count", [0, 3])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_bounds_rise_towards_the_best_allocation_and_never_pass_it(seed, kind, fixed_count):
    mesh, rng = build_mesh(*awkward(kind, seed)), np.random.default_rng(seed)
    fixed = rng.uniform(0, 10, (fixed_count, 2))
    sites = best_sites(mesh, int(rng.integers(1, 9)), fixed)
    values, progress = np.array(list(prove(mesh, sites, fixed))).T
    assert (values[0], progress[0], progress[-1]) == (0, 0, 1)
    assert (np.diff(values) >= 0).all()
    assert (np.diff(progress) >= 0).all()
    assert_near_below(values[-1], cost_of(mesh, sites, fixed), 0.01)


@pytest.mark.parametrize("place", [(0, 0), (-1e7, 3)])
def test_a_poor_search_still_gets_a_good_bound(place):
    assert_near_below(bound_of(mesh_of(SQUARE), [place] * 4), 500 * UNIT_SQUARE, DEFAULT_GAP)


def test_a_gap_of_nothing_ends_too():
    assert_near_below(bound_of(mesh_of(SQUARE), [[500, 500]], gap=0), 1000 * UNIT_SQUARE, 1e-4)


def test_threads_change_nothing():
    mesh = build_mesh(*awkward("stars", 1))
    sites = best_sites(mesh, 30)
    one, three = (bound_of(mesh, sites, gap=0.01, threads=threads) for threads in (1, 3))
    assert one == three > 0


def test_too_large_a_problem_is_refused_at_once(monkeypatch):
    mesh = mesh_of(SQUARE)
    assert refusal(mesh, refinement_loop.MOST_SITES) is None
    with pytest.raises(RequestError, match="5,000 free sites, and this has 5,001"):
        prove(mesh, np.zeros((5001, 2)), NOWHERE)
    monkeypatch.setattr(refinement_loop, "MOST_VERTICES", 4)
    assert "4 vertices, and these have 5" in refusal(mesh, 1)


@pytest.mark.parametrize("gap", [-0.1, np.nan])
def test_an_impossible_gap_is_refused(gap):
    with pytest.raises(RequestError, match="The gap is"):
        prove(mesh_of(SQUARE), QUARTERS, NOWHERE, gap=gap)


def test_importing_compiles_nothing():
    code = (
        "import gc, numba, pmcd_core.solvers.bounds.continuous\n"
        "kernels = [k for k in gc.get_objects() if type(k).__name__ == 'CPUDispatcher']\n"
        "assert kernels and not any(k.signatures for k in kernels)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
