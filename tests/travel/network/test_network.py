import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from pmcd_core import DataError, RequestError
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.travel.demand_points import draw_demand_points
from pmcd_core.travel.network import build_network
from pmcd_core.travel.network import graph as network_module
from tests.travel.network.towns import grid, line


def impedances(network, demand_points, sites):
    return network.trips(network.attach(demand_points), sites).impedance


def by_scipy(lines, pace, oneway, places):
    """The ways between the places' nearest points of straight lines, cut there; and the gaps."""
    points = shapely.points(places)
    gaps = shapely.distance(points[:, None], lines)
    nearest = gaps.argmin(axis=1)
    along = shapely.line_locate_point(lines[nearest], points)
    names, arcs, node = {}, [], np.empty(len(places), int)
    for number, street in enumerate(lines):
        stops = {0.0: street.coords[0], street.length: street.coords[1]}
        for place in np.flatnonzero(nearest == number):
            at = street.length if np.isclose(along[place], street.length) else along[place]
            node[place] = names.setdefault(stops.setdefault(at, place), len(names))
        marks = sorted(stops)
        chain = [names.setdefault(stops[mark], len(names)) for mark in marks]
        for tail, head, impedance in zip(
            chain, chain[1:], np.diff(marks) * pace[number], strict=False
        ):
            arcs += [(tail, head, impedance)] * (oneway[number] >= 0)
            arcs += [(head, tail, impedance)] * (oneway[number] <= 0)
    tails, heads, weights = zip(*arcs, strict=True)
    graph = csr_array((weights, (tails, heads)), (len(names), len(names)))
    return dijkstra(graph)[np.ix_(node, node)], gaps.min(axis=1)


@given(st.integers(0, 10**6), st.sampled_from(["walk", "to the site", "from the site"]))
def test_trips_are_scipys_shortest_paths(seed, travel):
    rng = np.random.default_rng(seed)
    lines = grid(5, 250.0, wobble=70.0, seed=seed)
    speeds, oneway = rng.uniform(10, 90, len(lines)), np.zeros(len(lines), int)
    # Only streets that run east or west are one-way, row by row, so that all can be reached.
    oneway[:20] = np.repeat([1, -1, 0, 1, -1], 4)
    demand_points, sites = rng.uniform(-50, 1050, (60, 2)), rng.uniform(0, 1000, (4, 2))
    if travel == "walk":
        network, pace, leg, oneway = (
            build_network(lines, demand_points),
            np.ones(40),
            1.0,
            0 * oneway,
        )
    else:
        outbound, pace, leg = travel == "from the site", 0.06 / speeds, 0.06 / 15
        network = build_network(
            lines, demand_points, oneway=oneway, speed_kmh=speeds, outbound=outbound
        )
    between, gaps = by_scipy(lines, pace, oneway.tolist(), np.vstack([demand_points, sites]))
    expected = (between.T if travel == "from the site" else between)[:60, 60:]
    expected = expected + np.maximum(gaps[60:] - 50, 0) * leg
    trips = network.trips(network.attach(demand_points), sites)
    assert trips.impedance == pytest.approx(expected.min(axis=1) + gaps[:60] * leg)
    assert expected[np.arange(60), trips.site] == pytest.approx(expected.min(axis=1))
    assert not trips.stranded.any()


@given(st.integers(0, 10**6))
def test_no_trip_is_over_50_m_shorter_than_the_straight_line_and_each_pair_stands_alone(seed):
    rng = np.random.default_rng(seed)
    lines = np.append(grid(4, 300.0, wobble=80.0, seed=seed), grid(4, 300.0, corner=(4000, 0)))
    points, sites = rng.uniform(-2000, 7000, (200, 2)), rng.uniform(-1500, 6500, (5, 2))
    network = build_network(lines, points, attachable=rng.random(len(lines)) < 0.7)
    pairs = network.impedances(network.attach(points), sites)
    assert (pairs >= cdist(points, sites) - 50 - 1e-6).all()
    offsets = rng.uniform(0, 1000, 5)
    trips = network.trips(network.attach(points), sites, offsets)
    assert trips.impedance + offsets[trips.site] == pytest.approx((pairs + offsets).min(axis=1))
    assert trips.metres == pytest.approx(trips.impedance)
    at_junctions = network.impedances(network.attach(network.junctions), network.junctions[::5])
    assert at_junctions[np.isfinite(at_junctions)].max() <= network.longest_path() + 600


