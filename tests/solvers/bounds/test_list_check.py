"""The checks behind the bound for a list hold for any multipliers, and no weaker one does."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pmcd_core.geometry.costs import DISTANCE, SQUARED, PowerCost
from pmcd_core.geometry.integrals import COST, integrate_cells
from pmcd_core.geometry.study_area import People
from pmcd_core.solvers.bounds.discrete import AreaCheck, PointCheck, prove
from pmcd_core.solvers.bounds.discrete.area_check import cut_into_cells
from pmcd_core.solvers.discrete import DiscreteProblem
from pmcd_core.solvers.progress_events import run_to_end
from pmcd_core.travel.euclidean_columns import EuclideanColumns
from pmcd_core.travel.planar_sites import PlanarSites
from tests.solvers.discrete.cases import COSTS, NO_ROUTE, TRAVELS, case

# Shrinking a seed makes no simpler example.
SEEDED = settings(max_examples=60, deadline=None, derandomize=True, phases=[Phase.generate])
RING = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2.2)
PEOPLE = People(np.array([RING, shapely.Polygon([(3, 0), (6, 1), (3, 3)])]), np.array([5.0, 2.0]))
AREA_COSTS = [DISTANCE, SQUARED, PowerCost(3), PowerCost(1, 0.8), PowerCost(0, 1.2)]


def best_of_all(problem, p):
    choices = map(np.array, combinations(problem.sites.candidates, p))
    return min(choices, key=problem.objective)


def multipliers_near(problem, sites, rng):
    """Multipliers around those that are tight for a solution, where a fault would show."""
    columns = problem.columns
    trips = np.minimum(columns.nearest(np.append(sites, problem.fixed)), columns.no_route)
    noise = rng.normal(1, rng.choice([0, 0.05, 1]), len(trips))
    return problem.cost.of(trips * rng.choice([1, 1.1, 1.5, 10])) * noise


@SEEDED
@given(
    st.sampled_from(TRAVELS), st.sampled_from(list(COSTS)), st.integers(1, 3), st.integers(0, 999)
)
def test_at_points_any_multipliers_give_the_formula_and_stay_below_brute_force(
    travel, cost, p, seed
):
    made = case(travel, cost, seed, points=40, candidates=6, fixed=seed % 3)
    problem, rng = made.problem, np.random.default_rng(seed)
    best = best_of_all(problem, p)
    multipliers = multipliers_near(problem, best, rng)
    bound = run_to_end(PointCheck(problem)(multipliers, p)).bound
    assert bound <= problem.objective(best) * (1 + 1e-9)

    no_route = NO_ROUTE if travel == "straight" else problem.columns.no_route
    costs = problem.cost.of(np.minimum(made.impedances[problem.columns.points.row], no_route))
    ceiling = problem.cost.of(np.array([problem.columns.no_route]))[0]
    capped = np.clip(multipliers, 0, costs[:, problem.fixed].min(axis=1, initial=ceiling))
    savings = problem.columns.weights @ np.maximum(capped[:, None] - costs[:, :6], 0)
    mean = problem.columns.weights @ capped
    assert bound == pytest.approx(mean - np.sort(savings)[-p:].sum(), abs=1e-6 * mean)


def area_check(cost, candidates, fixed, cells):
    sites = PlanarSites(candidates, fixed=fixed)

    def score(xy):
        totals = integrate_cells(PEOPLE.mesh, np.vstack([xy, fixed]), cost)
        return totals[:, COST].sum() / PEOPLE.total

    columns = EuclideanColumns(candidates, np.ones(len(candidates)), sites)
    return AreaCheck(DiscreteProblem(columns, score, cost, threads=1), PEOPLE, sites, cells)


@SEEDED
@given(st.sampled_from(AREA_COSTS), st.integers(1, 2), st.integers(0, 999))
def test_over_areas_any_multipliers_stay_below_the_exact_integrals(cost, p, seed):
    rng = np.random.default_rng(seed)
    candidates, fixed = np.split(
        rng.uniform(0, (6, 3), (p + seed % 2 + seed % 3, 2)), [p + seed % 2]
    )
    check = area_check(cost, candidates, fixed, rng.choice([3, 30, 300]))
    best = best_of_all(check.problem, p)
    bound = run_to_end(check(multipliers_near(check.problem, best, rng), p)).bound
    assert bound <= check.problem.objective(best) * (1 + 1e-7) + 1e-12


def test_cells_tile_the_tracts_and_lie_within_their_radius():
    centroids, weights, radii = cut_into_cells(PEOPLE, 200)
    assert weights.sum() == pytest.approx(7)
    whole = shapely.get_coordinates(shapely.centroid(PEOPLE.shapes))
    assert weights @ centroids == pytest.approx(PEOPLE.counts @ whole)
    discs = shapely.union_all(shapely.buffer(shapely.points(centroids), 1.01 * radii))
    assert shapely.covers(discs, PEOPLE.shapes).all()


@pytest.mark.parametrize("fixed", [0, 2])
@pytest.mark.parametrize("cost", AREA_COSTS[:4], ids=str)
def test_over_areas_the_bound_is_tight_for_convex_costs(cost, fixed):
    xy = np.random.default_rng(1).uniform(0, (5, 3), (7 + fixed, 2))
    check = area_check(cost, xy[:7], xy[7:], 10_000)
    least = check.problem.objective(best_of_all(check.problem, 2))
    *_, last = prove(check, np.arange(2), 0.01)
    assert check.problem.objective(last.sites) == pytest.approx(least)
    assert least / 1.01 <= last.value <= least


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("travel", TRAVELS)
def test_at_points_the_proof_finds_the_best_sites_and_comes_close(travel, cost):
    problem = case(travel, cost, seed=4, candidates=9, fixed=1).problem
    least = problem.objective(best_of_all(problem, 3))
    bounds = list(prove(PointCheck(problem), np.arange(3), 0.005))
    assert [bound.value for bound in bounds] == sorted(bound.value for bound in bounds)
    assert problem.objective(bounds[-1].sites) == pytest.approx(least)
    assert 0.97 * least <= bounds[-1].value <= least * (1 + 1e-9)
