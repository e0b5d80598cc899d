from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.solvers.continuous import planning as plan_module
from pmcd_core.solvers.continuous.planning import plan
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import without_progress_events
from tests.regions import lumpy_problem, problem_of, squares

LATTICE = np.mgrid[0.5:6, 0.5:6].reshape(2, -1).T


def planned(problem, existing, action, k, pinned=()):
    pinned = np.isin(np.arange(len(existing)), pinned)
    return list(without_progress_events(plan(problem, existing, pinned, action, k, Settings())))


def sites_at_random(count, seed):
    return np.random.default_rng(seed).uniform(0, 6, (count, 2))


def best_additions(problem, kept, k):
    """Every choice of k lattice points, with the best few polished by a general minimiser."""

    def objective(new):
        return problem.objective(np.vstack([kept, np.reshape(new, (-1, 2))]))

    starts = sorted(combinations(LATTICE, k), key=objective)[:3]
    return min(
        minimize(objective, np.ravel(start), method="BFGS", tol=1e-4).fun for start in starts
    )


def best_closings(problem, existing, k, pinned=()):
    closable = [site for site in range(len(existing)) if site not in pinned]
    return min(
        problem.objective(np.delete(existing, shut, 0)) for shut in combinations(closable, k)
    )


@pytest.mark.parametrize(("seed", "k"), [(0, 1), (1, 2), (2, 2), (3, 2)])
def test_adding_agrees_with_brute_force(seed, k):
    problem, existing = lumpy_problem(seed), sites_at_random(4, seed)
    answer = planned(problem, existing, "add", k)[-1]
    assert (answer.sites[:4] == existing).all()
    assert answer.objective == pytest.approx(best_additions(problem, existing, k), rel=1e-5)


@pytest.mark.parametrize("enumerated", [True, False])
@pytest.mark.parametrize(("seed", "k"), [(0, 1), (1, 3), (2, 5), (3, 7), (4, 9)])
def test_closing_agrees_with_brute_force(seed, k, enumerated, monkeypatch):
    if not enumerated:
        monkeypatch.setattr(plan_module, "_MOST_CLOSINGS_ENUMERATED", 0)
    problem, existing = lumpy_problem(seed), sites_at_random(10, seed)
    existing[1] = existing[0]
    answer = planned(problem, existing, "close", k)[-1]
    assert len(answer.sites) == 10 - k
    assert answer.objective == pytest.approx(best_closings(problem, existing, k))


@pytest.mark.parametrize(
    ("seed", "count", "k"), [(0, 1, 1), (1, 5, 1), (2, 4, 2), (3, 4, 2), (4, 2, 2)]
)
def test_moving_agrees_with_brute_force(seed, count, k):
    problem, existing = lumpy_problem(seed), sites_at_random(count, seed)
    answer = planned(problem, existing, "move", k)[-1]
    choices = combinations(range(count), k)
    best = min(best_additions(problem, np.delete(existing, moved, 0), k) for moved in choices)
    assert np.count_nonzero((answer.sites != existing).any(axis=1)) <= k
    assert answer.objective == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("action", ["close", "move"])
def test_pinned_sites_stay(action):
    existing = np.array([[0.1, 0.1], [0.11, 0.1], [3, 3], [5, 5], [1, 5]])
    sites = planned(lumpy_problem(), existing, action, 2, pinned=[0, 1])[-1].sites
    assert (sites[:2] == existing[:2]).all()


def test_fixed_neighbours_still_serve():
    problem, existing = lumpy_problem(fixed=np.array([[-0.2, 3.0]])), sites_at_random(5, 0)
    assert planned(problem, existing, "close", 2)[-1].objective == pytest.approx(
        best_closings(problem, existing, 2)
    )
    assert planned(problem, existing, "add", 1)[-1].objective == pytest.approx(
        best_additions(problem, existing, 1), rel=1e-5
    )


@pytest.mark.parametrize("action", ["add", "close", "move"])
def test_a_longer_plan_passes_through_the_shorter_ones(action):
    problem, existing = lumpy_problem(), sites_at_random(8, 0)
    *curve, _ = planned(problem, existing, action, 4)
    assert curve[2].objective == planned(problem, existing, action, 2)[-1].objective
    objectives = [step.objective for step in curve]
    assert objectives == sorted(objectives, reverse=action != "close")


def test_a_move_that_does_not_help_is_not_made():
    corner = build_feasible_region(squares(1, 1, 0.1), 1e-6)
    problem = replace(problem_of(squares(2, 1), [1, 1]), feasible_region=corner)
    existing = np.array([[0.5, 0.5], [1.5, 0.5]])
    assert np.array_equal(planned(problem, existing, "move", 1)[-1].sites, existing)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_moved_sites_are_paired_with_the_nearest_destinations(order):
    problem = problem_of([*squares(1, 1), *squares(1, 1, corner=(9, 0))], [1, 1])
    existing = np.array([[0.5, 5], [9.5, 5]])[order]
    moved = planned(problem, existing, "move", 2)[-1].sites
    assert moved == pytest.approx(existing - (0, 4.5), abs=1e-2)
