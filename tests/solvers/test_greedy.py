from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from pmcd_core.geometry.costs import DISTANCE, PowerCost
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.solvers.continuous.planning import additions, plan
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last, without_progress_events
from tests.regions import lumpy_problem, problem_of, squares

EXISTING = np.array([[1.0, 1.2], [4.4, 3.0], [2.0, 5.0]])


def grown(problem, most, existing=EXISTING, **settings):
    return list(
        islice(without_progress_events(additions(problem, existing, Settings(**settings))), most)
    )


def greedy_choice(people, cost, count):
    """The best place of a fine grid, again and again, judged on a finer grid of demand points."""
    places = np.mgrid[0.05:6:0.15, 0.05:6:0.15].reshape(2, -1).T
    demand_points = np.mgrid[0.05:6:0.1, 0.05:6:0.1].reshape(2, -1).T
    weights, costs = (
        people[demand_points.astype(int) @ [1, 6]],
        cost.of(cdist(places, demand_points)),
    )
    paid, chosen = cost.of(cdist(EXISTING, demand_points).min(axis=0)), []
    for _ in range(count):
        chosen.append((np.minimum(costs, paid) @ weights).argmin())
        paid = np.minimum(paid, costs[chosen[-1]])
    return places[chosen]


@pytest.mark.parametrize(
    ("seed", "cost"),
    [*enumerate([PowerCost(0, 0.45), PowerCost(0, 1.0), PowerCost(1, 0.7), DISTANCE])],
)
def test_no_greedy_choice_does_better(cost, seed):
    people = np.random.default_rng(seed).lognormal(0, 1.2, 36)
    problem, greedy = problem_of(squares(6, 6), people, cost=cost), greedy_choice(people, cost, 10)
    steps = grown(problem, 10)
    assert [len(step.sites) for step in steps] == [*range(4, 14)]
    for k, step in enumerate(steps, 1):
        assert (step.sites[:3] == EXISTING).all()
        assert step.objective <= problem.objective(np.vstack([EXISTING, greedy[:k]])) * (1 + 1e-9)


@pytest.mark.parametrize("power", [0, 1])
def test_additions_end_once_everyone_is_within_reach(power):
    objectives = [s.objective for s in grown(lumpy_problem(cost=PowerCost(power, 2.0)), 30)]
    assert len(objectives) <= 6
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] < 1e-9
    assert not grown(lumpy_problem(cost=PowerCost(power, 9.0)), 30)


def test_a_fragment_too_small_for_any_sample_still_gets_its_site():
    problem = problem_of([shapely.box(0, 0, 2, 1)], [1], cost=PowerCost(0, 5**0.5 - 1e-3))
    assert [step.objective for step in grown(problem, 5, np.zeros((1, 2)))] == [0]


def test_additions_end_where_the_rest_cannot_be_reached():
    islands = [shapely.box(0, 0, 1, 1), shapely.box(9, 0, 10, 1)]
    problem = problem_of(islands, [3, 1], cost=PowerCost(0, 0.8))
    problem = replace(problem, feasible_region=build_feasible_region(np.array(islands[:1]), 1e-6))
    steps = grown(problem, 9, np.array([[-5.0, 0.0]]))
    assert [step.objective for step in steps] == pytest.approx([0.25])


def test_a_plan_adds_the_same_sites_and_then_shortens_the_trips():
    problem, pinned = lumpy_problem(cost=PowerCost(0, 2.5)), np.zeros(3, bool)
    needed = grown(problem, 30)[-1].sites
    answer = last(plan(problem, EXISTING, pinned, "add", len(needed) - 2, Settings()))
    assert (answer.sites[:-1] == needed).all()
    best = min(lumpy_problem().objective(np.vstack([needed, at])) for at in np.ndindex(6, 6))
    assert lumpy_problem().objective(answer.sites) < best
