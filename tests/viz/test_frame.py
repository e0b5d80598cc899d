from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core import load_region
from pmcd_core.model.projecting import study_area_of
from pmcd_core.viz.pixel_grid import PixelGrid
from pmcd_core.viz.viewport import district_names
from tests.regions import town

TOWN = [10.0, 50.0, 10.06, 50.06]


def canvas_with(shape, people):
    more = gpd.GeoDataFrame({"geoid": ["x"], "population": [people]}, geometry=[shape], crs=4326)
    region = replace(town(), tracts=pd.concat([town().tracts, more], ignore_index=True))
    return PixelGrid(study_area_of(region), 40_000)


@pytest.mark.parametrize(
    ("shape", "people"),
    [(shapely.box(-10, 50.02, 10, 50.03), 0), (shapely.box(8, 49, 8.01, 49.01), 5)],
    ids=["a long empty tract", "a remote hamlet"],
)
def test_remote_reaches_set_neither_the_frame_nor_the_pixels(shape, people):
    grid = canvas_with(shape, people)
    assert np.subtract(grid.frame[2:], grid.frame[:2]).max() < 0.1
    assert shapely.box(*grid.frame).contains(shapely.box(10.001, 50.011, 10.059, 50.059))
    assert np.isin(grid.tract, range(36)).sum() > 10_000


def test_an_island_with_many_people_is_in_the_frame():
    grid = canvas_with(shapely.box(10.5, 50, 10.51, 50.01), 1000)
    assert grid.frame == pytest.approx([10, 50, 10.51, 50.06], abs=0.004)


def test_an_ordinary_town_is_framed_whole():
    assert PixelGrid(study_area_of(town()), 250_000).frame == pytest.approx(TOWN, abs=5e-4)


def test_district_names_stand_in_their_districts_and_apart():
    region = load_region("chicago")
    study_area = study_area_of(region)
    names, places = zip(*district_names(study_area, region.districts), strict=True)
    assert [region.districts[tract] for tract in study_area.tract_of(np.array(places))] == list(
        names
    )
    first = shapely.points(places[:6])
    assert np.sort(shapely.distance(first[:, None], first), axis=1)[:, 1].min() > 5000
    assert district_names(study_area_of(town()), ()) == []
