"""Sizes, loads and the assignment within capacities, as a user of the library meets them."""

import json
import pickle
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core import PmcdWarning, Region, RequestError, evaluate, load_region, solve
from pmcd_core.model.result import allocations_of
from pmcd_core.model.scenario import scenario_json
from pmcd_core.reports import summary
from pmcd_core.reports.export import result_files
from pmcd_core.units import UNITS
from tests.assignment.sized_town import BEDS, sized
from tests.model.oracle import TOWN
from tests.regions import squares

pytestmark = pytest.mark.usefixtures("few_demand_points", "short_capacitated_search")

PEOPLE = TOWN.population
LIMIT = {"assign": "capacity"}
# The strip is ten tracts long, and so thin that a trip is the distance along it.
TRACT_M = 1113.19


def strip(places, capacities):
    shapes = shapely.transform(squares(10, 1, 0.01), lambda xy: xy * (1, 0.002))
    tracts = gpd.GeoDataFrame({"geoid": list("abcdefghij"), "population": 100}, geometry=shapes)
    facilities = {"type": "school", "name": list("ABC")[: len(places)], "capacity": capacities}
    facilities |= {"lon": np.array(places) / 100, "lat": 1e-5}
    districts = ("West",) * 5 + ("East",) * 5
    return Region("strip", tracts.set_crs(4326), pd.DataFrame(facilities), districts=districts)


def test_a_full_site_sends_the_people_at_its_border_to_the_next():
    result = evaluate(strip([1, 9], [200, 900]), **LIMIT)
    answer, side = result.to_dict(), allocations_of(result)["actual"]
    assert answer["loads"] == pytest.approx([200, 800])
    assert answer["capacities"] == [200, 900]
    assert result.actual_m == pytest.approx(TRACT_M * (1 + 24.5 + 0.5) / 10, rel=1e-3)
    # The people from 2 to 5 go to 9, which is farther by 10 − 2x.
    assert answer["actual_detour"] == pytest.approx({"mean_m": TRACT_M * 0.9, "share": 0.3}, 2e-3)
    assert (answer["actual_enlarge"], answer["actual_unserved"]) == ("A", 0)
    areas = result.service_areas_gdf()["area_m2"]
    assert (areas / areas.sum()).tolist() == pytest.approx([0.2, 0.8], abs=0.005)
    at_three = side.case.study_area.projection.to_metres(np.array([0.03, 1e-5]))
    assert side.trips.nearest(at_three, side.sites).impedance == pytest.approx(6 * TRACT_M, 1e-3)
    words = " ".join(summary.trade_offs(result, UNITS["km"]))
    assert "30% of residents go past the nearest. That adds 1.00 km" in words
    assert "enlarge A: room for one more there saves 6.68 km" in words


def test_the_farthest_are_unserved_and_left_out_of_the_means():
    result = evaluate(strip([1, 9], [200, 400]), within="20km", **LIMIT)
    answer, tracts = result.to_dict(), result.tracts_table()
    assert (answer["actual_unserved"], answer["actual_beyond"]) == pytest.approx((0.4, 0.4))
    assert result.actual_m == pytest.approx(TRACT_M * (1 + 4.5 + 0.5) / 6, rel=1e-3)
    assert tracts["actual_unserved"].round(2).tolist() == [0, 0, 1, 1, 1, 1, 0, 0, 0, 0]
    east, west = result.districts_table().to_dict("records")
    assert (west["actual_unserved"], west["actual_m"]) == pytest.approx((0.6, TRACT_M / 2), 5e-3)
    assert (east["actual_unserved"], east["actual_m"]) == pytest.approx((0.2, TRACT_M * 1.25), 5e-3)
    assert result.groups_table()["actual_m"][0] == pytest.approx(result.actual_m)
    assert "not counting the 40% for whom there is no room" in summary.finding(result, UNITS["km"])
    json.dumps(answer, allow_nan=False)


def test_the_search_gives_each_site_a_stretch_of_its_own_size():
    result = solve(strip([1, 2], [200, 800]), **LIMIT)
    assert sorted(result.sites[:, 0] * 100) in (
        pytest.approx([1, 6], abs=0.05),
        pytest.approx([4, 9], abs=0.05),
    )
    assert result.optimal_m == pytest.approx(TRACT_M * (0.2 * 0.5 + 0.8 * 2), rel=2e-3)
    assert result.to_dict()["capacities"] == [200, 800]


def test_closing_says_who_takes_the_displaced():
    result = solve(strip([1, 5, 9], [400, 100, 700]), close=1, **LIMIT)
    moves = {row["site"]: row["people"] for row in result.to_dict()["displaced"]}
    assert result.changes_table()["name"].tolist() == ["B"]
    assert moves == pytest.approx({"C": 100}, abs=1)
    assert "who use B, 100% go to C" in " ".join(summary.trade_offs(result, UNITS["km"]))
    assert b"B,C," in result_files(result, UNITS["km"])["displaced.csv"]()


