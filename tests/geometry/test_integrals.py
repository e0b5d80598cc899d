import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from pmcd_core import Demand
from pmcd_core.geometry import integrals
from pmcd_core.geometry.costs import DISTANCE, SQUARED, PowerCost
from pmcd_core.geometry.demand import mesh_of
from pmcd_core.geometry.integrals import integrate_cells, integrate_parts
from pmcd_core.geometry.voronoi import make_scratch
from pmcd_core.objectives.equitable import ExponentialCost
from tests.regions import squares

CENTRE_OF_SQUARE = (math.sqrt(2) + math.log(1 + math.sqrt(2))) / 6
SQUARE = Demand([shapely.box(0, 0, 1, 1)], [1])
SCARCITY, UNCOVERED = PowerCost(1, 0.7), PowerCost(0, 0.7)
CUBED, STEEP = PowerCost(3), ExponentialCost(1.5)
AWKWARD = np.array(
    [
        shapely.box(0, 0, 2, 2).difference(shapely.Point(1, 1).buffer(0.6)),
        shapely.MultiPolygon([shapely.box(2, 0, 3, 1), shapely.box(3.5, 3, 4, 4)]),
        shapely.Polygon(
            [(0, 2), (3, 2), (3, 4), (2.5, 4), (2.5, 2.5), (0.5, 2.5), (0.5, 4), (0, 4)]
        ),
        shapely.box(3, 0, 4, 2),
    ]
)
WEIGHTS = np.array([5.0, 2.0, 3.0, 0.0])
# On a coarse lattice, sites often share a position, line up, or sit on an edge or a corner.
coordinates = st.integers(-2, 10).map(lambda n: n / 2) | st.floats(-1, 5).map(lambda x: round(x, 6))
allocations = st.lists(st.tuples(coordinates, coordinates), min_size=1, max_size=12).map(np.array)


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        ([(0.5, 0.5)], CENTRE_OF_SQUARE),
        ([(0, 0)], 2 * CENTRE_OF_SQUARE),
        ([(0.5, 0.5)] * 3, CENTRE_OF_SQUARE),
        ([(0, 0), (0, 1), (1, 0), (1, 1)], CENTRE_OF_SQUARE),
        ([(0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75)], CENTRE_OF_SQUARE / 2),
    ],
)
def test_closed_forms_on_a_square(sites, expected):
    assert SQUARE.mean_distance(sites) == pytest.approx(expected, rel=1e-13)


def test_closed_forms_of_squared_distance():
    assert SQUARE.mean_distance([(0.5, 0.5)], squared=True) == pytest.approx(1 / 6, rel=1e-13)
    assert SQUARE.mean_distance([(3.5, 4.5)], squared=True) == pytest.approx(25 + 1 / 6, rel=1e-13)


@pytest.mark.parametrize(
    ("site", "cost", "expected"),
    [
        ((0.5, 0.5), PowerCost(0, 0.3), 1 - 0.09 * math.pi),
        ((0.5, 0.5), PowerCost(1, 0.3), CENTRE_OF_SQUARE - 0.3 + math.pi * 0.3**3 / 3),
        ((0, 0), PowerCost(0, 1), 1 - math.pi / 4),
        ((0, 0), PowerCost(1, 1), 2 * CENTRE_OF_SQUARE - 1 + math.pi / 12),
        ((0.5, 0), PowerCost(0, 0.5), 1 - math.pi / 8),
        ((0.5, 0.5), PowerCost(0, 0), 1),
        ((0, 0), PowerCost(0, 0), 1),
        ((9, 9), PowerCost(0, 2), 1),
        ((0.5, 0.5), PowerCost(0, 0.8), 0),
        ((0.5, 0.5), PowerCost(1, 0.8), 0),
    ],
)
def test_closed_forms_with_a_threshold(site, cost, expected):
    cell = integrate_cells(mesh_of(SQUARE), np.array([site], float), cost)[0]
    assert cell[integrals.COST] == pytest.approx(expected, rel=1e-13, abs=0)


