"""Demand in small, far-apart clumps, where sites cannot glide from one to the next."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last
from tests.regions import problem_of


@pytest.mark.parametrize("p", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("land_between", [False, True])
def test_the_search_is_as_good_as_every_choice_of_clumps(seed, p, land_between):
    rng = np.random.default_rng(seed)
    centres, people = rng.uniform(0, 100, (24, 2)), rng.lognormal(7, 1.4, 24)
    clumps = shapely.buffer(shapely.points(centres), 0.15, quad_segs=2)
    problem = problem_of([*clumps, shapely.box(-1, -1, 101, 101)], [*people, 1])
    if not land_between:
        problem = problem_of(clumps, people)
    choices = np.array(list(combinations(range(24), p)))
    best = choices[(cdist(centres, centres)[choices].min(axis=1) @ people).argmin()]
    found = last(run_method(problem, p, None, Settings()))
    assert found.objective <= problem.objective(centres[best]) * 1.0005


def test_descent_comes_to_rest_in_the_village_that_outweighs_the_others():
    villages = shapely.buffer(shapely.points([(20, 20), (80, 30), (50, 90)]), 0.01)
    problem = problem_of([*villages, shapely.box(0, 0, 100, 100)], [1000, 100, 100, 1])
    found = last(run_method(problem, 1, np.array([[70.0, 70.0]]), Settings(method="descent")))
    assert found.sites[0] == pytest.approx([20, 20], abs=0.01)


@pytest.mark.parametrize(("seed", "islets", "radius", "p"), [(29, 30, 1.5, 19), (22, 70, 0.02, 71)])
def test_seeds_agree_with_about_as_many_sites_as_islets(seed, islets, radius, p):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 100, (5, 2))[rng.integers(5, size=islets)]
    centres += rng.normal(0, 8, (islets, 2))
    radii = radius * rng.lognormal(0, 0.5, islets)
    shapes = shapely.buffer(shapely.points(centres), radii, quad_segs=3)
    problem = problem_of(shapes, rng.lognormal(7, 0.3, islets))
    ends = [last(run_method(problem, p, None, Settings(seed=n))).objective for n in range(3)]
    assert max(ends) < 1.003 * min(ends)
