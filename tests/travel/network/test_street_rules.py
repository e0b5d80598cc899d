"""The pace of a drive, and the people whom the streets do not reach."""

import warnings
from dataclasses import replace
from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core import (
    PmcdWarning,
    Region,
    RequestError,
    evaluate,
    load_region,
    read_region,
    solve,
    with_streets,
)
from pmcd_core.io.streets import StreetFile
from pmcd_core.model.assumptions import speed_sensitivity, travel_caveats
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.model.result import allocations_of, parts_of
from pmcd_core.travel.network import graph, network_trips
from tests.model import oracle
from tests.model.oracle import TOWN
from tests.travel.network.towns import grid

pytestmark = pytest.mark.usefixtures("few_demand_points")


def two_islands():
    """Three quarters of the people and the one clinic on one island, and no bridge."""
    shapes = [shapely.box(10, 50, 10.04, 50.04), shapely.box(10.05, 50, 10.06, 50.01)]
    tracts = gpd.GeoDataFrame(
        {"geoid": ["a", "b"], "population": [3000, 1000]}, geometry=shapes, crs=4326
    )
    lines = [*grid(11, 0.004, (10, 50)), *grid(6, 0.002, (10.05, 50))]
    rules = {"walk": True, "drive": True, "oneway": 0, "speed_kmh": 30.0, "speed_posted": False}
    streets = gpd.GeoDataFrame(rules, geometry=lines, index=range(len(lines)), crs=4326)
    clinic = pd.DataFrame([("clinic", "A", 10.036, 50.004)], columns=["type", "name", "lon", "lat"])
    return Region("islands", tracts, clinic, streets=streets)


@pytest.mark.parametrize(("travel", "within"), [("walk", "5000km"), ("drive", "9000min")])
def test_people_with_no_route_are_beyond_every_standard_and_pay_the_stated_penalty(travel, within):
    with pytest.warns(PmcdWarning, match=r"\(25.0%\) have no route to any clinic") as caught:
        result = evaluate(two_islands(), travel=travel, within=within)
    case, today = parts_of(result)[0], allocations_of(result)["actual"]
    stated = float(str(caught[0].message).split()[-2]) * (1000 if travel == "walk" else 1)
    assert today.beyond == pytest.approx(0.25)
    assert today.coverage.share_within(1e9) == pytest.approx(0.75)
    assert case.trips.tract_costs(case.actual)[1] == pytest.approx(stated)
    points = case.trips.sample.xy
    real = case.trips.impedances(points, points[::400])
    assert 1.9 * real[np.isfinite(real)].max() < stated


@pytest.mark.filterwarnings("ignore:.*no route")
def test_an_island_with_a_quarter_of_the_people_gets_one_of_two_sites():
    result = solve(two_islands(), p=2, travel="walk", effort="quick")
    assert (result.sites[:, 0] > 10.045).sum() == 1


def test_people_far_from_the_streets_are_counted_and_named():
    south = TOWN.streets[TOWN.streets.bounds["maxy"] < 50.031]
    with pytest.warns(PmcdWarning, match="stop short"):
        result = evaluate(replace(TOWN, streets=south), travel="walk")
    beyond = oracle.weights()[oracle.ROW > 3.9].sum()
    assert result.to_dict()["cut_off"] == pytest.approx({"far": beyond, "stranded": 0}, rel=0.05)
    assert result.sites_table()["people"].sum() == pytest.approx(TOWN.population)
    assert result.actual_m < 3 * evaluate(TOWN).actual_m


def test_streets_that_fall_apart_are_named():
    apart = TOWN.streets.set_geometry(TOWN.streets.scale(0.98, 0.98))
    with pytest.warns(PmcdWarning) as caught:
        evaluate(replace(TOWN, streets=apart), travel="walk")
    assert "fall into 312 pieces" in str(caught[0].message)


def test_sites_are_offered_only_where_one_can_step_onto_the_street():
    is_north = TOWN.streets.bounds["miny"] > 50.029
    region = replace(TOWN, streets=TOWN.streets.assign(attachable=is_north))
    case = Case(region, Request.of(travel="drive"))
    assert case.study_area.projection.to_degrees(case.trips.candidate_sites)[:, 1].min() > 50.029


def test_the_posted_pace_keeps_the_speeds_and_a_factor_scales_them():
    posted = evaluate(TOWN, travel="drive", pace="posted").actual_min
    true = oracle.impedances(TOWN.facilities[["lon", "lat"]], "drive", pace="posted")
    assert posted == pytest.approx(np.average(true, weights=oracle.weights()), rel=0.01)
    halved = evaluate(TOWN, travel="drive", pace="posted", speed_factor=0.5)
    assert halved.actual_min == pytest.approx(2 * posted)


def test_the_penalty_for_no_route_follows_the_speeds():
    region = two_islands()
    usual = Case(region, Request.of(travel="drive")).trips.no_route_impedance
    slow = Case(region, Request.of(travel="drive", speed_factor=0.1)).trips.no_route_impedance
    assert 3 * usual < slow


