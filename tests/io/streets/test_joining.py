"""Which centrelines connect, against networks whose pieces can be counted by eye."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pmcd_core.io.importing import AmbiguityError, Report
from pmcd_core.io.streets import StreetFile, with_streets
from tests.io.samples import town, write

TOWN = town()
# Two streets that cross, each of which is split at the crossing.
CROSSING = [[(-90, 0), (0, 0)], [(0, 0), (90, 0)], [(0, -90), (0, 0)], [(0, 0), (0, 90)]]


def frame_of(lines, columns=None):
    """Lines in metres, moved into the town."""
    shapes = gpd.GeoSeries(map(shapely.LineString, lines), crs=32611).translate(375_000, 3_768_000)
    return gpd.GeoDataFrame(columns or {}, geometry=shapes)


def read(lines, columns=None, **options):
    source = StreetFile(frame_of(lines, columns), **options)
    return with_streets(TOWN, source, report=Report()).streets


def pieces(streets):
    """The number of networks that lines make when they join at shared vertices only."""
    xy, line = shapely.get_coordinates(streets.geometry, return_index=True)
    node = np.unique(xy, axis=0, return_inverse=True)[1].ravel() + len(streets)
    return connected_components(coo_array((line + 1, (line, node)), (node.max() + 1,) * 2))[0]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ([(100.2, 0), (200, 0)], 1),
        ([(102, 0), (200, 0)], 2),
        ([(50, 0), (50, 90)], 1),
        ([(50, 0.8), (50, 90)], 1),
        ([(50, -0.3), (50, 90)], 1),
        ([(50, -40), (50, 90)], 2),
    ],
)
def test_an_end_joins_what_lies_within_a_metre(second, expected):
    assert pieces(read([[(0, 0), (100, 0)], second])) == expected


def test_a_line_that_passes_over_a_junction_does_not_join_it():
    assert pieces(read([*CROSSING, [(-50, -50), (50, 50)]])) == 2


def test_the_distance_is_the_users_to_choose():
    lines = [[(0, 0), (100, 0)], [(102, 0), (200, 0)], [(50, 0.1), (50, 90)]]
    assert [pieces(read(lines, join_within_m=metres)) for metres in (0, 1, 3)] == [3, 2, 1]
    with pytest.raises(AmbiguityError, match="0 to 20 m"):
        read(lines, join_within_m=500)


def test_openstreetmaps_dead_ends_stay_apart_unless_asked():
    lines, columns = [[(0, 0), (100, 0)], [(100.2, 0), (200, 0)]], {"highway": ["primary"] * 2}
    assert [pieces(read(lines, columns, join_within_m=metres)) for metres in (None, 1)] == [2, 1]
    lines += [[(0.1, 0.1), (0, 90)], [(-0.1, 0), (-90, 0)]]
    assert pieces(read(lines, {"highway": ["primary"] * 4})) == 1


def test_a_dead_end_does_not_join_the_tunnel_beneath_it():
    columns = {"highway": ["primary", "residential"], "tunnel": ["yes", None]}
    streets = read([[(0, 0), (100, 0)], [(50, 0), (50, 90)]], columns)
    assert (pieces(streets), streets["attachable"].tolist()) == (2, [False, True])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_a_sloppy_grid_is_one_network_of_the_same_length(seed):
    long_streets = [[(0, 100 * row), (300, 100 * row)] for row in range(4)]
    blocks = [[(100 * c, 100 * r), (100 * c, 100 * r + 100)] for c in range(4) for r in range(3)]
    lines = np.array(long_streets + blocks) + np.random.default_rng(seed).uniform(
        -0.2, 0.2, (16, 2, 2)
    )
    streets = read(lines)
    xy = shapely.get_coordinates(streets.geometry)
    assert (pieces(streets), len(np.unique(xy, axis=0))) == (1, 16)
    assert streets.to_crs(32611).length.sum() == pytest.approx(2400, abs=5)


@pytest.mark.parametrize(
    ("columns", "options", "expected"),
    [
        ({}, {}, 1),
        ({"F_ZLEV": [0, 0, 0, 1], "T_ZLEV": [0, 0, 1, 0]}, {}, 2),
        ({"F_ZLEV": [0, 0, 0, 1], "T_ZLEV": [0, 0, 1, 0]}, {"level_columns": ""}, 1),
        ({"FRM_LVL_CO": [13, 13, 13, 17], "TO_LVL_CO": [13, 13, 17, 13]}, {}, 2),
        ({"NodeLevelF": list("MMMQ"), "NodeLevelT": list("MMQM")}, {}, 2),
        ({"F_ELEV": [9.1, 9.5, 9.2, 16], "T_ELEV": [9.6, 9.3, 16.1, 9]}, {}, 2),
        ({"F_ELEV": [9.1, 9.5, 9.2, 9.7], "T_ELEV": [9.6, 9.3, 9.4, 9]}, {}, 1),
        ({"deck": [0, 0, 1, 1]}, {"level_columns": "deck"}, 2),
        ({"BRIDGE": list("NNYY")}, {}, 2),
        ({"BRIDGE": list("NNYY"), "osm_id": [1, 2, 3, 4]}, {}, 1),
        ({"layer": [0, 0, 0, 1]}, {}, 1),
        ({"level": [1, 1, 3, 3]}, {}, 1),
        ({"MTFCC": ["S1100", "S1100", "S1400", "S1400"]}, {}, 2),
        ({"MTFCC": ["S1100", "S1100", "S1630", "S1400"]}, {}, 1),
        ({"MTFCC": ["S1100", "S1200", "S1400", "S1400"]}, {}, 1),
        ({"highway": ["motorway", "motorway", "primary", "primary"]}, {}, 1),
        ({"ROAD_CLASS": ["Freeway", "Freeway", "Local", "Local"]}, {}, 2),
    ],
)
def test_levels_in_columns(columns, options, expected):
    assert pieces(read(CROSSING, columns, **options)) == expected


@pytest.mark.parametrize(
    ("heights", "expected"),
    [([0, 0, 1, 1], 2), ([201.5, 201.5, 208, 208], 2), ([7.1, 7.2, 7.4, 7], 1), ([0, 0, 0, 6], 1)],
)
def test_levels_in_z(heights, expected):
    lines = [[(*xy, z) for xy in line] for line, z in zip(CROSSING, heights, strict=True)]
    streets = read(lines)
    assert (pieces(streets), streets.has_z.any()) == (expected, False)


@pytest.mark.parametrize("name", ["s.geojson", "s.shp", "s.gpkg", "s.parquet"])
def test_files_keep_their_z(tmp_path, name):
    lines = [[(*xy, 6 * (row > 1)) for xy in line] for row, line in enumerate(CROSSING)]
    path = write(tmp_path / name, frame_of(lines).to_crs(4326))
    assert pieces(with_streets(TOWN, path, report=Report()).streets) == 2
