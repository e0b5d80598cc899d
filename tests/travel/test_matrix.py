"""Trips by the region's own travel matrix."""

from dataclasses import replace
from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core import PmcdWarning, Region, RequestError, evaluate, solve
from pmcd_core.io.importing import read_region, with_matrix
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.region.travel_matrix import TravelMatrix
from tests.model.oracle import MINUTES, TOWN

NAN = np.nan
CLINICS = [("clinic", "West", 10.004, 50.004, "W"), ("clinic", "East", 10.024, 50.004, "E")]


def three_tracts(values, destinations, unit="min", clinics=CLINICS):
    """Tracts a, b and c in a row, with 100, 200 and 700 people and a clinic in a and in c."""
    west = 10 + np.arange(3) / 100
    tracts = gpd.GeoDataFrame(
        {"geoid": list("abc"), "population": [100, 200, 700]},
        geometry=shapely.box(west, 50, west + 0.01, 50.01),
        crs=4326,
    )
    facilities = pd.DataFrame(clinics, columns=["type", "name", "lon", "lat", "id"])
    rows = ["abc".find(name) for name in destinations]
    matrix = TravelMatrix(np.array(values), destinations, rows, unit)
    return Region("row", tracts, facilities, matrix=matrix)


def test_a_facility_has_the_column_of_its_id_or_else_that_of_its_tract():
    region = three_tracts([[1, 2, 30], [3, 9, 8], [4, 40, 5]], ("a", "W", "c"))
    result = evaluate(region, travel="matrix")
    assert result.actual_min == pytest.approx(0.1 * 2 + 0.2 * 8 + 0.7 * 5)
    assert result.sites_table()["people"].tolist() == [100, 900]
    assert result.to_dict()["within_min"] == 15


def test_a_candidate_has_the_column_of_its_id():
    region = three_tracts([[1, 9, 9, 9], [9, 9, 9, 2], [9, 1, 9, 9]], ("W", "E", "L1", "L2"))
    lots = pd.DataFrame({"lon": [10.015, 10.001], "lat": 50.005, "id": ["L1", "L2"]})
    result = solve(region, travel="matrix", add=1, candidates=lots)
    assert result.optimal_min == pytest.approx(0.1 + 0.2 * 2 + 0.7)


def test_a_missing_pair_is_beyond_every_standard_and_counts_as_the_longest_time():
    region = three_tracts([[1, 60, NAN], [NAN, 1, NAN], [9, 7, 2]], tuple("abc"))
    with pytest.warns(PmcdWarning) as caught:
        answer = evaluate(region, travel="matrix", within="500min").to_dict()
    assert answer["actual_min"] == pytest.approx(0.1 + 0.2 * 60 + 0.7 * 2)
    assert answer["actual_beyond"] == pytest.approx(0.2)
    assert answer["cut_off"]["stranded"] == 200
    gaps, stranded = (str(warning.message) for warning in caught)
    assert "lacks 3 of its 9 pairs" in gaps
    assert "200 residents (20.0%) have no route to any clinic" in stranded
    assert stranded.endswith("a trip of 60 min.")


def test_a_facility_that_the_matrix_does_not_reach_is_named():
    with pytest.warns(PmcdWarning, match="That is so for 1 site"):
        result = evaluate(three_tracts([[5, 1]] * 3, ("W", "b")), travel="matrix")
    assert result.sites_table()["people"].tolist() == [1000, 0]
    assert result.actual_min == 5


def test_sites_may_stand_at_the_destinations_and_the_cache_key_knows_where_those_are():
    def case_with_a_lot_at(lon):
        lots = pd.DataFrame({"name": ["Lot"], "lon": lon, "lat": 50.005, "id": "L"})
        region = replace(three_tracts([[1, 2, 3]] * 3, ("W", "b", "L")), candidates=lots)
        return Case(region, Request.of(travel="matrix"))

    case = case_with_a_lot_at(10.028)
    sites = case.study_area.projection.to_degrees(case.trips.candidate_sites)
    assert sites[:, 0] == pytest.approx([10.015, 10.028], abs=1e-4)
    assert case.key != case_with_a_lot_at(10.002).key


def test_a_point_just_outside_the_region_makes_the_trip_of_the_nearest_tract():
    case = Case(three_tracts([[1], [2], [3]], ("W",)), Request.of(travel="matrix"))
    outside = case.study_area.projection.to_metres(np.array([[9.999, 50.005]]))
    assert case.trips.nearest(outside, case.actual).impedance == 1


def test_a_matrix_of_lengths_is_in_metres_and_takes_a_standard_of_length():
    region = three_tracts([[100, 900], [500, 700], [900, 200]], ("a", "c"), "m")
    answer = evaluate(region, travel="matrix", within="300m").to_dict()
    assert (answer["actual_m"], answer["actual_min"]) == (pytest.approx(250), None)
    assert (answer["actual_beyond"], answer["cost_unit"]) == (pytest.approx(0.2), "m")
    with pytest.raises(RequestError, match="not in minutes"):
        evaluate(region, travel="matrix", within="5min")
    with pytest.raises(RequestError, match="not by length"):
        evaluate(TOWN, travel="matrix", within="300m")
    with pytest.raises(RequestError, match=r"no travel matrix.*--matrix"):
        evaluate(replace(TOWN, matrix=None), travel="matrix")


def test_three_sites_are_the_best_of_all():
    weights = TOWN.tracts["population"] / TOWN.population
    best = (weights.to_numpy() @ MINUTES[:, list(combinations(range(36), 3))].min(axis=2)).min()
    assert solve(TOWN, p=3, travel="matrix").optimal_min == pytest.approx(best)


def test_service_areas_are_whole_tracts():
    case = Case(TOWN, Request.of(travel="matrix"))
    areas, tracts = case.trips.service_areas(case.actual), case.study_area
    shares = shapely.area(shapely.intersection(areas[:, None], tracts.shapes)) / tracts.area
    assert shares.max(axis=0) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::pmcd_core.PmcdWarning")
def test_belo_horizontes_published_minutes_to_the_nearest_school(shared):
    folder = shared / "layers/belo_horizonte"
    region = read_region(folder / "hexagons.parquet")
    case = Case(
        with_matrix(region, folder / "travel_matrix.parquet"), Request.of(travel="matrix", p=1)
    )
    cells = gpd.read_parquet(folder / "hexagons.parquet").to_crs(4326)
    schools = shapely.get_coordinates(cells[cells["schools"] > 0].representative_point())
    minutes = case.trips.tract_costs(case.study_area.projection.to_metres(schools))
    published = pd.read_csv(folder / "published_values.csv")
    published = published[published["measure"] == "minutes_to_nearest_school"]
    found = pd.Series(minutes, region.tracts["geoid"])[published["id"]]
    assert found.tolist() == published["value"].tolist() != []
