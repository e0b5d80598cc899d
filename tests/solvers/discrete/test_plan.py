from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pmcd_core import RequestError
from pmcd_core.solvers.discrete import discrete_additions, discrete_plan
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last, without_progress_events
from tests.solvers.discrete.cases import COSTS, TRAVELS, case, rows_of

PINNED = np.array([False, True, False, False, False])


def with_existing(problem, count=5):
    return replace(problem, places=problem.places[count:]), problem.places[:count]


def all_plans(existing, places, action, k):
    for changes in range(k + 1) if action == "move" else [k]:
        for closed in combinations(np.flatnonzero(~PINNED), changes * (action != "add")):
            for new in combinations(places, changes * (action != "close")):
                yield np.vstack([np.delete(existing, list(closed), axis=0), *new])


@pytest.mark.parametrize("action", ["add", "close", "move"])
@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("travel", TRAVELS)
def test_each_step_is_the_best_plan_of_its_size(travel, cost, action):
    problem, existing = with_existing(case(travel, cost, seed=3, places=12))
    steps = list(
        without_progress_events(discrete_plan(problem, existing, PINNED, action, 2, Settings()))
    )
    assert [step.phase for step in steps] == ["start", "relocate", "relocate", "done"]
    for k in (1, 2):
        best = min(map(problem.score, all_plans(existing, problem.places, action, k)))
        assert steps[k].objective == pytest.approx(best)
    rows = rows_of(steps[-1].sites, np.vstack([existing, problem.places]))
    assert 1 in rows
    assert len(set(rows)) == {"add": 7, "close": 3, "move": 5}[action]
    if action == "close":
        assert rows == sorted(rows)
    else:
        assert all(row == number or row >= 5 for number, row in enumerate(rows))


@pytest.mark.parametrize("cost", COSTS)
def test_additions_are_no_worse_than_greedy_ones_and_end_when_nothing_is_gained(cost):
    problem, existing = with_existing(case("walk", cost, places=16), 2)
    steps = list(
        without_progress_events(discrete_additions(problem, existing, Settings(effort="quick")))
    )
    greedy = existing
    for k, step in enumerate(steps, 1):
        greedy = min((np.vstack([greedy, place]) for place in problem.places), key=problem.score)
        assert len(step.sites) == 2 + k
        assert np.array_equal(step.sites[:2], existing)
        assert step.objective <= problem.score(greedy) * (1 + 1e-9)
    assert (np.diff([step.objective for step in steps]) < 0).all()
    assert steps[-1].objective == pytest.approx(
        problem.score(np.vstack([existing, problem.places]))
    )


def test_additions_can_start_from_nothing():
    problem = case("straight")
    first = next(without_progress_events(discrete_additions(problem, np.empty((0, 2)), Settings())))
    assert first.objective == min(problem.score(place[None]) for place in problem.places)


def test_of_two_sites_at_one_spot_one_is_closed_or_moved_first():
    problem, existing = with_existing(case("walk"), 3)
    existing, pinned = existing[[0, 1, 2, 2]], np.zeros(4, bool)
    for action in ("close", "move"):
        answer = last(discrete_plan(problem, existing, pinned, action, 1, Settings()))
        assert len(np.unique(answer.sites, axis=0)) == len(answer.sites)


def test_more_additions_than_free_places_are_refused():
    problem = case("straight", places=6)
    with pytest.raises(RequestError, match="only 1 different free"):
        last(discrete_plan(problem, problem.places[:5], PINNED, "add", 2, Settings()))


def test_additions_go_on_until_the_last_home_is_covered():
    problem = case("straight", "uncovered", demand_points=30_000, places=1500)
    answer = last(discrete_additions(problem, problem.places[:1], Settings(effort="quick")))
    assert answer.objective == 0
    assert len(answer.sites) < 14
