from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from pmcd_core import Demand, RequestError, optimise, optimise_steps
from pmcd_core.geometry.costs import PowerCost
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.integrals import GRAD_X, GRAD_Y, MASS
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.neighbourhood import Adjuster
from pmcd_core.solvers.settings import METHODS, STARTS, Settings
from pmcd_core.solvers.steps import last, without_progress_events
from tests.geometry.test_integrals import AWKWARD, CENTRE_OF_SQUARE, SQUARE, WEIGHTS
from tests.regions import lumpy_problem, problem_of, squares

BRIEF = {"rounds": 3, "samples": 500, "effort": "quick"}


def run(problem, p, actual=None, **settings):
    return list(without_progress_events(run_method(problem, p, actual, Settings(**settings))))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_four_quarters_of_a_square(method):
    steps = list(optimise_steps(SQUARE, 4, method=method, rounds=3))
    assert (steps[0].phase, steps[-1].phase, steps[-1].progress) == ("start", "done", 1)
    assert [step.progress for step in steps] == sorted(step.progress for step in steps)
    assert steps[-1].objective == pytest.approx(CENTRE_OF_SQUARE / 2, rel=3e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_seed_decides_and_the_threads_do_not(method):
    def sites(threads, seed):
        return run(lumpy_problem(threads=threads), 12, method=method, seed=seed, **BRIEF)[-1].sites

    assert (sites(1, 7) == sites(3, 7)).all()
    assert (sites(1, 7) != sites(1, 8)).any()


@pytest.mark.parametrize("method", METHODS)
def test_no_method_spoils_an_actual_optimum(method):
    problem = lumpy_problem()
    best = run(problem, 6)[-1]
    assert run(problem, 6, best.sites, method=method, **BRIEF)[-1].objective <= best.objective


@pytest.mark.parametrize("method", METHODS)
def test_sites_stay_out_of_a_lake(method):
    shore = shapely.Point(0, 0).buffer(2).difference(shapely.Point(0, 0).buffer(1.6))
    for step in optimise_steps(Demand([shore], [1]), 2, method=method, **BRIEF):
        assert shapely.contains_xy(shore, *step.sites.T).all()


@pytest.mark.parametrize("start", STARTS)
def test_one_seed_gives_every_method_the_same_start(start):
    problem, actual = lumpy_problem(), np.array([[0.5, 0.5], [0.5, 0.5], [5.5, 2.5]])
    firsts = [
        next(
            without_progress_events(run_method(problem, 3, actual, Settings(method=m, start=start)))
        )
        for m in METHODS
    ]
    assert all((step.sites == firsts[0].sites).all() for step in firsts)


def test_considered_starts_beat_a_random_one():
    def mean_start(name):
        return np.mean(
            [
                run(lumpy_problem(), 15, method="descent", start=name, seed=s)[0].objective
                for s in range(5)
            ]
        )

    assert mean_start("greedy") < mean_start("best-random") < mean_start("random")
    assert mean_start("spread") < mean_start("random")


@given(st.integers(0, 10_000), st.integers(1, 8), st.sampled_from([1, 2]))
def test_theorem_1_no_single_exact_move_raises_the_objective(seed, p, power):
    problem, rng = problem_of(AWKWARD, WEIGHTS, cost=PowerCost(power)), np.random.default_rng(seed)
    sites, adjuster = problem.uniform_places(p, rng), Adjuster(problem, p, 0)
    objectives = [problem.objective(sites)]
    for site in [*range(p)] * 3:
        sites = adjuster.sweep(sites, np.array([site]), True, rng)
        objectives.append(problem.objective(sites))
    assert all(after <= before + 1e-12 for before, after in pairwise(objectives))
    assert objectives[-1] < objectives[0]


def test_exact_and_sampled_medians_agree_with_a_general_minimiser():
    problem, rng, site = lumpy_problem(), np.random.default_rng(0), np.array([[0.2, 5.1]])
    best = minimize(lambda at: problem.objective(at[None]), [3, 3], method="Nelder-Mead").x
    for samples, error in ((0, 1e-3), (50_000, 0.02)):
        median = Adjuster(problem, 1, samples).sweep(site, np.array([0]), True, rng)[0]
        assert median == pytest.approx(best, abs=error)


def test_procedure_2_samples_its_own_cell_by_population():
    problem, sites = problem_of(squares(3, 1), [1, 6, 9]), np.array([[0.5, 0.5], [2.5, 0.5]])
    adjuster = Adjuster(problem, 2, 4000)
    adjuster.sweep(sites, np.array([0]), True, np.random.default_rng(0))
    x = adjuster.last_sample()[:, 0] + 0.5
    assert x.max() <= 1.5
    assert np.count_nonzero(x < 1) == pytest.approx(1000, abs=1)


def test_sequential_moves_see_fresh_cells_and_simultaneous_ones_do_not():
    problem, sites = problem_of([shapely.box(0, 0, 8, 1)], [1]), np.array([[1.0, 0.5], [7.8, 0.5]])
    adjuster, rng = Adjuster(problem, 2, 0), np.random.default_rng(0)
    assert adjuster.sweep(sites, np.arange(2), False, rng)[:, 0] == pytest.approx(
        [2.2, 6.2], abs=1e-4
    )
    assert adjuster.sweep(sites, np.arange(2), True, rng)[:, 0] == pytest.approx(
        [2.2, 6.5], abs=1e-4
    )


def test_the_run_ends_at_the_first_sweep_under_the_tolerance():
    *steps, _ = run(lumpy_problem(), 8, method="sequential", tolerance=0.01)
    moves = [np.hypot(*(b.sites - a.sites).T).max() for a, b in pairwise(steps)]
    assert moves[-1] < 0.01 <= min(moves[:-1])


def test_the_run_can_end_on_the_objective():
    *steps, _ = run(lumpy_problem(), 8, method="sequential", stop="objective", tolerance=1e-3)
    falls = [a.objective / b.objective - 1 for a, b in pairwise(steps[::5])]
    assert falls[-1] < 1e-3 <= min(falls[:-1])


def test_sampling_noise_does_not_keep_a_run_going():
    assert len(run(lumpy_problem(), 8, method="sampled", samples=20, tolerance=1e-12)) < 200


def test_the_papers_recipe_is_fifty_random_starts_and_the_actual_one():
    actual = np.array([[1.5, 1.5], [2.5, 2.5]])
    starts = [
        s for s in run(lumpy_problem(), 2, actual, method="paper", samples=50) if s.phase == "start"
    ]
    assert len({step.sites.tobytes() for step in starts}) == 51
    assert (starts[0].sites == actual).all()


@pytest.mark.parametrize("method", ["search", "shaking", "global", "multistart"])
def test_relocation_crosses_water_where_descent_cannot(method):
    problem = problem_of([shapely.box(0, 0, 1, 1), shapely.box(5, 0, 6, 1)], [1, 1])
    crowded = np.array([[0.2, 0.2], [0.8, 0.8], [0.2, 0.8], [5.5, 0.5]])

    def on_the_first_island(name):
        return np.count_nonzero(
            run(problem, 4, crowded, method=name, local="descent")[-1].sites[:, 0] < 2
        )

    assert (on_the_first_island("descent"), on_the_first_island(method)) == (3, 2)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_far_island_gets_its_site(seed):
    demand = Demand([shapely.box(0, 0, 10, 10), shapely.box(200, 0, 200.05, 0.05)], [1000, 0.2])
    assert np.count_nonzero(optimise(demand, 60, seed=seed).sites[:, 0] > 100) == 1


@pytest.mark.parametrize("power", [1, 2])
def test_the_search_ends_where_the_gradient_vanishes(power):
    problem = lumpy_problem(cost=PowerCost(power))
    cells = problem.cells(run(problem, 10)[-1].sites)
    assert np.abs(cells[:, [GRAD_X, GRAD_Y]] / cells[:, [MASS]]).max() < 3e-3


def test_squared_cost_puts_one_site_on_the_centroid():
    best = optimise(Demand(squares(2, 1), [1, 3]), 1, cost="squared")
    assert best.sites[0] == pytest.approx([1.25, 0.5], abs=1e-3)


def test_the_search_is_no_worse_than_the_papers_recipe():
    problem = lumpy_problem(3)
    recipe = last(run_method(problem, 14, None, Settings(method="paper", local="descent")))
    assert run(problem, 14)[-1].objective <= recipe.objective * (1 + 1e-5)


def test_steps_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        optimise(SQUARE, 1).sites[0] = 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"p": 0}, "p is 0"),
        ({"p": 2.5}, "whole number"),
        ({"p": 1, "method": "magic"}, "Choose from: search"),
        ({"p": 1, "seed": -1}, "seed is -1"),
        ({"p": 1, "tolerance": 0}, "above 0"),
        ({"p": 1, "start": "actual"}, "no actual allocation"),
        ({"p": 2, "actual": [(0, 0)]}, "p is 2"),
        ({"p": 1, "efort": "quick"}, "no option 'efort'"),
    ],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(RequestError, match=cause):
        optimise(SQUARE, **options)


def test_an_actual_allocation_outside_the_feasible_region_is_never_the_answer():
    strip = build_feasible_region(squares(1, 2, 0.5), 1e-6)
    problem = replace(problem_of(squares(2, 1), [1, 1]), feasible_region=strip)
    (site,) = run(problem, 1, np.array([[1.0, 0.5]]), method="descent")[-1].sites
    assert site == pytest.approx([0.5, 0.5], abs=1e-3)