def test_a_sites_connector_counts_beyond_50_m():
    network = build_network([line((0, 0), (1000, 0))], [])
    for gap, counted in [(30, 0), (50, 0), (400, 350), (1500, 1450)]:
        assert impedances(network, [(0, 0)], [(600, gap)]) == pytest.approx(600 + counted)


def test_nobody_steps_onto_a_motorway_unless_there_is_nothing_else():
    lines = [line((0, 0), (1000, 0)), line((1000, 0), (1000, 300), (0, 300))]
    trip = [(100, 10)], [(100, 300)]
    network = build_network(lines, [], attachable=[False, True])
    assert impedances(network, *trip) == pytest.approx(290)
    assert impedances(network, *trip[::-1]) == pytest.approx(290 - 50)
    assert impedances(build_network(lines, [], attachable=False), *trip) == pytest.approx(2110)


def test_a_drive_round_a_one_way_block_has_its_minutes_and_its_metres():
    block = [line((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0))]
    for outbound, metres in [(False, 3900), (True, 100)]:
        network = build_network(block, [], oneway=[1], speed_kmh=[60], outbound=outbound)
        trips = network.trips(network.attach([(550, -50)]), [(450, 0)])
        assert trips.metres == pytest.approx(metres + 50)
        assert trips.impedance == pytest.approx(metres / 1000 + 50 * 0.06 / 15)


def test_on_a_fine_grid_the_mean_walk_to_the_middle_is_half_the_side():
    mesh = build_mesh(np.array([shapely.box(0, 0, 1000, 1000)]), np.ones(1))
    demand_points = draw_demand_points(mesh, 20_000, seed=1)
    mean = impedances(
        build_network(grid(101, 10.0), demand_points.xy), demand_points.xy, [(500, 500)]
    ).mean()
    # The way to the nearest street is as often towards the middle as away, and adds block / 6.
    assert mean == pytest.approx(500 + 10 / 6, abs=0.15)


def test_a_river_is_crossed_at_its_one_bridge():
    banks = [*grid(6), *grid(6, corner=(700, 0))]
    network = build_network([*banks, line((500, 0), (700, 0))], [(0, 0), (900, 0)])
    trips = network.trips(network.attach([(500, 500), (500, 0)]), [(700, 500), (0, 300)])
    assert trips.impedance.tolist() == [700, 700]
    assert trips.site.tolist() == [1, 0]
    assert impedances(network, [(500, 500)], [(700, 500)]) == pytest.approx(1200)


def test_a_bridge_does_not_join_the_road_beneath_it():
    road, ramp = line((-200, 0), (200, 0)), line((200, 0), (200, 200), (0, 200))
    over = build_network([road, ramp, line((0, -200), (0, 200))], [])
    assert impedances(over, [(-100, 0)], [(0, -100)]) == pytest.approx(300 + 400 + 300)
    level = [line((-200, 0), (0, 0), (200, 0)), line((0, -200), (-0.0, 0), (0, 200))]
    assert impedances(build_network(level, []), [(-100, 0)], [(0, -100)]) == pytest.approx(200)


def test_a_stray_fragment_is_passed_over():
    demand_points = [(150, 140), (320, 300)]
    network = build_network([line((140, 140), (160, 140)), *grid(6)], demand_points)
    assert (network.pieces, network.islands) == (2, 1)
    assert network.kept_share == network.largest_share == pytest.approx(6000 / 6020)
    assert impedances(network, demand_points[:1], [(200, 100)]) == pytest.approx(40 + 50)


