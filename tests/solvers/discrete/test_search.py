from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from pmcd_core import RequestError
from pmcd_core.solvers.discrete import DiscreteProblem, cost_matrix, discrete_search, runners_up
from pmcd_core.solvers.discrete.crossover import crossed
from pmcd_core.solvers.discrete.local_search import LocalSearch
from pmcd_core.solvers.progress_events import run_to_end
from pmcd_core.solvers.settings import STARTS, Settings
from pmcd_core.solvers.steps import last, without_progress_events
from pmcd_core.travel.dense_columns import DenseColumns
from pmcd_core.travel.planar_sites import PlanarSites
from tests.solvers.discrete.cases import COSTS, TRAVELS, case, on_plane, rows_of

QUICK = Settings(effort="quick")


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize(("p", "fixed"), [(1, 0), (2, 2), (4, 0)])
def test_the_answer_is_the_best_of_all_choices(travel, cost, p, fixed):
    problem, _, candidates, *_ = case(travel, cost, seed=p, fixed=fixed, candidates=10)
    answer = last(discrete_search(problem, p, None, Settings()))
    assert len(set(rows_of(answer.sites, candidates))) == p
    best = min(problem.score(np.array(sites)) for sites in combinations(candidates, p))
    assert answer.objective == problem.score(answer.sites) == pytest.approx(best)


@pytest.mark.parametrize("travel", ["straight", "drive"])
def test_a_seed_gives_the_same_steps_on_any_number_of_threads(travel):
    problem = case(travel, points=4000, candidates=1500 if travel == "straight" else 200).problem
    runs = [list(discrete_search(replace(problem, threads=n), 12, None, QUICK)) for n in (1, 3)]
    one, three = ([step.sites.tolist() for step in without_progress_events(run)] for run in runs)
    assert one == three
    progress = [step.progress for step in runs[0]]
    assert progress == sorted(progress)
    assert progress[-1] == 1


@pytest.mark.parametrize("start", STARTS)
def test_every_start_is_shown_and_improved_on(start):
    problem, _, candidates, *_ = case("walk", candidates=60)
    settings = replace(QUICK, start=start)
    first, *_, answer = without_progress_events(discrete_search(problem, 6, np.arange(6), settings))
    assert (first.phase, answer.phase) == ("start", "done")
    assert len(set(rows_of(first.sites, candidates))) == 6
    assert np.array_equal(first.sites, candidates[:6]) == (start == "actual")
    assert answer.objective < first.objective


def test_today_is_kept_if_the_score_prefers_it_to_what_the_columns_suggest():
    problem, _, candidates, *_ = case("straight")
    misled = replace(problem, score=lambda sites: float(not np.array_equal(sites, candidates[:3])))
    answer = last(discrete_search(misled, 3, np.arange(3), QUICK))
    assert np.array_equal(answer.sites, candidates[:3])


def test_candidates_that_repeat_count_once():
    xy = np.random.default_rng(0).uniform(0, 2000, (50, 2))
    problem = on_plane(xy, np.tile(xy[:4], (3, 1)))
    today = problem.sites.snap(xy[[0, 0, 1, 1]])
    answer = last(discrete_search(problem, 4, today, QUICK))
    assert sorted(rows_of(answer.sites, xy)) == [0, 1, 2, 3]
    with pytest.raises(RequestError, match="only 4 different"):
        last(discrete_search(problem, 5, None, QUICK))


def test_a_matrix_that_fills_up_still_gives_a_good_answer(monkeypatch):
    problem = case("straight", points=2000, candidates=3000).problem
    roomy = last(discrete_search(problem, 9, None, QUICK)).objective
    monkeypatch.setattr(cost_matrix, "MOST_ENTRIES", 20_000)
    assert last(discrete_search(problem, 9, None, QUICK)).objective < 1.05 * roomy


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("travel", TRAVELS)
def test_runners_up_are_the_best_substitutes_at_their_true_cost(travel, cost):
    problem = case(travel, cost, candidates=24, fixed=1).problem
    sites, rows = np.arange(14), np.arange(13, 0, -1)
    found = runners_up(problem, sites, rows, 3, most_scored=0)
    assert [runner.row for runner in found] == np.repeat(rows, 3).tolist()
    for row in rows[::4]:
        costs = {n: problem.objective(np.append(np.delete(sites, row), n)) for n in range(14, 24)}
        mine = [runner for runner in found if runner.row == row]
        assert [runner.cost for runner in mine] == pytest.approx([costs[r.candidate] for r in mine])
        assert mine[0].cost == pytest.approx(min(costs.values()))
        assert mine[0].cost <= mine[1].cost <= mine[2].cost
        assert runners_up(problem, sites, np.array([row]), 1, 1)[0].cost == min(costs.values())


