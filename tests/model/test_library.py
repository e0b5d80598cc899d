"""The library as a GeoPandas user meets it."""

import inspect
import pickle
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core import RequestError, evaluate, solve
from pmcd_core.model.request import MEASURING, OPTIONS
from tests.regions import layered_town, town

pytestmark = pytest.mark.usefixtures("few_demand_points")


@pytest.mark.parametrize(("function", "options"), [(solve, OPTIONS), (evaluate, MEASURING)])
def test_every_option_is_in_the_signature_and_the_docstring(function, options):
    assert set(options) <= set(inspect.signature(function).parameters)
    documented = function.__doc__.partition("Parameters")[2].replace(",", " ").split()
    assert set(options) <= set(documented)


def test_an_unknown_option_is_refused_by_name():
    with pytest.raises(RequestError, match="no option 'colour'"):
        solve(town(), colour="red")


def test_geopandas_objects_keep_their_crs():
    park = gpd.GeoDataFrame(geometry=[shapely.box(9.9, 49.9, 10.03, 50.1)], crs=4326)
    lots = gpd.GeoSeries.from_xy([10.01, 10.04, 10.05], [50.03] * 3, crs=4326)
    result = solve(town(), add=2, avoid=park.to_crs(32632), candidates=lots.to_crs(3857))
    assert sorted(result.sites[-2:, 0]) == pytest.approx([10.04, 10.05])


def test_sites_areas_and_tracts_come_back_with_geometry():
    result = solve(town(), effort="quick")
    sites, areas, tracts = result.sites_gdf(), result.service_areas_gdf(), result.tracts_gdf()
    assert sites.crs == areas.crs == tracts.crs == 4326
    assert areas.contains(sites).all()
    found = areas[areas["allocation"] == "optimal"].to_crs(3035)
    assert found.area.sum() == pytest.approx(tracts.to_crs(3035).area.sum(), rel=1e-3)
    for column, figure in {"optimal_m": result.optimal_m, "actual_beyond": None}.items():
        mean = np.average(tracts[column], weights=tracts["population"])
        assert mean == pytest.approx(figure or result.to_dict()[column])


@pytest.mark.parametrize("travel", ["straight", "walk"])
def test_a_result_survives_pickling(travel):
    result = solve(layered_town(), add=1, travel=travel, effort="quick")
    before = result.to_dict()
    assert pickle.loads(pickle.dumps(result)).to_dict() == before


def test_a_notebook_shows_the_finding_and_keeps_text_as_text():
    result = evaluate(replace(town(), title="<b>Town</b>", length_unit="km"))
    html = result._repr_html_()
    assert f"{result.actual_m / 1000:.2f} km" in html
    assert "&lt;b&gt;Town" in html
    assert "<b>Town" not in html


def test_a_region_in_kilometres_has_a_standard_in_kilometres():
    assert evaluate(replace(town(), length_unit="km")).to_dict()["within_m"] == 1000
    assert evaluate(town()).to_dict()["within_m"] == 1609.344


def test_a_plain_table_is_read_as_a_file_would_be():
    lots = pd.DataFrame({"Name": ["A", "B"], "Latitude": 50.03, "Longitude": [10.01, 10.04]})
    assert set(solve(town(), add=2, candidates=lots).changes_table()["name"]) == {"A", "B"}


def test_a_region_with_no_facility_has_tables_and_maps():
    region = town(clinics=0)
    assert solve(region, p=2, effort="quick").changes_table().empty
    assert solve(region, add=1, effort="quick").explore().layers