@pytest.mark.parametrize("trip", ["to-site", "from-site"])
def test_one_way_streets_are_driven_in_the_direction_of_the_trip(trip):
    case = Case(TOWN, Request.of(travel="drive", trip=trip))
    ends = TOWN.streets[TOWN.streets["oneway"] == 1].geometry.iloc[5].coords
    tail, head = case.study_area.projection.to_metres(np.array(ends))[:, None]
    along, against = case.trips.nearest(tail, head).metres, case.trips.nearest(head, tail).metres
    assert (along < against) == (trip == "to-site")


def test_a_long_way_to_the_road_is_walked_whatever_the_traffic():
    for factor in (1, 0.5):
        case = Case(TOWN, Request.of(travel="drive", speed_factor=factor))
        corner = case.study_area.projection.to_metres(np.array([[10.0, 50.0]]))
        minutes = case.trips.impedances(corner - 550 / np.sqrt(2), corner)
        assert minutes == pytest.approx(0.05 / (15 * factor) * 60 + 0.5 / 5 * 60)


def test_a_guessed_speed_is_taken_as_typical_and_named():
    guessed = replace(TOWN, streets=TOWN.streets.assign(speed_posted=False, speed_kmh=30.0))
    limited = replace(TOWN, streets=TOWN.streets.assign(speed_kmh=40.0))
    result = evaluate(guessed, travel="drive")
    assert result.actual_min == pytest.approx(evaluate(limited, travel="drive").actual_min)
    said = travel_caveats(parts_of(result)[0], allocations_of(result))
    assert "The speed is a guess (30 km/h) on 100% of" in said[0]
    # The streets that run north are longer than those that run east, by 1 / cos(50°).
    half = replace(TOWN, streets=TOWN.streets.assign(speed_posted=np.arange(312) < 156))
    assert " on 61% of" in travel_caveats(Case(half, Request.of(travel="drive")), {})[0]


def test_the_figures_for_other_speeds_are_those_of_asking_with_them():
    options = {"travel": "drive", "within": "3min"}
    result = evaluate(TOWN, speed_factor=0.5, **options)
    case, sides = parts_of(result)[0], allocations_of(result)
    for change, factor in {"slower": 0.4, "faster": 0.6}.items():
        other = evaluate(TOWN, speed_factor=factor, **options).to_dict()
        keys = ("actual_min", "actual_beyond", "actual_cost")
        expected = {"speed_factor": factor} | {key: other[key] for key in keys}
        assert speed_sensitivity(case, sides)[change] == pytest.approx(expected)
        assert f"{other['actual_beyond']:.1%}" in travel_caveats(case, sides)[1]
    assert "not their accuracy" in travel_caveats(case, sides)[2]


@pytest.mark.parametrize(
    "options",
    [{"travel": "walk", "pace": "posted"}, {"speed_factor": 2}, {"trip": "from-site"}]
    + [{"travel": "drive", "speed_factor": factor} for factor in (0, 80, np.nan, "fast", True)],
)
def test_speeds_that_make_no_sense_are_refused(options):
    with pytest.raises(RequestError, match=r"no choice of|speed factor is"):
        Request.of(**options)


def test_the_typical_pace_is_within_7_per_cent_of_osrm_in_porto_alegre(shared):
    layers = shared / "layers"
    with warnings.catch_warnings(action="ignore", category=PmcdWarning):
        region = read_region(layers / "porto_alegre_hexagons.parquet")
        region = with_streets(region, layers / "porto_alegre.osm.pbf")
    places = pd.read_csv(layers / "porto_alegre/poa_points_of_interest.csv", index_col="id")
    osrm = pd.read_csv(layers / "porto_alegre/osrm_street_times.csv")
    case = Case(region, Request.of(travel="drive", p=1))
    network, xy = case.trips.network, case.study_area.locate(places)
    # OSRM's times leave out the connectors.
    minutes = case.trips.impedances(xy, xy) - network.attach_sites(xy).access
    minutes -= network.attach(xy).access[:, None]
    ours = minutes[places.index.get_indexer(osrm.from_id), places.index.get_indexer(osrm.to_id)]
    assert np.median(60 * ours / osrm.drive_s) == pytest.approx(1, abs=0.07)


def test_walks_in_atlanta_match_an_independent_implementation(shared, monkeypatch):
    monkeypatch.setattr(network_trips, "DEMAND_POINTS", 100_000)
    with warnings.catch_warnings(action="ignore", category=PmcdWarning):
        region = load_region(shared / "regions/atlanta_city")
        # The other implementation joins lines only where they share a vertex.
        path = shared / "layers/atlanta_city_streets.parquet"
        region = with_streets(region, StreetFile(path, join_within_m=0))
    rows = pd.read_csv(shared / "more_questions.csv").query("question == '--travel walk'")
    assert len(rows) == 3
    for row in rows.itertuples():
        case = Case(region, Request.of(travel="walk", type=row.type))
        assert case.mean(case.actual).metres == pytest.approx(row.actual, rel=0.005)
        # The other implementation lets nobody cross open country to a site.
        with mock.patch.object(graph, "FAR_M", 1e9):
            xy, weight, _ = case.trips.demand(case.served.people)
            walks = case.trips.nearest(xy, case.actual).metres
        assert np.average(walks, weights=weight) == pytest.approx(row.actual, rel=0.001)