@given(sites=allocations, radius=st.sampled_from([0.25, 0.5, 1.0, 1.3, 3.0]))
def test_the_uncovered_agree_with_an_overlay_of_discs(sites, radius):
    covered = shapely.union_all(shapely.buffer(shapely.points(sites), radius, quad_segs=256))
    left = WEIGHTS * shapely.area(shapely.difference(AWKWARD, covered)) / shapely.area(AWKWARD)
    mesh = mesh_of(Demand(AWKWARD, WEIGHTS))
    by_tract = np.bincount(mesh.owner, integrate_parts(mesh, sites, PowerCost(0, radius)), 4)
    assert by_tract == pytest.approx(left, abs=1e-4)


def test_a_ring_from_its_centre():
    ring = shapely.Point(0, 0).buffer(2, 512).difference(shapely.Point(0, 0).buffer(1, 512))
    assert Demand([ring], [1]).mean_distance([(0, 0)]) == pytest.approx(14 / 9, rel=1e-5)


def test_collinear_sites_on_a_strip():
    strip = Demand([shapely.box(0, 0, 5, 1)], [1])
    assert strip.mean_distance([(n + 0.5, 0.5) for n in range(5)]) == pytest.approx(
        CENTRE_OF_SQUARE
    )


def test_a_bow_tie_counts_as_its_two_triangles():
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    triangles = shapely.polygons([[(0, 0), (1, 1), (0, 2)], [(2, 0), (2, 2), (1, 1)]])
    expected = Demand(triangles, [1, 1]).mean_distance([(0.3, 0.2)])
    assert Demand([bow_tie], [7]).mean_distance([(0.3, 0.2)]) == pytest.approx(expected)


def test_a_site_with_very_many_neighbours():
    angles = np.linspace(0, 2 * np.pi, 700, endpoint=False)
    sites = np.vstack([[0.5, 0.5], 0.5 + 0.4 * np.column_stack([np.cos(angles), np.sin(angles)])])
    cells = integrate_cells(mesh_of(SQUARE), sites)
    assert cells[0, integrals.MASS] == pytest.approx(np.pi * 0.2**2, rel=1e-4)
    assert cells[:, integrals.MASS].sum() == pytest.approx(1)


@pytest.fixture(scope="module")
def lattice():
    """Demand points on a fine lattice, each with its tract and its weight."""
    points = (np.mgrid[0:400, 0:400].reshape(2, -1).T + np.array([0.5, 0.5])) / 100
    inside = np.array([shapely.contains_xy(shape, *points.T) for shape in AWKWARD])
    tract = inside.argmax(axis=0)[inside.any(axis=0)]
    return points[inside.any(axis=0)], tract, (WEIGHTS / np.bincount(tract))[tract]


@given(sites=allocations, cost=st.sampled_from([DISTANCE, SQUARED, SCARCITY, CUBED, STEEP]))
def test_totals_and_tracts_agree_with_brute_force(lattice, sites, cost):
    points, tract, weight = lattice
    paid = weight * cost.of(KDTree(sites).query(points)[0])
    mesh = mesh_of(Demand(AWKWARD, WEIGHTS))
    cells = integrate_cells(mesh, sites, cost)
    assert cells[:, integrals.MASS].sum() == pytest.approx(10)
    assert cells[:, integrals.COST].sum() == pytest.approx(paid.sum(), rel=5e-4, abs=1e-4)
    by_tract = np.bincount(mesh.owner, integrate_parts(mesh, sites, cost), 4)
    assert by_tract == pytest.approx(np.bincount(tract, paid), rel=1e-3, abs=1e-4)


def test_each_cell_agrees_with_brute_force(lattice):
    points, _, weight = lattice
    sites = np.random.default_rng(0).uniform(0, 4, (9, 2))
    distance, nearest = KDTree(sites).query(points)
    cells = integrate_cells(mesh_of(Demand(AWKWARD, WEIGHTS)), sites)
    assert cells[:, integrals.MASS] == pytest.approx(np.bincount(nearest, weight, 9), abs=3e-3)
    assert cells[:, integrals.COST] == pytest.approx(
        np.bincount(nearest, weight * distance, 9), abs=3e-3
    )


