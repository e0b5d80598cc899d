"""The transport solver, against the whole linear program and published values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from pmcd_core.assignment.transport import UNSERVED, Transport


def least_total_cost(costs, weights, capacities):
    """Serve as many as there is room for, with a variable for every pair."""
    sites, points = costs.shape
    loads = sparse.kron(sparse.eye(sites), np.ones((1, points)))
    served = sparse.kron(np.ones((1, sites)), sparse.eye(points))
    return linprog(
        costs.ravel().astype(float),
        sparse.vstack([loads, served]),
        np.append(capacities, weights),
        np.ones((1, costs.size)),
        [min(weights.sum(), capacities.sum())],
    ).fun


def check(costs, weights, capacities):
    problem = Transport.of(costs.astype(np.float32), weights, capacities)
    flows, multipliers = problem.solve()
    served, total = flows.site != UNSERVED, weights.sum()
    amounts = weights[flows.point] * flows.share
    loads = np.bincount(flows.site[served], amounts[served], len(capacities))
    assert np.bincount(flows.point, flows.share) == pytest.approx(np.ones(len(weights)))
    assert (loads <= capacities + 1e-7 * total).all()
    assert loads.sum() == pytest.approx(min(total, capacities.sum()))
    least = least_total_cost(costs, weights, capacities)
    assert problem.cost(flows) * total == pytest.approx(least, rel=1e-5, abs=1e-6)
    assert problem.lower_bound(multipliers) * total == pytest.approx(least, rel=1e-4, abs=1e-4)
    assert (multipliers[: len(loads)][loads < capacities - 1e-6 * total] < 1e-6).all()
    return multipliers


@given(
    st.integers(0, 10**6),
    st.integers(1, 8),
    st.integers(1, 120),
    st.sampled_from([0.3, 0.9, 1.0, 1.02, 1.5, 20]),
    st.sampled_from(["distance", "ties", "squared", "twins"]),
)
def test_the_assignment_is_that_of_the_linear_program(seed, sites, points, room, kind):
    rng = np.random.default_rng(seed)
    costs = cdist(rng.random((sites, 2)), rng.random((points, 2)))
    weights, capacities = rng.lognormal(0, 1, points), rng.lognormal(0, 1, sites)
    weights[1::7], capacities[3:4] = 0, 0
    costs = {"ties": (4 * costs).round(), "squared": 1e6 * costs**2}.get(kind, costs)
    if kind == "twins":
        costs[-1] = costs[0]
    check(costs, weights, capacities * room * weights.sum() / capacities.sum())


@pytest.mark.parametrize("room", [0.8, 1.1])
def test_many_points_are_settled_by_the_smoothed_dual_without_loss(room):
    rng = np.random.default_rng(0)
    costs = cdist(rng.random((4, 2)) / 3, rng.random((3200, 2)))
    check(costs, rng.random(3200), np.array([1, 2, 3, 4]) * 160 * room)


def test_a_multiplier_is_what_one_more_place_saves():
    rng = np.random.default_rng(1)
    costs, weights = cdist(rng.random((3, 2)), rng.random((60, 2))), rng.random(60)
    capacities = np.array([3.0, 8.0, 40.0])
    multipliers, now = (
        check(costs, weights, capacities),
        least_total_cost(costs, weights, capacities),
    )
    saved = [now - least_total_cost(costs, weights, capacities + more) for more in np.eye(3) / 1e3]
    assert multipliers.max() > 0
    assert multipliers == pytest.approx(1e3 * np.array(saved), abs=1e-5)


@pytest.mark.parametrize(("room", "mean_m"), [(1, 4292.356), (1.25, 3424.1674)])
def test_chicagos_hospitals_give_the_values_of_pot(chicago_centroids, room, mean_m):
    tracts, hospitals, beds = chicago_centroids
    people = tracts["population"].to_numpy(float)
    costs = cdist(hospitals, tracts[["x", "y"]]).astype(np.float32)
    problem = Transport.of(costs, people, beds * room * people.sum() / beds.sum())
    assert problem.cost(problem.solve()[0]) == pytest.approx(mean_m, rel=2e-6)
