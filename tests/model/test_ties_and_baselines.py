"""Ties among full covers, plans from no facility, and the baseline for facilities outside."""

import json

import numpy as np
import pytest

from pmcd_core import evaluate, solve
from pmcd_core.model.baselines import OUTSIDE, OUTSIDE_TODAY
from pmcd_core.model.result import parts_of
from tests.regions import layered_town, town

pytestmark = pytest.mark.usefixtures("few_demand_points")
QUICK = {"effort": "quick", "use_cache": False}


@pytest.mark.parametrize(("travel", "within"), [("straight", "1.5km"), ("walk", "2.1km")])
def test_of_the_placements_that_cover_everyone_one_with_a_short_mean_is_taken(travel, within):
    question = {"travel": travel, "within": within, **QUICK}
    by_mean = solve(layered_town(), **question)
    assert by_mean.to_dict()["optimal_beyond"] > 1e-4
    covering = solve(layered_town(), cost="uncovered", **question)
    assert covering.optimal_cost < 1e-12
    assert covering.optimal_m < 1.04 * by_mean.optimal_m


@pytest.mark.parametrize("travel", ["straight", "walk"])
def test_additions_to_no_facility_do_as_well_as_a_fresh_placement(travel):
    region = layered_town(clinics=0)
    plan = solve(region, add=3, travel=travel, **QUICK)
    assert plan.optimal_m < 1.01 * solve(region, p=3, travel=travel, **QUICK).optimal_m
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["curve_m"][0] is None
    reach = solve(region, reach=60, within="1mi", travel=travel, **QUICK).to_dict()["reach"]
    assert reach["met"]
    assert reach["curve"][0] == 0 < reach["curve"][-2] < 0.6 <= reach["curve"][-1]


def test_the_other_treatment_of_facilities_outside_is_a_baseline():
    region = town(extra=[("clinic", "Next door", 9.999, 50.03)])
    baselines = parts_of(solve(region, **QUICK))[1].baselines
    assert baselines[OUTSIDE_TODAY].cost == pytest.approx(
        evaluate(region, keep_outside=True).actual_m
    )
    assert baselines[OUTSIDE].cost == pytest.approx(
        solve(region, keep_outside=True, **QUICK).optimal_m
    )
    assert not parts_of(solve(region, add=1, **QUICK))[1].baselines


def test_a_share_that_opening_every_candidate_reaches_is_met():
    lots = np.random.default_rng(1).uniform(0, 0.06, (25, 2)) + np.array([10, 50])
    question = {"travel": "walk", "within": "900m", **QUICK}
    everything = solve(layered_town(), added=lots.tolist(), **question).to_dict()
    most = 100 * (1 - everything["optimal_beyond"])
    for percent, is_met in ((most - 1e-6, True), (most + 0.01, False)):
        plan = solve(layered_town(), candidates=lots.tolist(), reach=percent, **question).to_dict()
        assert plan["reach"]["met"] == is_met
        assert 100 * plan["reach"]["curve"][-1] == pytest.approx(most)
