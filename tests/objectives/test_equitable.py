"""The Kolm–Pollak objective, against inequalipy and against sampling."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inequalipy import kolmpollak

from pmcd_core import RequestError, evaluate, load_region, solve
from pmcd_core.model.request import Request
from pmcd_core.objectives.equitable import ExponentialCost
from pmcd_core.objectives.objective import Objective
from tests.model import oracle
from tests.model.oracle import TOWN

TODAY = TOWN.facilities[["lon", "lat"]].to_numpy()


@given(seed=st.integers(0, 999), aversion=st.floats(0.01, 10))
def test_the_figure_is_inequalipys(seed, aversion):
    rng = np.random.default_rng(seed)
    today, planned, weights = rng.gamma(2, 900, (3, 50))
    objective = Objective(cost="equitable", aversion=aversion)
    cost = objective.build_cost(lambda cost: np.average(cost.of(today), weights=weights))
    kappa = kolmpollak.calc_kappa(today, -aversion, weights)
    for trips in (today, planned):
        figure = cost.figure(np.average(cost.of(trips), weights=weights))
        assert figure == pytest.approx(kolmpollak.ede(trips, kappa=kappa, weights=weights))
        assert np.average(trips, weights=weights) < figure < trips.max()


@pytest.mark.parametrize(("aversion", "serve"), [(None, None), (0.25, "older"), (4, None)])
def test_the_integrals_agree_with_a_sample(aversion, serve):
    result = evaluate(TOWN, cost="equitable", aversion=aversion, serve=serve)
    expected = kolmpollak.ede(
        oracle.impedances(TODAY), -(aversion or 1), weights=oracle.weights(serve)
    )
    assert result.actual_cost == pytest.approx(expected, rel=1e-3)


def test_a_higher_aversion_shortens_the_longest_trip_at_the_expense_of_the_mean():
    mild, strong = (solve(TOWN, p=4, cost="equitable", aversion=each) for each in (0.01, 10))
    inhabited = oracle.weights() > 0
    longest = [oracle.impedances(each.sites)[inhabited].max() for each in (mild, strong)]
    assert longest[1] < 0.9 * longest[0]
    assert mild.optimal_m < strong.optimal_m
    assert mild.optimal_m == pytest.approx(solve(TOWN, p=4).optimal_m, rel=1e-3)


def test_a_region_with_no_facility_is_solved_too():
    result = solve(replace(TOWN, facilities=TOWN.facilities.iloc[:0]), p=5, cost="equitable")
    assert result.actual_cost is None
    assert result.optimal_m < result.optimal_cost < 1.2 * result.optimal_m


def test_trips_too_long_to_weigh_stay_finite_and_are_refused():
    cost = ExponentialCost(1.0)
    costs = cost.of(np.array([200.0, 279, 281, 1e3, 1e9]))
    assert np.isfinite(costs**2).all()
    assert (np.diff(costs) > 0).all()
    assert cost.figure(costs[0]) == pytest.approx(200)
    with pytest.raises(RequestError, match="Choose a lower aversion"):
        cost.figure(1e-12 * costs[3])


def test_trips_of_no_length_give_no_scale():
    with pytest.raises(RequestError, match="all of them have length 0"):
        Objective(cost="equitable").build_cost(lambda _: 0.0)


@pytest.mark.parametrize("aversion", [0, -1, 11, np.nan, True, "1"])
def test_an_impossible_aversion_is_refused(aversion):
    with pytest.raises(RequestError, match=r"Give a number from 0\.01 to 10"):
        Objective(cost="equitable", aversion=aversion)


def test_an_aversion_belongs_to_this_objective_alone():
    with pytest.raises(RequestError, match="choose the aim equitable"):
        Objective(aversion=2)
    request = Request.of(cost="equitable", aversion=2)
    assert request.but(seed=1).objective.aversion == 2
    assert request.but(cost="squared").objective.aversion is None


def test_the_reference_questions(shared):
    rows = pd.read_csv(shared / "more_questions.csv")
    rows = rows[rows["question"].str.contains("equitable")]
    assert len(rows)
    for row in rows.itertuples():
        words = row.question.split()[2:]
        options = {
            flag[2:]: int(value) for flag, value in zip(words[::2], words[1::2], strict=True)
        }
        region = load_region(shared / "regions" / row.region)
        result = solve(region, type=row.type, cost="equitable", **options)
        assert result.actual_cost == pytest.approx(row.actual, rel=2e-3)
        assert result.optimal_cost == pytest.approx(row.best_known, rel=3e-3)