@pytest.mark.parametrize("cost", [DISTANCE, SQUARED, SCARCITY, UNCOVERED])
def test_the_gradient_agrees_with_finite_differences(cost):
    mesh, sites = mesh_of(Demand(AWKWARD, WEIGHTS)), np.random.default_rng(1).uniform(0, 4, (6, 2))
    nudges = 1e-6 * np.eye(12).reshape(12, 6, 2)
    totals = [
        [integrate_cells(mesh, sites + s * n, cost)[:, integrals.COST].sum() for n in nudges]
        for s in (1, -1)
    ]
    gradient = integrate_cells(mesh, sites, cost)[:, [integrals.GRAD_X, integrals.GRAD_Y]]
    assert gradient.ravel() == pytest.approx(np.subtract(*totals) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("cost", [DISTANCE, SQUARED, SCARCITY])
def test_the_curvature_of_one_cell_agrees_with_finite_differences(cost):
    mesh, site = mesh_of(Demand(AWKWARD, WEIGHTS)), np.array([[1.7, 0.3]])

    def gradient(at):
        return integrate_cells(mesh, at, cost)[0, [integrals.GRAD_X, integrals.GRAD_Y]]

    expected = [
        (gradient(site + nudge) - gradient(site - nudge)) / 2e-6 for nudge in 1e-6 * np.eye(2)
    ]
    xx, xy, yy = integrate_cells(mesh, site, cost)[0, integrals.HESS_XX :]
    assert np.array([[xx, xy], [xy, yy]]) == pytest.approx(np.array(expected), abs=1e-6)


@given(sites=allocations, angle=st.floats(0, 7), shift=st.floats(-1e4, 1e4))
def test_moving_and_rotating_changes_nothing(sites, angle, shift):
    def move(xy):
        return (
            xy @ [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]] + shift
        )

    moved = Demand(shapely.transform(AWKWARD, move), WEIGHTS).mean_distance(move(sites))
    assert moved == pytest.approx(Demand(AWKWARD, WEIGHTS).mean_distance(sites), rel=1e-8)


@given(sites=allocations, side=st.sampled_from([0.5, 0.7, 1.0]))
def test_splitting_tracts_changes_nothing(sites, side):
    pieces = shapely.intersection(AWKWARD[:, None], squares(8, 8, side))
    weights = shapely.area(pieces) * (WEIGHTS / shapely.area(AWKWARD))[:, None]
    split = Demand(pieces.ravel(), weights.ravel()).mean_distance(sites)
    assert split == pytest.approx(Demand(AWKWARD, WEIGHTS).mean_distance(sites), rel=1e-10)


@given(sites=allocations, more=allocations)
def test_a_new_facility_never_hurts(sites, more):
    demand = Demand(AWKWARD, WEIGHTS)
    assert demand.mean_distance(np.vstack([more[:1], sites])) <= demand.mean_distance(sites) + 1e-12


@pytest.mark.parametrize("short", ["corners", "points"])
@pytest.mark.parametrize("sites", [[(1, 1)], [(1, 1), (3, 3), (0, 3), (3, 0)]])
def test_too_little_scratch_memory_is_an_error_and_never_an_overrun(monkeypatch, short, sites):
    def cramped(mesh, count):
        scratch = make_scratch(mesh, count)
        if short == "corners":
            return scratch._replace(corners=scratch.corners[:8])
        return scratch._replace(x=scratch.x[:8], y=scratch.y[:8], density=scratch.density[:4])

    monkeypatch.setattr(integrals, "make_scratch", cramped)
    sites = np.array([*sites, (9, 9)] if short == "corners" else sites, float)
    with pytest.raises(MemoryError):
        integrate_cells(mesh_of(Demand(AWKWARD, WEIGHTS)), sites)