def test_with_no_limit_loads_are_set_against_sizes_and_the_sites_are_as_ever():
    result, plain = solve(sized(), effort="quick"), solve(TOWN, effort="quick")
    answer = result.to_dict()
    assert result.optimal_m == plain.optimal_m
    assert plain.to_dict()["loads"] is None
    assert np.array(answer["capacities"])[np.argsort(answer["loads"])].tolist() == BEDS
    everyone = result.groups_table().iloc[0]
    assert everyone[["actual_supply", "optimal_supply"]].tolist() == pytest.approx(
        [1000 * sum(BEDS) / PEOPLE] * 2
    )
    today = result.sites_table()[:7]
    times = today["occupancy"].max() * sum(BEDS) / PEOPLE
    assert f"{times:.1f} times its share of the beds" in summary.trade_offs(result, UNITS["km"])[0]


@pytest.mark.parametrize(
    ("beds", "options", "expected"),
    [
        (BEDS, {"total_capacity": "150%"}, np.array(BEDS) * 1.5 * PEOPLE / 300),
        (BEDS, {"total_capacity": 100, "add": 1, "capacity": 30}, np.r_[BEDS, 30] * PEOPLE / 300),
        (BEDS, {"p": 2, "capacity": 70}, [70, 70]),
        (BEDS, {"p": 2, "capacity": 70, "total_capacity": 120}, [0.6 * PEOPLE] * 2),
        (BEDS, {"move": 2, "total_capacity": 100}, np.array(BEDS) * PEOPLE / 300),
        (np.nan, {"total_capacity": 140, "add": 1}, [0.2 * PEOPLE] * 8),
        (np.nan, {"total_capacity": 120, "p": 3}, [0.4 * PEOPLE] * 3),
    ],
)
def test_the_sizes_of_an_answer(beds, options, expected):
    result = solve(sized(beds), effort="quick", travel="matrix", **options, **LIMIT)
    assert result.to_dict()["capacities"] == pytest.approx(expected)


def test_a_missing_size_is_named_and_takes_the_median():
    with pytest.warns(PmcdWarning, match="median size, 45, stands in for 1 clinic .*: Clinic 0"):
        assert evaluate(sized([np.nan, *BEDS[1:]])).to_dict()["capacities"][0] == 45


@pytest.mark.filterwarnings("ignore:No runners-up")
def test_a_new_site_has_its_candidates_size_and_serves_as_many_as_it_can():
    lots = pd.DataFrame({"lon": [0.05, 0.08, 0.095], "lat": 1e-5, "capacity": [100, 150, 700]})
    answer = solve(strip([1], [300]), add=1, candidates=lots, **LIMIT).to_dict()
    assert answer["capacities"] == [300, 700]
    assert (answer["actual_unserved"], answer["optimal_unserved"]) == (0.7, 0)
    assert answer["changes"][0]["more_served"] == pytest.approx(700)


def test_a_facility_outside_keeps_its_size():
    region = strip([1, 11], [300, 900])
    with pytest.warns(PmcdWarning, match="outside the region offer it all their room"):
        result = evaluate(region, keep_outside=True, **LIMIT)
    assert result.sites_table()["people"].tolist() == pytest.approx([300, 700])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (LIMIT, "No facility has a size"),
        ({"total_capacity": 1.25}, "Give per cent"),
        ({"capacity": -999}, "above 0"),
        ({"decay": "gaussian"}, "bands, none"),
        (LIMIT | {"total_capacity": 110, "method": "paper"}, "sends everyone to the nearest"),
        (LIMIT | {"total_capacity": 110, "p": 1501}, "can have 1,500"),
    ],
)
def test_what_makes_no_sense_is_refused_in_one_line(options, reason):
    with pytest.raises(RequestError, match=f"^.*{reason}.*$"):
        solve(TOWN, **options)


def test_a_limit_has_no_proof_and_survives_the_cache_a_scenario_and_a_pickle(tmp_path):
    options = {"total_capacity": "110%", "effort": "quick", "travel": "matrix", **LIMIT}
    with pytest.warns(PmcdWarning, match="no proof under a limit"):
        result = solve(sized(), prove=True, **options)
    (tmp_path / "scenario.json").write_bytes(scenario_json(result))
    again = solve(sized(), scenario=tmp_path / "scenario.json").to_dict()
    assert (again["cached"], again["bound_m"]) == (True, None)
    assert again["loads"] == pickle.loads(pickle.dumps(result)).to_dict()["loads"]
    assert not solve(sized(BEDS[::-1]), **options).to_dict()["cached"]
    assert not solve(sized(), **options | {"total_capacity": 111}).to_dict()["cached"]


@pytest.mark.parametrize(("total", "mean_m"), [(125, 3431.28), (80, 2993.63)])
def test_chicagos_beds_give_the_reference_means(shared, total, mean_m):
    beds = pd.read_csv(shared / "layers" / "capacity" / "hospital_beds.csv")
    beds = beds.query("region == 'chicago_city'").rename(columns={"beds": "capacity"})
    region = load_region(shared / "regions" / "chicago_city")
    region = replace(region, facilities=beds[["type", "name", "lon", "lat", "capacity"]])
    result = evaluate(region, total_capacity=total, **LIMIT)
    assert result.actual_m == pytest.approx(mean_m, rel=0.003)


def test_a_breakdown_of_the_objective_leaves_out_the_unserved_as_the_headline_does():
    result = evaluate(strip([1, 9], [150, 300]), cost="equitable", **LIMIT)
    assert result.groups_table()["actual_cost"][0] == pytest.approx(result.actual_cost)