def test_the_second_best_addition_is_found_however_far_away_it_is():
    rng = np.random.default_rng(0)
    villages = np.repeat([[0.0, 0.0], [11_000.0, 0.0]], [101, 100], axis=0)
    around_the_first = rng.uniform(200, 900, (3000, 2))
    candidates = np.vstack([[(0, 0)], around_the_first, [(11_000, 0)]])
    problem = on_plane(villages, candidates, existing=[(5500, 0)])
    best, *_ = runners_up(problem, np.array([0, 1]), np.array([1]), 3, most_scored=3)
    assert problem.sites.locate(best.candidate).tolist() == [11_000, 0]


def test_of_many_sites_each_finds_its_own_village():
    villages = np.stack(np.meshgrid(np.arange(25), np.arange(24)), axis=-1).reshape(-1, 1, 2)
    points = (1000.0 * villages + [(0, 0), (10, 0), (-10, 0), (0, 10), (0, -10)]).reshape(-1, 2)
    problem = on_plane(points, np.random.default_rng(0).permutation(points))
    answer = last(discrete_search(problem, 600, None, replace(QUICK, start="random")))
    assert answer.objective == pytest.approx(8)


def searched(problem, sites):
    matrix = run_to_end(cost_matrix.matrix_around(problem, problem.columns, sites[:0], 1))
    run_to_end(matrix.require(problem.sites.candidates))
    return matrix, LocalSearch(matrix, sites, np.random.default_rng(0))


@pytest.mark.parametrize("p", [3, 40])
def test_a_descent_makes_only_swaps_that_help_and_leaves_none_that_would(p):
    problem = case("walk", points=100, candidates=60).problem
    matrix, search = searched(problem, np.arange(p))
    costs = [search.cost]
    for accepted in search.descend(calls_per_sweep=len(matrix.site)):
        served_by = np.unique(search.servers)
        costs += [problem.objective(served_by)] * accepted
    assert len(costs) > 2
    assert (np.diff(costs) < 0).all()
    assert costs[-1] == pytest.approx(search.cost)
    swapped = (np.append(np.delete(search.sites, n), c) for n in range(p) for c in search.closed)
    assert min(map(problem.objective, swapped)) >= search.cost * (1 - 1e-6)


def test_a_swap_between_equally_good_sites_is_not_made():
    problem = on_plane(np.zeros((1, 2)), [(0, 1), (1, 0), (0, -1)])
    assert sum(searched(problem, np.arange(1))[1].descend()) == 0


def test_a_crossover_takes_each_area_from_the_better_parent_and_keeps_the_count():
    points = np.array([(x, 0.0) for x in (0, 100, 110, 200, 202, 300)])
    problem = on_plane(points, np.vstack([points, [(0, 5), (300, 5)]]))
    matrix, first = searched(problem, np.array([0, 1, 3, 4, 7]))
    second = LocalSearch(matrix, np.array([6, 1, 2, 3, 5]), np.random.default_rng(0))
    assert sorted(crossed(first, second)) == sorted(crossed(second, first)) == [0, 1, 2, 3, 5]


def test_one_candidate_that_is_unlike_all_its_neighbours_is_found():
    """As a motorway junction is by car. A sample of the 6,000 candidates would miss it."""
    points, candidates = np.split(np.random.default_rng(0).uniform(0, 1000, (6200, 2)), [200])
    candidates[4077] = (-900, -900)

    def impedances(points, sites):
        return cdist(points, sites) * np.where((sites == -900).all(axis=1), 0.05, 1.0)

    columns = DenseColumns(points, np.ones(200), PlanarSites(candidates), impedances, np.inf)
    problem = DiscreteProblem(columns, lambda xy: impedances(points, xy).min(axis=1).mean())
    for seed in range(2):
        answer = last(discrete_search(problem, 3, None, Settings(seed=seed)))
        assert [-900, -900] in answer.sites.tolist()