def test_islands_keep_their_own_streets_and_one_without_a_site_is_stranded():
    demand_points = [(100, 100), (5100, 100)]
    network = build_network([*grid(6), *grid(4, corner=(5000, 0))], demand_points)
    assert network.islands == 2
    assert impedances(network, demand_points, [(0, 0), (5300, 300)]).tolist() == [200, 400]
    trips = network.trips(network.attach(demand_points), [(100, 0)])
    assert trips.stranded.tolist() == [False, True]
    assert trips.impedance == pytest.approx([100, np.inf])


def test_a_piece_with_hardly_any_people_is_an_island_only_if_it_lies_far_apart():
    town = np.random.default_rng(0).uniform(0, 500, (300, 2))
    for west, people, islands in [(1500, 1, 1), (1500, 3, 2), (3000, 1, 2)]:
        points = np.vstack([town, [(west + 100, 100)] * people])
        assert build_network([*grid(6), *grid(4, corner=(west, 0))], points).islands == islands


def test_someone_far_from_the_streets_goes_straight_to_a_site_that_is_nearer_than_they_are():
    network = build_network(grid(6), [])
    trips = network.trips(network.attach([(3000, 0), (-2000, 0)]), [(3000, 100), (100, 0)])
    assert trips.impedance == pytest.approx([1.4 * 100, 2100])
    assert not trips.stranded.any()
    # The streets' detour to this site is longer than 1.4 times the line, but they are nearer.
    bend = build_network([line((0, 0), (0, 9000), (3000, 9000), (3000, 0))], [])
    assert impedances(bend, [(-1500, 0)], [(3000, 0)]) == pytest.approx(1500 + 21000)


def test_a_one_way_street_with_no_way_back_is_left_out():
    lines, oneway = [*grid(3), line((200, 0), (300, 0))], [0] * 12 + [1]
    network = build_network(lines, [], oneway=oneway, speed_kmh=np.full(13, 30.0))
    assert network.trips(network.attach([(300, 0)]), [(0, 0)]).metres == pytest.approx(300)


def test_streets_that_cannot_be_used_are_refused(monkeypatch):
    with pytest.raises(DataError, match="any length"):
        build_network([line((1, 1), (1, 1))], [])
    with pytest.raises(DataError, match="no speed"):
        build_network(grid(2), [], speed_kmh=[30, 30, 0, 30])
    with pytest.raises(DataError, match="there and back"):
        build_network([line((0, 0), (9, 0))], [], oneway=[1], speed_kmh=[30])
    with pytest.raises(RequestError, match="no site"):
        impedances(build_network(grid(2), []), [(0, 0)], np.empty((0, 2)))
    monkeypatch.setattr(network_module, "MOST_POINTS", 20)
    with pytest.raises(DataError, match="24 points, and the limit is 20"):
        build_network(grid(3), [])


def test_homes_fill_their_shapes_evenly():
    ring = shapely.box(0, 0, 4, 4).difference(shapely.box(1, 1, 2, 3))
    shapes = np.array([ring, shapely.Polygon([(5, 0), (9, 1), (6, 5)]), shapely.box(0, 5, 1, 6)])
    demand_points = draw_demand_points(build_mesh(shapes, np.array([3, 1, 1e-9])), 8000, seed=0)
    assert np.bincount(demand_points.part).tolist() == [6000, 2000, 1]
    assert np.bincount(demand_points.part, demand_points.share) == pytest.approx(1)
    assert shapely.dwithin(shapes[demand_points.part], shapely.points(demand_points.xy), 1e-9).all()
    for part in range(2):
        middle = shapes[part].centroid.coords[0]
        assert demand_points.xy[demand_points.part == part].mean(axis=0) == pytest.approx(
            middle, abs=0.01
        )
