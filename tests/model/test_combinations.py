"""Every who, travel, aim, where and plan together: a right answer, or a one-line reason."""

from itertools import product

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from pmcd_core import RequestError, solve
from pmcd_core.model.result import parts_of
from pmcd_core.objectives.objective import OBJECTIVES
from pmcd_core.reports import display_tables, summary
from pmcd_core.travel.modes import MODES
from pmcd_core.units import UNITS
from tests.model import oracle
from tests.model.oracle import TOWN

pytestmark = [
    pytest.mark.usefixtures("few_demand_points"),
    pytest.mark.filterwarnings("ignore:Closing builds nothing"),
]

TODAY = TOWN.facilities[["lon", "lat"]].to_numpy()
LOTS = np.random.default_rng(1).uniform((10.001, 50.001), (10.059, 50.059), (60, 2)).round(6)
PARK = shapely.box(9, 49, 10.0125, 51)
WHERE = {"anywhere": {}, "avoid": {"avoid": PARK}, "candidates": {"candidates": LOTS}}
PLANS = {"all": {}, "add": {"add": 2}, "close": {"close": 2}, "move": {"move": 2}}
PLANS["reach"] = {"reach": 70}


def among(sites, places):
    return KDTree(places).query(sites)[0] < 1e-7


@pytest.mark.parametrize(
    ("serve", "travel", "cost", "where", "plan"),
    list(product([None, "older"], MODES, OBJECTIVES, WHERE, PLANS)),
)
def test_every_combination(serve, travel, cost, where, plan):
    allowance, within = (2, "2min") if MODES[travel].unit != "m" else (800, "800m")
    options = {"serve": serve, "travel": travel, "cost": cost, "within": within, "effort": "quick"}
    options |= WHERE[where] | PLANS[plan]
    if plan == "reach" and cost != "uncovered":
        with pytest.raises(RequestError, match=r"^Reaching a share is the aim uncovered\. .*$"):
            solve(TOWN, **options)
        return
    result = solve(TOWN, use_cache=False, **options)

    weights, unit = oracle.weights(serve), "min" if MODES[travel].unit != "m" else "m"
    for side, sites in {"actual": TODAY, "optimal": result.sites}.items():
        impedance = oracle.impedances(sites, travel)
        assert getattr(result, f"{side}_{unit}") == pytest.approx(
            np.average(impedance, weights=weights), rel=0.015
        )
        expected = np.average(oracle.cost_of(impedance, cost, allowance), weights=weights)
        slack = {"scarcity": 0.005 * allowance, "uncovered": 0.012}.get(cost, 0)
        assert getattr(result, f"{side}_cost") == pytest.approx(expected, rel=0.03, abs=slack)

    new = result.sites[~among(result.sites, TODAY)]
    if plan == "reach":
        assert result.optimal_cost <= 0.3 + 1e-6 or where != "anywhere"
        assert result.p == 7 + len(new)
    else:
        assert result.p == {"add": 9, "close": 5}.get(plan, 7)
        assert len(new) <= {"all": 7, "close": 0}.get(plan, 2)
    assert plan == "close" or result.optimal_cost < result.actual_cost
    assert where != "avoid" or not shapely.contains_xy(PARK, *new.T).any()
    assert where != "candidates" or among(new, LOTS).all()

    assert summary.finding(result, UNITS["km"]).endswith(".")
    assert ("older people" in summary.question(result)) == (serve is not None)
    assert bool(len(result.runners_up_table())) == (where == "candidates" and plan != "close")
    assert len(display_tables.changes_in_words(result, UNITS["km"])) or plan == "all"


@pytest.mark.parametrize(
    "choice",
    [{"serve": "older"}, {"travel": "walk"}, {"travel": "drive"}]
    + [{"cost": cost, "within": "1km"} for cost in OBJECTIVES if cost != "distance"],
    ids=str,
)
def test_no_choice_is_ignored_by_the_search(choice):
    plain, chosen = solve(TOWN, p=3), solve(TOWN, p=3, **choice)
    case, _ = parts_of(chosen)
    assert chosen.optimal_cost < case.cost(case.study_area.projection.to_metres(plain.sites))


@pytest.mark.parametrize("trip", ["to-site", "from-site"])
def test_a_drive_runs_the_way_that_is_asked(trip):
    result = solve(TOWN, p=1, travel="drive", trip=trip)
    means = {
        impedance: np.average(
            oracle.impedances(result.sites, "drive", impedance), weights=oracle.weights()
        )
        for impedance in ("to-site", "from-site")
    }
    assert min(means, key=lambda impedance: abs(means[impedance] - result.optimal_min)) == trip
