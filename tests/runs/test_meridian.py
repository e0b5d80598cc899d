"""A region on the 180th meridian behaves as it would anywhere else."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from pmcd_core import evaluate, solve
from tests.regions import town

REGION = town(corner=(179.975, -17.0))


def test_tracts_whose_longitudes_jump_are_made_whole():
    wrapped = REGION.tracts.transform(lambda xy: (xy + 180) % 360 - 180)
    region = replace(REGION, tracts=REGION.tracts.set_geometry(wrapped))
    assert evaluate(region).actual_m == pytest.approx(evaluate(town(corner=(10, -17))).actual_m)


@pytest.mark.parametrize("west", [-180, 180])
def test_an_area_is_avoided_however_its_longitudes_are_written(west):
    lon = solve(REGION, avoid=shapely.box(west, -18, west + 1, -16)).sites[:, 0]
    assert ((lon > 179.975) & (lon < 180)).all()


def test_exported_areas_are_cut_at_the_meridian():
    result = solve(REGION)
    areas = result.service_areas_gdf()
    assert areas.contains(result.sites_gdf()).all()
    for layer, copies in ((areas, 2), (result.tracts_gdf(), 1)):
        assert shapely.area(layer.geometry.to_numpy()).sum() == pytest.approx(
            copies * 0.06**2, 1e-4
        )
        assert np.abs(layer.total_bounds).max() == 180
