import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from pmcd_core.geometry.coarse import coarsen, site_shares
from pmcd_core.geometry.costs import DISTANCE, SQUARED
from pmcd_core.geometry.feasible_region import build_feasible_region, move_inside
from pmcd_core.geometry.integrals import COST, MASS, integrate_cells
from pmcd_core.geometry.medians import geometric_median
from pmcd_core.geometry.mesh import build_mesh, polygons_in
from pmcd_core.geometry.sampling import draw_points
from tests.geometry.test_integrals import AWKWARD, WEIGHTS
from tests.regions import squares


def test_points_fall_in_tracts_by_weight_and_evenly():
    mesh = build_mesh(AWKWARD, WEIGHTS)
    points, parts = draw_points(mesh, mesh.density * mesh.area, 40_000, np.random.default_rng(0))
    tract = mesh.owner[parts]
    assert shapely.intersects_xy(AWKWARD[tract], *points.T).all()
    assert np.bincount(tract, minlength=4) == pytest.approx(4000 * WEIGHTS, abs=2)
    for number in range(3):
        centroid = AWKWARD[number].centroid.coords[0]
        assert points[tract == number].mean(axis=0) == pytest.approx(centroid, abs=0.03)


def median_of(points):
    return geometric_median(*np.array(points, float).T.copy(), 1)


def test_weiszfeld_agrees_with_a_general_minimiser():
    points = np.random.default_rng(0).lognormal(size=(200, 2))
    best = minimize(lambda at: np.hypot(*(points - at).T).sum(), [1, 1], method="Nelder-Mead")
    assert median_of(points) == pytest.approx(best.x, abs=1e-3)


def test_weiszfeld_stays_on_a_point_that_is_the_median():
    assert median_of([(0, 0), (0, 0), (0, 0), (1, 0), (0, 1)]) == (0, 0)
    assert median_of([(0, 0)]) == (0, 0)


def test_weiszfeld_leaves_a_point_that_is_not_the_median():
    assert median_of([(0, 0), (4, 0), (2, 2), (2, -2)]) == pytest.approx((2, 0), abs=1e-3)


@given(st.floats(-2, 6), st.floats(-2, 6))
def test_the_nearest_allowed_place_agrees_with_shapely(x, y):
    allowed = shapely.union_all(AWKWARD)
    moved = move_inside(build_feasible_region(AWKWARD, 1e-6), np.array([[x, y]]))[0]
    assert shapely.contains_xy(allowed, *moved)
    assert np.hypot(*(moved - (x, y))) == pytest.approx(
        allowed.distance(shapely.Point(x, y)), abs=1e-4
    )


@pytest.mark.parametrize("p", [1, 5, 40])
def test_a_coarse_mesh_is_lighter_and_costs_nearly_the_same(p):
    rng = np.random.default_rng(p)
    mesh = build_mesh(shapely.segmentize(squares(40, 40), 0.2), rng.lognormal(size=1600))
    coarse, sites = coarsen(mesh, p, DISTANCE), rng.uniform(0, 40, (p, 2))
    exact, rough = (integrate_cells(m, sites).sum(axis=0) for m in (mesh, coarse))
    assert len(coarse.x) < len(mesh.x) / 4
    assert rough[MASS] == pytest.approx(exact[MASS])
    assert rough[COST] == pytest.approx(exact[COST], rel=2e-3)


def test_a_simplified_polygon_keeps_its_centroid():
    mesh = build_mesh(
        np.array([shapely.Point(0, 0).buffer(1) & shapely.box(0, -1, 1, 0.6)]), np.ones(1)
    )
    coarse = coarsen(mesh, 1, DISTANCE)
    assert len(coarse.x) < len(mesh.x) / 2
    before, after = (shapely.centroid(polygons_in(each))[0] for each in (mesh, coarse))
    assert before.distance(after) < 1e-12


@pytest.mark.parametrize(("cost", "density"), [(DISTANCE, 8), (SQUARED, 16)])
def test_sites_are_denser_by_a_power_of_the_density(cost, density):
    mesh = build_mesh(squares(2, 1), np.array([1.0, density]))
    assert site_shares(mesh, cost) == pytest.approx([0.2, 0.8])
