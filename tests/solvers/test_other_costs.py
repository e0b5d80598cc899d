"""The continuous search with costs that have no closed form."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import minimize

from pmcd_core import RequestError
from pmcd_core.geometry.costs import Cost, PowerCost
from pmcd_core.objectives.equitable import ExponentialCost
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last
from tests.regions import lumpy_problem, problem_of, squares


@dataclass(frozen=True)
class Saturating(Cost):
    """A cost that is concave: the share lost under a Gaussian decay with distance."""

    def of(self, impedances):
        return -np.expm1(-(impedances**2))


COSTS = [PowerCost(3), PowerCost(0.5), PowerCost(2, 0.6), ExponentialCost(4.0), Saturating()]


@pytest.mark.parametrize("cost", COSTS, ids=str)
def test_a_general_minimiser_cannot_improve_on_the_search(cost):
    problem = lumpy_problem(cost=cost)
    best = last(run_method(problem, 4, None, Settings(effort="quick")))
    polished = minimize(lambda xy: problem.objective(xy.reshape(-1, 2)), best.sites.ravel())
    assert best.objective == pytest.approx(polished.fun, rel=1e-3)


def test_descent_leaves_a_point_where_the_cost_is_concave():
    problem = problem_of([*squares(1, 1, 0.2), *squares(1, 1, 3)], [1, 0], cost=Saturating())
    end = last(run_method(problem, 1, np.array([[1.2, 0.9]]), Settings(method="descent")))
    assert end.sites[0] == pytest.approx([0.1, 0.1], abs=0.01)


def test_the_methods_that_need_medians_are_refused():
    with pytest.raises(RequestError, match="Choose the method 'search' or 'descent'"):
        last(run_method(lumpy_problem(cost=PowerCost(3)), 2, None, Settings(method="sampled")))
