from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial import KDTree

from pmcd_core import RequestError
from pmcd_core.solvers.discrete import DiscreteProblem, discrete_search, runners_up
from pmcd_core.solvers.discrete import cost_matrix as table
from pmcd_core.solvers.settings import STARTS, Settings
from pmcd_core.solvers.steps import last, without_progress_events
from tests.solvers.discrete.cases import COSTS, TRAVELS, case, rows_of

QUICK = Settings(effort="quick")


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize(("p", "fixed"), [(1, 0), (2, 2), (4, 0)])
def test_the_answer_is_the_best_of_all_choices(travel, cost, p, fixed):
    problem = case(travel, cost, seed=p, fixed=fixed, places=10)
    answer = last(discrete_search(problem, p, None, Settings(), None))
    assert len(set(rows_of(answer.sites, problem.places))) == p
    best = min(problem.score(np.array(sites)) for sites in combinations(problem.places, p))
    assert answer.objective == problem.score(answer.sites) == pytest.approx(best)


@pytest.mark.parametrize("travel", ["straight", "drive"])
def test_a_seed_gives_the_same_steps_on_any_number_of_threads(travel):
    problem = case(travel, demand_points=4000, places=1500)
    runs = [
        list(discrete_search(replace(problem, threads=threads), 12, None, QUICK, None))
        for threads in (1, 3)
    ]
    one, three = ([step.sites.tolist() for step in without_progress_events(run)] for run in runs)
    assert one == three
    progress = [step.progress for step in runs[0]]
    assert progress == sorted(progress)
    assert progress[-1] == 1


@pytest.mark.parametrize("start", STARTS)
def test_every_start_is_shown_and_improved_on(start):
    problem = case("walk", places=60)
    actual = problem.places[:6]
    settings = replace(QUICK, start=start)
    first, *_, answer = without_progress_events(discrete_search(problem, 6, actual, settings, None))
    assert (first.phase, answer.phase) == ("start", "done")
    assert len(set(rows_of(first.sites, problem.places))) == 6
    assert np.array_equal(first.sites, actual) == (start == "actual")
    assert answer.objective < first.objective


def test_today_is_kept_if_the_score_prefers_it_to_what_the_homes_suggest():
    problem = case("straight")
    actual = problem.places[:3]
    misled = replace(problem, score=lambda sites: float(not np.array_equal(sites, actual)))
    assert np.array_equal(last(discrete_search(misled, 3, actual, QUICK, None)).sites, actual)


def test_places_that_repeat_count_once():
    problem = case("straight", places=4)
    problem = replace(problem, places=np.tile(problem.places, (3, 1)))
    answer = last(discrete_search(problem, 4, problem.places[[0, 0, 1, 1]], QUICK, None))
    assert sorted(rows_of(answer.sites, problem.places)) == [0, 1, 2, 3]
    with pytest.raises(RequestError, match="only 4 different"):
        last(discrete_search(problem, 5, None, QUICK, None))


def test_a_table_that_fills_up_still_gives_a_good_answer(monkeypatch):
    problem = case("straight", demand_points=2000, places=3000)
    roomy = last(discrete_search(problem, 9, None, QUICK, None)).objective
    monkeypatch.setattr(table, "MOST_ENTRIES", 20_000)
    assert last(discrete_search(problem, 9, None, QUICK, None)).objective < 1.05 * roomy


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("travel", TRAVELS)
def test_runners_up_are_the_best_stand_ins_at_their_true_cost(travel, cost):
    problem = case(travel, cost, places=24, fixed=1)
    sites, rows = problem.places[:14], np.arange(13, 0, -1)
    found = runners_up(problem, sites, rows, 3)
    assert [runner.row for runner in found] == np.repeat(rows, 3).tolist()
    for row in rows[::4]:
        others = np.delete(sites, row, axis=0)
        costs = {n: problem.score(np.vstack([others, problem.places[n]])) for n in range(14, 24)}
        mine = [runner for runner in found if runner.row == row]
        assert [runner.cost for runner in mine] == pytest.approx([costs[r.place] for r in mine])
        assert mine[0].cost == pytest.approx(min(costs.values()))
        assert mine[0].cost <= mine[1].cost <= mine[2].cost
        assert runners_up(problem, sites, [row], 1)[0].cost == pytest.approx(mine[0].cost)


def test_of_many_sites_each_finds_its_own_village():
    rng = np.random.default_rng(0)
    villages = np.stack(np.meshgrid(np.arange(25), np.arange(24)), axis=-1).reshape(-1, 2) * 1000.0
    demand_points = (villages[:, None] + [(0, 0), (10, 0), (-10, 0), (0, 10), (0, -10)]).reshape(
        -1, 2
    )
    problem = DiscreteProblem(
        demand_points=demand_points,
        weights=np.ones(len(demand_points)),
        places=rng.permutation(demand_points),
        score=lambda sites: KDTree(sites).query(demand_points)[0].mean(),
    )
    answer = last(discrete_search(problem, 600, None, replace(QUICK, start="random"), None))
    assert answer.objective == pytest.approx(8)
