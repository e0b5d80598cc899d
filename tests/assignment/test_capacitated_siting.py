"""A limit on capacity with other modes, groups, objectives and plans, against a linear program."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from pmcd_core import solve
from pmcd_core.model.result import parts_of
from pmcd_core.reports import display_tables, summary
from pmcd_core.travel.modes import MODES
from pmcd_core.units import UNITS
from tests.assignment.sized_town import sized
from tests.model import oracle
from tests.model.test_combinations import LOTS, PLANS, WHERE

pytestmark = [
    pytest.mark.usefixtures("few_demand_points", "short_capacitated_search"),
    pytest.mark.filterwarnings("ignore:No runners-up"),
]

# A lattice of the oracle's points, which does not fall in step with the streets.
SOME = np.arange(len(oracle.TRACT)) % 23 == 0
CASES = [
    ("straight", "all", "older", "avoid", "squared", 110),
    ("straight", "add", None, "candidates", "distance", 90),
    ("walk", "move", "older", "avoid", "uncovered", 110),
    ("drive", "add", None, "anywhere", "distance", 110),
    ("matrix", "all", None, "anywhere", "distance", 90),
    ("matrix", "close", "older", "anywhere", "scarcity", 150),
    ("matrix", "reach", "older", "candidates", "uncovered", 110),
]


def least_mean_cost(sites, capacities, travel, serve, cost, allowance):
    weights = oracle.weights(serve)[SOME]
    weights *= oracle.weights(serve).sum() / weights.sum()
    impedances = np.array([oracle.impedances([site], travel)[SOME] for site in sites])
    costs, served = oracle.cost_of(impedances, cost, allowance), min(sum(capacities), weights.sum())
    loads = sparse.kron(sparse.eye(len(sites)), np.ones((1, len(weights))))
    demands = sparse.kron(np.ones((1, len(sites))), sparse.eye(len(weights)))
    limits = sparse.vstack([loads, demands]), np.append(capacities, weights)
    total = linprog(costs.ravel().astype(float), *limits, np.ones((1, costs.size)), [served]).fun
    return 1 - (served - total) / weights.sum() if cost == "uncovered" else total / served


@pytest.mark.parametrize(("travel", "plan", "serve", "where", "cost", "total"), CASES)
def test_a_limit_holds_in_every_mode_and_plan(travel, plan, serve, where, cost, total):
    allowance, within = (3, "3min") if MODES[travel].unit != "m" else (1500, "1500m")
    options = {"serve": serve, "travel": travel, "cost": cost, "within": within, "effort": "quick"}
    options |= WHERE[where] | PLANS[plan] | {"total_capacity": total, "assign": "capacity"}
    result = solve(sized(), use_cache=False, capacity=40, **options)
    answer = result.to_dict()

    loads, capacities = np.array(answer["loads"]), np.array(answer["capacities"])
    assert (loads <= capacities * (1 + 1e-6)).all()
    assert loads.sum() == pytest.approx(answer["served"] * (1 - answer["optimal_unserved"]))
    assert loads.sum() == pytest.approx(min(answer["served"], capacities.sum()))
    expected = least_mean_cost(result.sites, capacities, travel, serve, cost, allowance)
    slack = {"scarcity": 0.01 * allowance, "uncovered": 0.02}.get(cost, 0)
    assert result.optimal_cost == pytest.approx(expected, rel=0.04, abs=slack)

    assert all(line.endswith(".") for line in summary.trade_offs(result, UNITS["km"]))
    assert len(display_tables.groups_in_words(result, UNITS["km"]))


def test_the_best_two_to_close_are_those_that_brute_force_finds():
    result = solve(sized(), close=2, assign="capacity", total_capacity=150, travel="matrix")
    case, _ = parts_of(result)
    rests = [np.delete(case.actual, pair, axis=0) for pair in combinations(range(7), 2)]
    roomy = [xy for xy in rests if case.sizes.of(xy).sum() >= result.population]
    assert result.optimal_cost == pytest.approx(min(map(case.cost, roomy)))


def test_two_unlike_sites_go_to_the_candidates_that_brute_force_finds():
    region = replace(sized(), facilities=sized().facilities[::6])
    options = {"assign": "capacity", "total_capacity": 105, "travel": "matrix"}
    result = solve(region, candidates=LOTS[:8], **options)
    case, _ = parts_of(result)
    places = case.feasible.discrete_sites(case.actual)
    least = min(case.cost(np.array(pair)) for pair in permutations(places, 2))
    assert result.optimal_cost == pytest.approx(least)
