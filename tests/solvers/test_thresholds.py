"""Costs with an threshold: scarcity, and the share uncovered."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from pmcd_core import RequestError
from pmcd_core.geometry.costs import DISTANCE, PowerCost
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.gains import gains_at
from pmcd_core.solvers.continuous.methods import refusal, run_method
from pmcd_core.solvers.continuous.planning import plan
from pmcd_core.solvers.settings import METHODS, STARTS, Settings
from pmcd_core.solvers.steps import last, without_progress_events
from tests.regions import lumpy_problem, problem_of, squares

QUICK = Settings(effort="quick")
GRID = np.mgrid[0.125:6:0.25, 0.125:6:0.25].reshape(2, -1).T
both_objectives = pytest.mark.parametrize("power", [0, 1])


def solved(problem, p, actual=None, settings=QUICK):
    return last(run_method(problem, p, actual, settings))


def planned(problem, existing, action, k):
    return last(plan(problem, existing, np.zeros(len(existing), bool), action, k, QUICK))


@both_objectives
@pytest.mark.parametrize("seed", range(3))
def test_one_site_beats_every_place_on_a_grid(power, seed):
    problem = lumpy_problem(seed, cost=PowerCost(power, 0.9), fixed=np.array([[2.0, 4.0]]))
    assert solved(problem, 1).objective <= min(problem.objective(at[None]) for at in GRID)


@pytest.mark.parametrize("threshold", [0.15, 1e-3])
def test_small_discs_all_go_to_the_densest_tract(threshold):
    people = np.r_[np.ones(35), 1.5]
    best = solved(problem_of(squares(6, 6), people, cost=PowerCost(0, threshold)), 5)
    assert 1 - best.objective == pytest.approx(5 * np.pi * threshold**2 * 1.5 / 36.5, rel=1e-3)


@both_objectives
@pytest.mark.parametrize("threshold", [2.125, 3.0, 1e7])
def test_a_cost_that_can_reach_zero_does(power, threshold):
    # Four discs cover a square of side 6 from a radius of 2.1213.
    assert solved(lumpy_problem(cost=PowerCost(power, threshold)), 4).objective == 0


@both_objectives
def test_a_vanishing_threshold_is_no_trouble(power):
    best = solved(lumpy_problem(cost=PowerCost(power, 1e-12)), 3).objective
    assert best == pytest.approx(solved(lumpy_problem(), 3).objective if power else 1, rel=1e-4)


@both_objectives
def test_sites_reach_into_an_area_that_they_must_avoid(power):
    strip = build_feasible_region(np.array([shapely.box(0, 0, 6, 1)]), 1e-6)
    problem = replace(lumpy_problem(cost=PowerCost(power, 2.0)), feasible_region=strip)
    shore = [np.array([[x, 1.0]]) for x in np.linspace(0, 6, 61)]
    for best in (solved(problem, 1), planned(problem, np.array([[-90.0, 0.0]]), "add", 1)):
        assert problem.allows(best.sites[-1:])
        assert best.objective <= min(map(problem.objective, shore)) * (1 + 1e-4)


@both_objectives
@pytest.mark.parametrize("threshold", [0.8, 50.0])
def test_closing_and_moving_agree_with_brute_force(power, threshold):
    problem = lumpy_problem(1, cost=PowerCost(power, threshold))
    existing = np.random.default_rng(1).uniform(0, 6, (4, 2))
    closed = min(problem.objective(np.array(kept)) for kept in combinations(existing, 2))
    assert planned(problem, existing, "close", 2).objective == pytest.approx(closed)
    moved = min(
        problem.objective(np.vstack([*kept, at]))
        for kept in combinations(existing, 3)
        for at in GRID[::3]
    )
    assert planned(problem, existing, "move", 1).objective <= moved


@both_objectives
def test_the_threads_change_nothing(power):
    one, three = (solved(lumpy_problem(cost=PowerCost(power, 0.6), threads=n), 18) for n in (1, 3))
    assert (one.sites == three.sites).all()


@both_objectives
@pytest.mark.parametrize("start", [name for name in STARTS if name != "actual"])
def test_descent_gains_from_every_start(power, start):
    problem = lumpy_problem(cost=PowerCost(power, 0.7))
    steps = run_method(problem, 6, None, Settings(method="descent", start=start))
    first, *_, end = without_progress_events(steps)
    assert end.objective < first.objective


@pytest.mark.parametrize("local", ["sampled", "descent"])
@pytest.mark.parametrize("method", METHODS)
def test_a_method_serves_the_objective_or_says_why_not(method, local):
    problem = problem_of(squares(2, 2), [1, 1, 1, 1], cost=PowerCost(0, 0.5))
    settings = Settings(method=method, local=local, rounds=3, effort="quick")
    assert refusal(settings, DISTANCE) is None
    if refusal(settings, problem.cost):
        with pytest.raises(RequestError, match="Choose the method 'search'"):
            solved(problem, 1, None, settings)
    else:
        assert solved(problem, 1, None, settings).objective == pytest.approx(1 - np.pi / 16, 1e-3)


@pytest.mark.parametrize(
    "cost", [PowerCost(*terms) for terms in [(1,), (2,), (3,), (1, 0.2), (0, 0.2), (2, 0.2)]]
)
@pytest.mark.parametrize("count", [1, 300])
def test_gains_agree_with_every_pair_of_demand_point_and_candidate(cost, count):
    rng = np.random.default_rng(0)
    places, demand_points, (weights, impedances) = (
        rng.random((count, 2)),
        rng.random((90, 2)),
        rng.random((2, 90)),
    )
    after = cost.of(np.linalg.norm(places[:, None] - demand_points, axis=2))
    saved = np.maximum(cost.of(impedances) - after, 0) @ weights
    assert gains_at(places, demand_points, weights, impedances, cost) == pytest.approx(saved)
