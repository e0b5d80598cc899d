"""Standards, groups, districts, candidates and proofs, as a caller meets them."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pmcd_core import Demand, PmcdWarning, RequestError, evaluate, optimise, solve
from pmcd_core.reports import summary
from pmcd_core.units import UNITS, Standard
from tests.model import oracle
from tests.model.oracle import TOWN

KM = UNITS["km"]
TODAY = TOWN.facilities[["lon", "lat"]].to_numpy()
LOTS = pd.DataFrame(
    np.random.default_rng(2).uniform((10.001, 50.001), (10.059, 50.059), (12, 2)).round(6),
    columns=["lon", "lat"],
).assign(name=[f"Lot {n}" for n in range(12)])


def mean_to(sites, group=None):
    return np.average(oracle.impedances(sites), weights=oracle.weights(group))


@given(st.floats(0.001, 5000), st.sampled_from(["mi", "km", "m", "ft"]), st.sampled_from(["", " "]))
def test_a_length_is_read_in_its_unit_and_survives_being_written(number, unit, space):
    standard = Standard.parse(f"{number!r}{space}{unit.upper()}")
    assert standard.size == number * {"mi": 1609.344, "km": 1000, "m": 1, "ft": 0.3048}[unit]
    assert Standard.parse(str(standard)).size == pytest.approx(standard.size, rel=1e-11)


@pytest.mark.parametrize("text", [1, "800", "0m", "-1km", "1,5km", "1 parsec", "km", "", "nanmi"])
def test_what_is_not_a_length_is_refused(text):
    with pytest.raises(RequestError, match="Write it as 1mi"):
        evaluate(TOWN, within=text)


def test_groups_and_districts_agree_with_a_count_of_homes():
    result = solve(TOWN, move=2, within="1km")
    before, after = oracle.impedances(TODAY), oracle.impedances(result.sites)
    figures = {"actual_m": before, "optimal_m": after, "actual_beyond": before > 1000}
    figures |= {"share_closer": after < before - 1e-3, "share_farther": after > before + 1e-3}
    rows = {name: oracle.weights(name) for name in ("older", "no_car")}
    rows |= {"North": oracle.weights() * (oracle.TRACT >= 24), "everyone": oracle.weights()}
    table = pd.concat(
        [result.groups_table().set_index("group"), result.districts_table().set_index("district")]
    )
    for name, weights in rows.items():
        assert table["people"][name] == pytest.approx(weights.sum())
        for column, values in figures.items():
            expected = np.average(values, weights=weights)
            assert table[column][name] == pytest.approx(expected, rel=1e-3, abs=4e-3)


def test_serving_a_group_says_what_the_others_gain_or_lose():
    result = solve(TOWN, serve="Older people")
    others, weights = result.to_dict()["others"], oracle.weights() - oracle.weights("older")
    assert others["optimal_m"] == pytest.approx(
        np.average(oracle.impedances(result.sites), weights=weights), rel=1e-3
    )
    assert "For everyone else" in summary.trade_offs(result, KM)[0]


def test_households_are_not_taken_from_people():
    result = solve(TOWN, serve="no_car")
    assert result.to_dict()["others"]["people"] == TOWN.population
    assert "For all residents" in summary.trade_offs(result, KM)[0]


def test_an_aim_says_what_it_costs_in_mean_distance():
    result = solve(TOWN, cost="uncovered", within="600m")
    assert result.to_dict()["nearest_m"] == pytest.approx(solve(TOWN).optimal_m)
    assert "km more than aiming at the mean" in summary.trade_offs(result, KM)[0]


def test_an_aim_that_is_fully_met_has_no_inefficiency():
    result = solve(TOWN, cost="scarcity", within="50km")
    assert (result.actual_cost, result.optimal_cost, result.inefficiency) == (0, 0, None)
    json.dumps(result.to_dict(), allow_nan=False)


def test_reach_needs_no_more_sites_than_a_greedy_choice():
    impedance, weights, added = oracle.impedances(TODAY), oracle.weights(), 0
    demand_points = oracle.DEMAND_POINTS[::7]
    covers = np.hypot(*(demand_points - oracle.DEMAND_POINTS[::53, None]).T).T <= 700
    left = (weights * (impedance > 700))[::7]
    while left.sum() > 0.15 * weights[::7].sum():
        left, added = left * ~covers[(covers @ left).argmax()], added + 1
    reach = solve(TOWN, reach=85, within="700m").to_dict()["reach"]
    assert reach["met"]
    assert 0 < reach["added"] <= added
    assert reach["curve"][-2] < 0.85 <= reach["curve"][-1]
    assert reach["curve"] == sorted(reach["curve"])


@pytest.mark.parametrize(
    ("options", "met", "words"),
    [
        ({"within": "9km"}, True, "is already met"),
        ({"within": "500m", "candidates": LOTS}, False, "cannot be met"),
        ({"within": "500m", "avoid": shapely.box(9, 49, 10.05, 51)}, False, "cannot be met"),
    ],
)
def test_a_target_that_is_met_or_cannot_be_gets_a_sentence(options, met, words):
    result = solve(TOWN, reach=95, effort="quick", **options)
    assert result.to_dict()["reach"]["met"] == met
    assert words in summary.finding(result, KM)


def test_the_best_lots_are_named_with_their_runners_up():
    result, lots = solve(TOWN, add=2, candidates=LOTS), LOTS.set_index("name")
    means = {
        frozenset(pair): mean_to(np.vstack([TODAY, lots.loc[list(pair)]]))
        for pair in combinations(lots.index, 2)
    }
    best = min(means, key=means.get)
    assert set(result.changes_table()["name"]) == best
    runners_up = result.runners_up_table()
    assert len(runners_up) == 6
    for row in runners_up.itertuples():
        assert row.cost == pytest.approx(means[best - {row.chosen} | {row.name}], rel=2e-3)
        assert row.extra_cost >= 0
    assert result.to_dict()["free_cost"] == pytest.approx(solve(TOWN, add=2).optimal_m)


def test_renamed_lots_share_the_cache_and_keep_their_names(tmp_path):
    solve(TOWN, add=1, candidates=LOTS)
    LOTS.assign(name="My " + LOTS["name"]).to_csv(tmp_path / "lots.csv", index=False)
    answer = solve(TOWN, add=1, candidates=tmp_path / "lots.csv").to_dict()
    assert answer["cached"]
    assert answer["names"][-1].startswith("My Lot")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"p": 13}, "too few candidates: 12 places, for 13 sites"),
        ({"type": "clinic", "p": 20}, "19 places, today's sites included"),
        ({"add": 13}, "too few candidates"),
        ({"add": 1, "candidates": [(50.03, 10.03)]}, "No candidate site lies in the region"),
    ],
)
def test_too_few_candidates(options, cause):
    with pytest.raises(RequestError, match=cause):
        solve(TOWN, **{"candidates": LOTS} | options)


def test_a_proof_turns_the_inefficiency_into_a_range():
    result = solve(TOWN, prove=True)
    assert result.gap == pytest.approx(result.optimal_m / result.bound_m - 1)
    assert 0 < result.gap <= 0.005
    assert result.inefficiency_upper == pytest.approx(result.actual_m / result.bound_m - 1)
    assert result.bound_m < solve(TOWN, effort="thorough", seed=1).optimal_m
    assert solve(TOWN, gap="0.2%").gap <= 0.002
    assert [solve(TOWN).to_dict()[key] for key in ("bound_m", "gap")] == [None, None]


@pytest.mark.parametrize("options", [{"add": 2}, {"keep_outside": True}, {"serve": "older"}])
def test_a_proof_with_fixed_sites_or_for_a_group(options):
    outside = pd.DataFrame([("clinic", "Next door", 9.999, 50.03)], columns=TOWN.facilities.columns)
    region = replace(TOWN, facilities=pd.concat([TOWN.facilities, outside]))
    result = solve(region, prove=True, **options)
    assert result.optimal_m / 1.006 < result.bound_m < result.optimal_m


@pytest.mark.parametrize(
    "options", [{"cost": "squared"}, {"move": 1}, {"close": 1, "travel": "walk"}], ids=str
)
@pytest.mark.usefixtures("few_demand_points")
def test_where_there_is_no_proof_nothing_looks_like_one(options):
    with pytest.warns(PmcdWarning, match="There is no proof"):
        result = solve(TOWN, prove=True, effort="quick", **options)
    assert (result.bound_m, result.gap, result.inefficiency_upper) == (None, None, None)
    assert summary.certainty(result, KM).startswith("There is no proof")


def test_aims_and_proofs_on_a_plane():
    square = Demand([shapely.box(0, 0, 1, 1)], [1.0])
    assert optimise(square, 2, cost="uncovered", within=0.2).objective == pytest.approx(
        1 - 0.08 * np.pi, rel=1e-4
    )
    proven = optimise(square, 1, prove=True)
    assert 0.382598 / 1.005 < proven.bound < 0.382598
    assert 0 < proven.gap <= 0.005


@pytest.mark.parametrize("options", [{}, {"close": 2}, {"add": 2, "candidates": LOTS}], ids=str)
def test_of_placements_that_all_meet_a_standard_the_nearest_is_taken(options):
    met = solve(TOWN, cost="uncovered", within="30km", **options)
    assert met.optimal_m == pytest.approx(solve(TOWN, **options).optimal_m, rel=1e-3)


@pytest.mark.parametrize(
    ("plan", "words"),
    [({"add": 2}, "with 2 more "), ({"close": 1}, " closed, "), ({"move": 1}, " moved, ")],
)
def test_the_finding_of_a_plan_says_what_the_plan_is(plan, words):
    assert words in summary.finding(solve(TOWN, effort="quick", **plan), KM)
