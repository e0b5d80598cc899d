"""What holds for every travel mode, including a made-up one."""

import pickle
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
import shapely

from pmcd_core import solve
from pmcd_core.geometry.costs import PowerCost
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.travel.modes import MODE_CLASSES
from pmcd_core.travel.network import network_trips
from pmcd_core.viz.pixel_grid import PixelGrid
from tests.model import oracle
from tests.model.oracle import TOWN
from tests.travel import taxicab


@pytest.fixture(scope="module", params=[*MODE_CLASSES, *taxicab.ENTRY])
def case(request):
    with (
        mock.patch.dict(MODE_CLASSES, taxicab.ENTRY),
        mock.patch.object(network_trips, "DEMAND_POINTS", 40_000),
    ):
        yield Case(TOWN, Request.of(travel=request.param, serve="older"))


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
        1 - case.trips.cost(people, case.actual, PowerCost(0, impedance)), abs=5e-3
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
    grid = PixelGrid(case.study_area, 100_000)
    impedance, density = (
        grid.impedance(case.trips, case.actual),
        grid.density(case.served.people),
    )
    assert np.nansum(impedance * density) / np.nansum(density) == pytest.approx(
        case.mean(case.actual).impedance, rel=0.01
    )


def test_the_random_baseline_is_the_mean_of_random_allocations(case):
    low, high = shapely.total_bounds(case.study_area.shapes).reshape(2, 2)
    allocations = np.random.default_rng(0).uniform(low, high, (40, 20, 2))
    true = [
        np.average(true_impedances(case, xy), weights=oracle.weights("older")) for xy in allocations
    ]
    found = case.trips.at_random(case.served.people, 20, np.empty((0, 2)))
    assert found.impedance == pytest.approx(np.mean(true), rel=0.08)


def test_only_an_estimate_has_a_sampling_error(case):
    error = case.trips.error(case.served.people, case.actual)
    is_exact = case.request.travel.is_euclidean or case.trips.by_tract
    assert error == 0 if is_exact else 0 < error < 0.01


@pytest.mark.filterwarnings("ignore:There is no proof")
def test_the_search_finds_the_modes_own_best_sites_and_claims_no_other_modes_proof(case):
    name, weights = case.request.travel.travel, oracle.weights()
    result = solve(TOWN, p=2, travel=name, effort="quick", prove=name == "taxicab", use_cache=False)
    found = np.average(oracle.impedances(result.sites, name), weights=weights)
    assert result.optimal_cost == pytest.approx(found, rel=0.01)
    if name != "straight":
        plain = solve(TOWN, p=2, effort="quick").sites
        assert found < np.average(oracle.impedances(plain, name), weights=weights)
    if result.bound_m:
        assert 0.95 * found < result.bound_m


def test_trips_can_be_pickled(case):
    mean = case.mean(case.actual)
    assert pickle.loads(pickle.dumps(case.trips)).mean(case.served.people, case.actual) == mean


def test_the_cache_key_follows_the_data_that_the_mode_reads_and_no_other(case):
    def is_read(**layer):
        return Case(replace(TOWN, **layer), case.request).key != case.key

    name, first = case.request.travel.travel, np.arange(len(TOWN.streets)) == 0
    assert is_read(streets=TOWN.streets[1:]) == (name in ("walk", "drive"))
    assert is_read(streets=TOWN.streets.assign(attachable=~first)) == (name in ("walk", "drive"))
    assert is_read(matrix=replace(TOWN.matrix, values=2 * oracle.MINUTES)) == (name == "matrix")
    with mock.patch.object(taxicab, "WEIGHTS", (1, 2)):
        assert is_read() == (name == "taxicab")


def test_the_nearest_site_is_the_least_of_the_impedances_plus_offsets(case):
    trips, sites = case.trips, case.actual
    points = trips.demand(case.served.people).xy[::200]
    matrix = trips.impedances(points, sites)
    for offsets in (None, np.linspace(0, matrix.mean(), len(sites))):
        found = trips.nearest(points, sites, offsets)
        shifted = matrix if offsets is None else matrix + offsets
        assert shifted[np.arange(len(points)), found.site] == pytest.approx(shifted.min(axis=1))
        assert matrix[np.arange(len(points)), found.site] == pytest.approx(found.impedance)


def test_lengths_are_metres_and_at_most_50_m_shorter_than_the_straight_line(case):
    points = case.trips.sample.xy[::7]
    found = case.trips.nearest(points, case.actual)
    assert (found.metres >= np.hypot(*(points - case.actual[found.site]).T) - 50.001).all()
    assert (found.metres == pytest.approx(found.impedance)) != case.request.travel.is_timed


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
        if case.trips.network:
            # The line also shows the free part of the site's connector.
            free = min(case.trips.network.attach(site).gap[0], 50)
            assert shapely.LineString(route).length == pytest.approx(metres + free)
