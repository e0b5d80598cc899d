"""What holds for every way of travel."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from pmcd_core import PmcdWarning, evaluate
from pmcd_core.geometry.costs import Cost
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.travel.modes import MODES
from pmcd_core.viz.pixel_grid import Canvas
from tests.model import oracle
from tests.model.oracle import TOWN


@pytest.fixture(scope="module", params=MODES)
def case(request):
    return Case(TOWN, Request.of(travel=request.param, serve="older"))


def true_impedances(case, xy):
    return oracle.impedances(case.study_area.projection.to_degrees(xy), case.request.travel.travel)


def test_the_mean_is_the_true_one_and_is_the_sum_over_tracts_and_over_sites(case):
    trips, people, xy = case.trips, case.served.people, case.actual
    mean = trips.mean(people, xy)
    assert mean.impedance == pytest.approx(
        np.average(true_impedances(case, xy), weights=oracle.weights("older")), rel=0.01
    )
    by_tract = [trips.tract_costs(xy), trips.tract_metres(xy)]
    assert np.average(by_tract, axis=1, weights=people.counts) == pytest.approx(mean)
    assert np.sum(trips.site_totals(people, xy), axis=1) / people.total == pytest.approx([1, *mean])


def test_coverage_agrees_with_the_share_beyond(case):
    people, impedance = case.served.people, case.mean(case.actual).impedance
    within = case.trips.coverage(people, case.actual).share_within(impedance)
    assert within == pytest.approx(
        1 - case.trips.cost(people, case.actual, Cost(0, impedance)), abs=5e-3
    )


def test_who_gains_and_loses_in_each_tract(case):
    before, after = case.actual[:5], case.actual[2:]
    change = true_impedances(case, after) - true_impedances(case, before)
    for found, true in zip(
        case.trips.tract_gains(before, after), (change < 0, change > 0), strict=True
    ):
        assert found == pytest.approx(np.bincount(oracle.TRACT, true) / 900, abs=0.05)


def test_service_areas_tile_the_region_and_hold_their_sites_people(case):
    study_area, areas = case.study_area, case.trips.service_areas(case.actual)
    assert shapely.area(areas).sum() == pytest.approx(study_area.area.sum(), rel=1e-4)
    shares = shapely.area(shapely.intersection(areas[:, None], study_area.shapes)) / study_area.area
    served = case.trips.site_totals(study_area.everyone, case.actual)[0]
    assert shares @ study_area.population == pytest.approx(served, abs=0.003 * served.sum())


def test_a_map_shows_the_same_mean(case):
    canvas = Canvas(case.study_area, 100_000)
    impedance, density = (
        canvas.impedance(case.trips, case.actual),
        canvas.density(case.served.people),
    )
    assert np.nansum(impedance * density) / np.nansum(density) == pytest.approx(
        case.mean(case.actual).impedance, rel=0.01
    )


def test_the_random_baseline_is_the_mean_of_random_allocations(case):
    low, high = shapely.total_bounds(case.study_area.shapes).reshape(2, 2)
    allocations = np.random.default_rng(0).uniform(low, high, (150, 20, 2))
    true = [
        np.average(true_impedances(case, xy), weights=oracle.weights("older")) for xy in allocations
    ]
    found = case.trips.at_random(case.served.people, 20, np.empty((0, 2)))
    assert found.impedance == pytest.approx(np.mean(true), rel=0.08)


def test_an_estimate_says_how_good_it_is(case):
    error = case.trips.error(case.served.people, case.actual)
    assert error == 0 if case.request.travel.is_straight else 0 < error < 0.01


def test_people_beyond_the_streets_are_counted_and_named():
    south = TOWN.streets[TOWN.streets.bounds["maxy"] < 50.031]
    with pytest.warns(PmcdWarning) as caught:
        result = evaluate(replace(TOWN, streets=south), travel="walk")
    assert "stop short" in str(caught[0].message)
    assert "1.4 times the straight line" in str(caught[1].message)
    beyond = oracle.weights()[oracle.ROW > 3.9].sum()
    assert sum(result.to_dict()["cut_off"].values()) == pytest.approx(beyond, rel=0.05)
    assert result.sites_table()["people"].sum() == pytest.approx(TOWN.population)
    assert result.actual_m < 3 * evaluate(TOWN).actual_m


def test_streets_that_fall_apart_are_named():
    apart = TOWN.streets.set_geometry(TOWN.streets.scale(0.98, 0.98))
    with pytest.warns(PmcdWarning) as caught:
        evaluate(replace(TOWN, streets=apart), travel="walk")
    assert "fall into 312 pieces" in str(caught[0].message)


def test_the_nearest_site_is_the_least_of_the_impedances_plus_offsets(case):
    trips, sites = case.trips, case.actual
    points = trips.demand(case.served.people).xy[::200]
    matrix = trips.impedances(points, sites)
    for offsets in (None, np.linspace(0, matrix.mean(), len(sites))):
        found = trips.nearest(points, sites, offsets)
        shifted = matrix if offsets is None else matrix + offsets
        assert shifted[np.arange(len(points)), found.site] == pytest.approx(shifted.min(axis=1))
        assert matrix[np.arange(len(points)), found.site] == pytest.approx(found.impedance)


def test_demand_points_lie_in_their_tracts_and_add_up_to_their_people(case):
    xy, weight, tract = case.trips.demand(case.served.people)
    assert np.bincount(tract, weight, 36) == pytest.approx(case.served.people.counts)
    assert shapely.dwithin(case.study_area.shapes[tract[::50]], shapely.points(xy[::50]), 1).all()


def test_a_route_joins_its_ends_and_is_as_long_as_the_trip(case):
    points = case.trips.sample.xy[:: len(case.trips.sample.xy) // 25]
    points = np.vstack([points, case.actual + 5])
    found = case.trips.nearest(points, case.actual)
    for point, site, metres in zip(points, case.actual[found.site], found.metres, strict=True):
        route = case.trips.route(point, site)
        assert route[[0, -1]] == pytest.approx(np.array([point, site]))
        assert metres - 1e-6 <= shapely.LineString(route).length <= metres + 250
