from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from pmcd_core import RequestError
from pmcd_core.geometry.costs import PowerCost
from pmcd_core.solvers.discrete import discrete_additions, discrete_plan
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last, without_progress_events
from tests.solvers.discrete.cases import COSTS, TRAVELS, case, on_plane, rows_of

PINNED = np.array([False, True, False, False, False])
QUICK = Settings(effort="quick")


def all_plans(existing, candidates, action, k):
    for changes in range(k + 1) if action == "move" else [k]:
        for closed in combinations(np.flatnonzero(~PINNED), changes * (action != "add")):
            for new in combinations(candidates, changes * (action != "close")):
                yield np.vstack([np.delete(existing, list(closed), axis=0), *new])


@pytest.mark.parametrize("action", ["add", "close", "move"])
@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("travel", TRAVELS)
def test_each_step_is_the_best_plan_of_its_size(travel, cost, action):
    problem, existing, candidates, *_ = case(travel, cost, seed=3, existing=5, candidates=7)
    steps = list(without_progress_events(discrete_plan(problem, PINNED, action, 2, Settings())))
    assert [step.phase for step in steps] == ["start", "relocate", "relocate", "done"]
    for k in (1, 2):
        best = min(map(problem.score, all_plans(existing, candidates, action, k)))
        assert steps[k].objective == pytest.approx(best)
    rows = rows_of(steps[-1].sites, np.vstack([existing, candidates]))
    assert 1 in rows
    assert len(set(rows)) == {"add": 7, "close": 3, "move": 5}[action]
    if action == "close":
        assert rows == sorted(rows)
    else:
        assert all(row == number or row >= 5 for number, row in enumerate(rows))


def test_a_move_that_does_not_help_is_not_made():
    points = np.array([[0.0, 0.0], [100.0, 0.0]])
    pinned, existing = np.zeros(2, bool), points + np.array([0, 1])
    problem = on_plane(points, [(0, 0), (100, -1), (100, 5), (50, 0)], existing)
    answer = last(discrete_plan(problem, pinned, "move", 2, Settings()))
    assert answer.sites.tolist() == [[0, 0], [100, 1]]
    # The score has the last word, even where the columns favour the move.
    for moved_cost in (1.0, 2.0):
        costs = {True: 1.0, False: moved_cost}
        misled = replace(problem, score=lambda xy, c=costs: c[np.array_equal(xy, existing)])
        assert np.array_equal(last(discrete_plan(misled, pinned, "move", 2, QUICK)).sites, existing)
    # Nor is a move even proposed that costs more on the columns.
    problem = on_plane(points, [(0, 9), (100, 9)], existing)
    eager = replace(problem, score=lambda xy: float(np.array_equal(xy, existing)))
    assert np.array_equal(last(discrete_plan(eager, pinned, "move", 1, QUICK)).sites, existing)


@pytest.mark.parametrize("cost", COSTS)
def test_additions_are_no_worse_than_greedy_ones_and_end_when_nothing_is_gained(cost):
    problem, existing, candidates, *_ = case("walk", cost, existing=2, candidates=14)
    steps = list(without_progress_events(discrete_additions(problem, QUICK)))
    greedy = existing
    for k, step in enumerate(steps, 1):
        greedy = min((np.vstack([greedy, place]) for place in candidates), key=problem.score)
        assert len(step.sites) == 2 + k
        assert np.array_equal(step.sites[:2], existing)
        assert step.objective <= problem.score(greedy) * (1 + 1e-9)
    assert (np.diff([step.objective for step in steps]) < 0).all()
    assert steps[-1].objective == pytest.approx(problem.score(np.vstack([existing, candidates])))


def test_additions_end_only_when_opening_every_candidate_gains_nothing():
    """The score counts people whom the demand points miss, as exact integrals do."""
    everyone, cost = np.array([[0.0, 0.0], [10.0, 0.0], [20.0, 0.0]]), PowerCost(0, 1.0)
    candidates = [(x, 0) for x in (5, 7, 10, 13, 15, 20, 25)]
    problem = replace(
        on_plane(everyone[:1], candidates, everyone[:1], cost),
        score=lambda xy: cost.of(cdist(everyone, xy).min(axis=1)).mean(),
    )
    assert sorted(last(discrete_additions(problem, QUICK)).sites.tolist()) == everyone.tolist()


def test_additions_can_start_from_nothing():
    problem, _, candidates, *_ = case("straight")
    first = next(without_progress_events(discrete_additions(problem, Settings())))
    assert first.objective == min(problem.score(place[None]) for place in candidates)


def test_of_two_sites_at_one_place_one_is_closed_or_moved_first():
    xy = np.random.default_rng(0).uniform(0, 2000, (160, 2))
    problem = on_plane(xy[10:], xy[3:10], xy[[0, 1, 2, 2]])
    for action in ("close", "move"):
        answer = last(discrete_plan(problem, np.zeros(4, bool), action, 1, Settings()))
        assert len(np.unique(answer.sites, axis=0)) == len(answer.sites)


def test_more_additions_than_free_candidates_are_refused():
    xy = np.random.default_rng(0).uniform(0, 2000, (20, 2))
    with pytest.raises(RequestError, match="only 1 different free"):
        last(discrete_plan(on_plane(xy, xy[:6], xy[:5]), PINNED, "add", 2, Settings()))


def test_additions_go_on_until_the_last_point_is_covered():
    xy = np.random.default_rng(0).uniform(0, 2000, (31_500, 2))
    problem = on_plane(xy[1500:], xy[1:1500], xy[:1], PowerCost(0, 550.0))
    answer = last(discrete_additions(problem, QUICK))
    assert answer.objective == 0
    assert len(answer.sites) < 14
