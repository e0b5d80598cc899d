"""The parts of a question and the plans together: a right answer, or a one-line reason.

By default every three choices meet in some test, and every two under a limit on capacity. Set
PMCD_SLOW_TESTS=1 to run them all.
"""

import json
import os
from itertools import combinations, product

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from pmcd_core import RequestError, solve
from pmcd_core.model.result import parts_of
from pmcd_core.objectives.objective import OBJECTIVES
from pmcd_core.reports import display_tables, summary
from pmcd_core.reports.caveats import caveats
from pmcd_core.travel.modes import MODES
from pmcd_core.units import UNITS
from tests.assignment.conftest import short_capacitated_search  # noqa: F401
from tests.model import oracle
from tests.model.oracle import TOWN

pytestmark = [
    pytest.mark.usefixtures("few_demand_points", "short_capacitated_search"),
    pytest.mark.filterwarnings("ignore:Closing builds nothing", "ignore:No runners-up"),
]

TODAY = TOWN.facilities[["lon", "lat"]].to_numpy()
LOTS = np.random.default_rng(1).uniform((10.001, 50.001), (10.059, 50.059), (60, 2)).round(6)
PARK = shapely.box(9, 49, 10.0125, 51)
WHERE = {"anywhere": {}, "avoid": {"avoid": PARK}, "candidates": {"candidates": LOTS}}
PLANS = {"all": {}, "add": {"add": 2}, "close": {"close": 2}, "move": {"move": 2}}
PLANS["reach"] = {"reach": 70}
ASSIGN = {"nearest": {}, "capacity": {"assign": "capacity", "total_capacity": "150%"}}


def among(sites, places):
    return KDTree(places).query(sites)[0] < 1e-7


def covering_array(rows, strength):
    """A few rows, chosen greedily, in which every so many choices of all the rows meet."""
    uncovered = {row: set(combinations(enumerate(row), strength)) for row in rows}
    while any(uncovered.values()):
        best = max(uncovered, key=lambda row: len(uncovered[row]))
        covered = uncovered.pop(best)
        for rest in uncovered.values():
            rest -= covered
        yield best


def is_refused(row):
    return row[4] == "reach" and row[2] != "uncovered"


ALL = list(product([None, "older"], MODES, OBJECTIVES, WHERE, PLANS, ASSIGN))
SOLVED = [row for row in ALL if not is_refused(row)]
if not os.environ.get("PMCD_SLOW_TESTS"):
    SOLVED = [
        row
        for assign, strength in (("nearest", 3), ("capacity", 2))
        for row in covering_array([row for row in SOLVED if row[5] == assign], strength)
    ]


def standard_of(travel, assign):
    """A size and its unit. Under a limit it is wider, as each added site is costly to score."""
    size, unit = (800, "m") if MODES[travel].unit == "m" else (2, "min")
    return size * (1 if assign == "nearest" or travel == "matrix" else 1.5), unit


def options_of(serve, travel, cost, where, plan, assign):
    within = "{}{}".format(*standard_of(travel, assign))
    options = {"serve": serve, "travel": travel, "cost": cost, "within": within, "effort": "quick"}
    return options | WHERE[where] | PLANS[plan] | ASSIGN[assign]


def test_a_share_is_reached_by_one_objective_only():
    for row in filter(is_refused, ALL):
        with pytest.raises(RequestError, match=r"^Reaching a share is the aim uncovered\. .*$"):
            solve(TOWN, **options_of(*row))


def true_figure(sites, serve, travel, cost, allowance):
    weights, impedances = oracle.weights(serve), oracle.impedances(sites, travel)
    if cost != "equitable":
        return np.average(oracle.cost_of(impedances, cost, allowance), weights=weights)
    today = oracle.impedances(TODAY, travel)
    kappa = (weights @ today) / (weights @ today**2)
    return np.log(np.average(np.exp(kappa * impedances), weights=weights)) / kappa


@pytest.mark.parametrize(("serve", "travel", "cost", "where", "plan", "assign"), SOLVED)
def test_every_combination(serve, travel, cost, where, plan, assign):
    result = solve(TOWN, use_cache=False, **options_of(serve, travel, cost, where, plan, assign))
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))

    allowance, unit = standard_of(travel, assign)
    slack = {"scarcity": 0.005 * allowance, "uncovered": 0.012}.get(cost, 0)
    for side, sites in {"actual": TODAY, "optimal": result.sites}.items():
        mean = true_figure(sites, serve, travel, "distance", allowance)
        figure = true_figure(sites, serve, travel, cost, allowance)
        if assign == "nearest":
            assert record[f"{side}_{unit}"] == pytest.approx(mean, rel=0.015)
            assert record[f"{side}_cost"] == pytest.approx(figure, rel=0.03, abs=slack)
        else:
            assert record[f"{side}_unserved"] == pytest.approx(0, abs=1e-6)
            assert record[f"{side}_{unit}"] > 0.985 * mean
            assert record[f"{side}_cost"] > 0.97 * figure - slack
    if assign == "capacity":
        assert (np.array(record["loads"]) <= 1.001 * np.array(record["capacities"])).all()
        assert sum(record["loads"]) == pytest.approx(record["served"], rel=1e-3)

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
    chooses = where == "candidates" and plan != "close"
    assert bool(len(result.runners_up_table())) == (chooses and assign == "nearest")
    says_why_not = any("No runners-up" in caveat for caveat in caveats(result))
    assert says_why_not == (chooses and assign == "capacity")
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
