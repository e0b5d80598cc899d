"""The search's cost columns agree with the score, for every travel mode."""

from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmcd_core import solve
from pmcd_core.geometry.costs import DISTANCE, PowerCost
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.solvers.discrete import DiscreteProblem
from pmcd_core.solvers.discrete.cost_matrix import matrix_around
from pmcd_core.solvers.discrete.local_search import LocalSearch
from pmcd_core.solvers.progress_events import run_to_end
from pmcd_core.travel.modes import MODE_CLASSES
from pmcd_core.travel.planar_sites import PlanarSites
from tests.model.oracle import TOWN
from tests.travel import taxicab

pytestmark = pytest.mark.usefixtures("few_demand_points")
_WEST, _SOUTH, _EAST, _NORTH = TOWN.streets.bounds.to_numpy().T
# Two islands with no bridge. The north has no streets, so some people live far from any.
ISLANDS = replace(
    TOWN, streets=TOWN.streets[((_EAST < 10.0351) | (_WEST > 10.0449)) & (_NORTH < 50.0401)]
)
QUESTIONS = [{"travel": name} for name in (*MODE_CLASSES, *taxicab.ENTRY)]
QUESTIONS.append({"travel": "drive", "trip": "from-site"})


@cache
def columns_for(question):
    with mock.patch.dict(MODE_CLASSES, taxicab.ENTRY):
        case = Case(ISLANDS, Request.of(**QUESTIONS[question]))
        trips, people = case.trips, case.served.people
    anywhere = case.study_area.projection.to_metres(
        np.random.default_rng(0).uniform(0, 0.06, (16, 2)) + np.array([10, 50])
    )
    own = anywhere[:0] if trips.candidate_sites is None else trips.candidate_sites
    sites = PlanarSites(np.vstack([anywhere, own[:: len(own) // 8 + 1]]))
    return trips, people, trips.columns(people, sites)


@pytest.mark.parametrize("question", range(len(QUESTIONS)), ids=lambda n: str(QUESTIONS[n]))
@settings(max_examples=4, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_a_column_holds_exactly_the_trips_within_their_limits(question, seed):
    trips, _, columns = columns_for(question)
    rng, count = np.random.default_rng(seed), len(columns.weights)
    columns = columns.take(np.sort(rng.choice(count, min(count, 400), replace=False)))
    sites = rng.permutation(len(columns.sites))[:6]
    true = trips.impedances(columns.points.xy, columns.sites.locate(sites))
    limits = rng.uniform(0, 2, len(true)) * np.median(true[true < np.inf])
    limits[::7], limits[::11] = np.inf, -1.0
    start, point, impedance, _ = columns.within(limits)(sites)
    found = np.full(true.shape, np.inf)
    found[point, np.repeat(np.arange(len(sites)), np.diff(start))] = impedance
    assert np.isfinite(found).sum() == len(point)
    np.testing.assert_allclose(found, np.where(true <= limits[:, None], true, np.inf))
    np.testing.assert_allclose(columns.nearest(sites), true.min(axis=1))


@pytest.mark.parametrize("question", range(len(QUESTIONS)), ids=lambda n: str(QUESTIONS[n]))
@settings(max_examples=4, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), p=st.integers(1, 6), power=st.sampled_from([0, 1, 3]))
def test_the_searchs_cost_is_the_score(question, seed, p, power):
    trips, people, columns = columns_for(question)
    rng = np.random.default_rng(seed)
    sites = rng.permutation(len(columns.sites))[:p]
    standard = 0.5 * trips.cost(people, columns.sites.xy[:4], DISTANCE) * (power < 3)
    cost = PowerCost(power, standard)
    problem = DiscreteProblem(columns, lambda xy: trips.cost(people, xy, cost), cost, threads=1)
    matrix = run_to_end(matrix_around(problem, columns, sites, 3))
    run_to_end(matrix.require(sites))
    # In straight lines the score is an integral, for which the demand points only stand.
    tolerance = 2e-3 if trips.candidate_sites is None else 1e-6
    found = LocalSearch(matrix, sites, rng).cost
    assert found == pytest.approx(problem.objective(sites), rel=tolerance, abs=1e-7)


@pytest.mark.parametrize("options", [{}, {"cost": "equitable"}, {"travel": "drive"}], ids=str)
def test_an_island_without_a_bridge_gets_a_site(options):
    question = {"travel": "walk", "p": 2, "effort": "quick", "use_cache": False} | options
    result = solve(ISLANDS, **question)
    assert sorted(result.sites[:, 0] > 10.04) == [False, True]
    assert result.to_dict()["cut_off"]["stranded"] == 0
