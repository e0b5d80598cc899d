import numpy as np
import pytest
import shapely

from pmcd_core import DataError, Demand, RequestError

DISK = shapely.Point(0, 0).buffer(1, 256)
BOX = shapely.box(0, 0, 1, 1)


def test_a_density_function_on_a_disk():
    cone = Demand.from_function(lambda x, y: 1 - np.hypot(x, y), DISK)
    assert cone.mean_distance([(0, 0)]) == pytest.approx(1 / 2, rel=1e-3)
    flat = Demand.from_function(lambda x, y: 1, DISK, resolution=7)
    assert flat.mean_distance([(0, 0)]) == pytest.approx(2 / 3, rel=1e-4)


def test_row_zero_of_a_grid_is_at_the_bottom():
    grid = Demand.from_grid([[0, 1], [0, 0]], (0, 0, 2, 2))
    assert grid.mean_distance([(1.5, 0.5)], squared=True) == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Demand([BOX], [1, 2]), "1 polygons and 2 weights"),
        (lambda: Demand([BOX], [-1]), "negative"),
        (lambda: Demand([BOX], [np.nan]), "missing"),
        (lambda: Demand([shapely.Point(0, 0)], [1]), "no area"),
        (lambda: Demand.from_grid([1, 2], (0, 0, 1, 1)), "two-dimensional"),
        (lambda: Demand.from_function(lambda x, y: x - 5, BOX), "negative"),
    ],
)
def test_bad_demand_is_refused(make, cause):
    with pytest.raises(DataError, match=cause):
        make()


@pytest.mark.parametrize("sites", [[], [1, 2], [(0, np.nan)], [(1, 2, 3)]])
def test_bad_sites_are_refused(sites):
    with pytest.raises(RequestError, match="pairs of numbers"):
        Demand([BOX], [1]).mean_distance(sites)
