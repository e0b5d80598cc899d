"""Quadrature of any rising cost, against the closed forms and against SciPy."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import dblquad

from pmcd_core import Demand
from pmcd_core.geometry.costs import DISTANCE, SQUARED, Cost, PowerCost
from pmcd_core.geometry.demand import mesh_of
from pmcd_core.geometry.integrals import COST, HESS_XX, integrate_cells
from pmcd_core.objectives.equitable import ExponentialCost
from tests.geometry.test_integrals import AWKWARD, SCARCITY, SQUARE, UNCOVERED, WEIGHTS, allocations

MESH = mesh_of(Demand(AWKWARD, WEIGHTS))


@dataclass(frozen=True)
class Disguised(Cost):
    """A cost that does not declare its closed form."""

    cost: Cost
    threshold: float

    def of(self, impedances):
        return self.cost.of(impedances)


@given(sites=allocations, cost=st.sampled_from([DISTANCE, SQUARED, SCARCITY, UNCOVERED]))
def test_costs_and_gradients_agree_with_the_closed_forms(sites, cost):
    exact = integrate_cells(MESH, sites, cost)[:, :HESS_XX]
    found = integrate_cells(MESH, sites, Disguised(cost, cost.threshold))[:, :HESS_XX]
    assert found == pytest.approx(exact, rel=1e-5, abs=2e-5)


@pytest.mark.parametrize("cost", [DISTANCE, SQUARED, SCARCITY])
def test_curvatures_agree_with_the_closed_forms(cost):
    site = np.array([[1.7, 0.3]])
    found = integrate_cells(MESH, site, Disguised(cost, cost.threshold))
    assert found == pytest.approx(integrate_cells(MESH, site, cost), rel=1e-3)


@pytest.mark.parametrize("site", [(0.5, 0.5), (0.0, 0.3), (1e-4, 0.9), (2.0, -1.0)])
@pytest.mark.parametrize(
    "cost", [PowerCost(3), PowerCost(0.5), PowerCost(2, 0.2), *map(ExponentialCost, [0.01, 3, 40])]
)
def test_the_mean_over_a_square_agrees_with_scipy(site, cost):
    def integrand(y, x):
        return cost.of(np.hypot(x - site[0], y - site[1]))

    found = integrate_cells(mesh_of(SQUARE), np.array([site]), cost)[0, COST]
    expected, _ = dblquad(integrand, 0, 1, 0, 1, epsabs=0, epsrel=1e-6)
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("cost", [PowerCost(3), PowerCost(2, 0.4), ExponentialCost(2.0)])
def test_the_inverse_and_the_slope_of_a_cost(cost):
    trips = np.array([0.5, 1.0, 7.0])
    for each in (cost, Disguised(cost, cost.threshold)):
        assert each.inverse(cost.of(trips)) == pytest.approx(trips)
    central = (cost.of(trips + 1e-6) - cost.of(trips - 1e-6)) / 2e-6
    assert cost.slope(trips) == pytest.approx(central, rel=1e-4)
