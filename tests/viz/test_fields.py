import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pmcd_core import load_region
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.request import Request
from pmcd_core.model.siting import FreeSiting
from pmcd_core.travel.euclidean import StraightTrips
from pmcd_core.units import UNITS
from pmcd_core.viz import scales
from pmcd_core.viz.cell_figure import cell_figure, view_cell
from pmcd_core.viz.drawing import image_of
from pmcd_core.viz.fields import Painter
from pmcd_core.viz.pixel_grid import PixelGrid
from tests.regions import town
from tests.travel.test_matrix import three_tracts


def pixel_places(grid, rows, columns):
    """Pixel centres in degrees, found with pyproj's own Web Mercator."""
    mercator = pyproj.Proj("EPSG:3857")
    west, south, east, north = grid.bounds
    (x0, x1), (y0, y1) = mercator([west, east], [south, north])
    x, y = (
        x0 + (columns + 0.5) / grid.width * (x1 - x0),
        y1 - (rows + 0.5) / grid.height * (y1 - y0),
    )
    return mercator(x, y, inverse=True)


def test_pixels_hold_the_right_tract_and_the_distance_on_the_globe():
    region = load_region("new_york")
    study_area, hospitals = study_area_of(region), region.facilities_of("hospital")
    grid = PixelGrid(study_area, 1_000_000)
    rows, columns = np.random.default_rng(0).integers((grid.height, grid.width), size=(3000, 2)).T
    lon, lat = pixel_places(grid, rows, columns)
    expected = np.full(3000, -1)
    found, tract = region.tracts.sindex.query(shapely.points(lon, lat), "within")
    expected[found] = tract
    assert np.mean(grid.tract[rows, columns] == expected) > 0.998
    geodesic = [
        pyproj.Geod(ellps="WGS84").inv(lon, lat, np.full(3000, h.lon), np.full(3000, h.lat))[2]
        for h in hospitals.itertuples()
    ]
    painted, land = (
        grid.impedance(StraightTrips(study_area), study_area.locate(hospitals))[rows, columns],
        grid.tract[rows, columns] >= 0,
    )
    assert painted[land] == pytest.approx(np.min(geodesic, axis=0)[land], abs=1)
    assert np.isnan(painted[~land]).all()


def test_a_region_across_the_180th_meridian_is_one_map():
    grid = PixelGrid(study_area_of(town(corner=(179.97, -17.0))), 10_000)
    west, _, east, _ = grid.bounds
    assert east - west < 0.1
    assert set(grid.tract.ravel()) == set(range(-1, 36))


def test_scarcity_is_density_times_the_distance_beyond_the_allowance():
    case, site = Case(town(), Request()), np.zeros((1, 2))
    grid = PixelGrid(case.study_area, 40_000)
    painter = Painter(case, UNITS["km"], grid)
    scale, (field,) = painter.scarcity([Allocation(case, site, [""])], [True], 1500.0)
    beyond_km = np.maximum(grid.impedance(case.trips, site) / 1000 - 1.5, 0)
    expected = grid.density(case.study_area.everyone) * 1e6 * beyond_km
    shown = expected < scale.top
    assert (field.levels[shown] - 1) / 254 == pytest.approx(
        np.sqrt(expected[shown] / scale.top), abs=3e-3
    )
    assert not field.is_empty
    assert painter.scarcity([Allocation(case, site, [""])], [True], 1e5)[1][0].is_empty


def test_the_scale_stays_put_when_the_second_side_arrives():
    case = Case(town(), Request())
    painter = Painter(case, UNITS["mi"], PixelGrid(case.study_area, 10_000))
    near, far = (Allocation(case, np.full((1, 2), at), [""]) for at in (0.0, 9000.0))
    assert painter.distance([near], [True])[0] == painter.distance([near, far], [True, False])[0]


@given(st.floats(1e-4, 1e7), st.booleans(), st.booleans())
def test_ticks_run_in_order_over_the_whole_scale(top, root, signed):
    positions, labels = zip(
        *scales.Scale("", scales.DISTANCE, scales.round_up(top), root, signed).ticks(), strict=True
    )
    assert (positions[0], positions[-1]) == (0, 1)
    assert min(np.diff(positions)) > 0.1
    assert not any("e+" in label for label in labels)


@pytest.mark.parametrize("ramp", [scales.DENSITY, scales.DISTANCE, scales.SCARCITY])
def test_scales_can_be_read_by_lightness_alone(ramp):
    def lightness(colours):
        return np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) @ [
            0.21,
            0.72,
            0.07,
        ]

    assert np.diff(lightness(ramp.light)).max() < -15
    assert np.diff(lightness(ramp.dark)).min() > 15


def test_a_cell_holds_its_people_its_points_and_their_median():
    case = Case(town(), Request())
    view = view_cell(case.study_area, FreeSiting(case).problem, case.actual, 2, 500)
    cell = shapely.union_all(view.pieces).buffer(0.01)
    assert view.people == pytest.approx(Allocation.today(case).table()["people"][2], rel=1e-5)
    assert shapely.contains_xy(cell, *view.points.T).all()
    towards = view.points - view.median
    assert np.abs((towards / np.hypot(*towards.T)[:, None]).mean(axis=0)).max() < 5e-3
    assert image_of(cell_figure(view, UNITS["mi"], "$x^$"), "png", 50).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("values", "options", "beyond"),
    [
        ([[1, 9, 9], [np.nan, 1, np.nan], [9, 9, 2]], {}, [1]),
        ([[1, 9, 9], [5, 1, 5], [9, 9, 2]], {"assign": "capacity", "capacity": 100}, [1, 2]),
    ],
)
def test_tracts_with_no_route_or_no_room_are_painted_beyond_any_standard(values, options, beyond):
    request = Request.of(travel="matrix", within="30min", **options)
    case = Case(three_tracts(values, tuple("abc")), request)
    painter = Painter(case, UNITS["km"])
    _, (field,) = painter.coverage([Allocation.today(case)], [None])
    tracts = painter.grid.tract
    assert np.unique(tracts[(field.categories == 0) & (tracts >= 0)]).tolist() == beyond
