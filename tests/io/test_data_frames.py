"""Data frames in place of files, and the library's manners towards the program that calls it."""

import csv
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from pmcd_core.errors import DataError
from pmcd_core.io.formats.process_settings import quiet_gdal
from pmcd_core.io.importing import (
    AmbiguityError,
    FacilityFile,
    GroupFile,
    Report,
    TractFile,
    read_area,
    read_candidates,
    read_region,
    with_districts,
    with_facilities,
    with_groups,
)
from pmcd_core.io.streets import with_streets
from tests.io.samples import BOUNDS, GEOIDS, PEOPLE, town, tracts, write

LONLAT = np.array([[-118.45, 34.05], [-118.15, 34.02]])
POINTS = gpd.GeoSeries.from_xy(*LONLAT.T, crs=4326).to_crs(2229)


def test_a_region_of_frames_in_other_coordinate_systems():
    shapes = tracts(GEOID=GEOIDS).set_index("GEOID").to_crs(3857)
    before = shapes.copy()
    people = pd.Series(PEOPLE, GEOIDS, name="population", dtype="Int64")[::-1]
    region = read_region(shapes, population=people, facilities={"clinic": POINTS}, report=Report())
    assert region.tracts[["geoid", "population"]].to_dict("list") == {
        "geoid": GEOIDS,
        "population": PEOPLE,
    }
    np.testing.assert_allclose(region.tracts.total_bounds, BOUNDS)
    np.testing.assert_allclose(region.facilities_of("clinic")[["lon", "lat"]], LONLAT)
    assert shapes.equals(before)


@pytest.mark.parametrize(
    "sites",
    [
        POINTS,
        gpd.GeoDataFrame({"lot": POINTS.translate(9000), "at": POINTS}, geometry="at"),
        pd.DataFrame({"geometry": list(POINTS.to_crs(4326))}, index=[7, 7]),
        pd.DataFrame(LONLAT, columns=["Longitude", "Latitude"]),
        FacilityFile(pd.DataFrame({"x": POINTS.x, "y": POINTS.y}), crs="EPSG:2229"),
    ],
    ids=["series", "two geometries", "shapely objects", "columns", "options"],
)
def test_sites_in_any_kind_of_frame(sites):
    found = read_candidates(sites, town(), report=Report())
    np.testing.assert_allclose(found[["lon", "lat"]], LONLAT)
    region = with_facilities(town(), sites, report=Report())
    np.testing.assert_allclose(region.facilities_of("facility")[["lon", "lat"]], LONLAT)


def test_every_layer_from_a_frame():
    report, wards = Report(), tracts(name=["Ash", "Elm", "Fir", "Oak", "Yew"]).to_crs(3857)
    groups = GroupFile(pd.DataFrame({"GEOID": GEOIDS, "old": 200}), group_columns="old")
    region = with_groups(town(), groups, report=report)
    region = with_districts(region, wards, report=report)
    region = with_streets(region, wards.boundary, report=report)
    assert (region.groups[0].counts.sum(), region.districts[1]) == (1000, "Elm")
    np.testing.assert_allclose(region.streets.total_bounds, BOUNDS)
    np.testing.assert_allclose(read_area(wards.geometry).bounds, BOUNDS)
    assert report.of(groups).counts["groups"] == 1
    cut = read_region(TractFile(tracts(), boundary=wards[:2]), report=report)
    assert cut.population == sum(PEOPLE[:2])


def test_what_cannot_be_read_is_named():
    with pytest.raises(AmbiguityError, match=r"FacilityFile\(GeoSeries\).*no CRS.*Set crs"):
        with_facilities(town(), POINTS.set_crs(None, allow_override=True))
    with pytest.raises(DataError, match="Give a path, a GeoDataFrame"):
        read_region(42)


def test_a_notebook_summary_keeps_text_as_text():
    page = town(title="<b>Town</b>", notes=("a < b",))._repr_html_()
    assert all(part in page for part in ("&lt;b&gt;Town", "a &lt; b", "22,155", "1 clinic"))


def test_reading_leaves_the_processes_settings_alone(tmp_path):
    detailed = tracts().assign(wkt=tracts().segmentize(2e-5).to_wkt()).drop(columns="geometry")
    before = csv.field_size_limit(), list(warnings.filters)
    assert detailed["wkt"].str.len().min() > before[0]
    for path in (
        write(tmp_path / "t.csv", detailed[:1].to_csv()),
        write(tmp_path / "t.shp", tracts()),
    ):
        read_region(path, report=Report())
    assert (csv.field_size_limit(), warnings.filters) == before


def test_overlapping_reads_restore_a_setting():
    before = list(warnings.filters)
    with quiet_gdal:
        quiet_gdal.__enter__()
    assert warnings.filters != before
    quiet_gdal.__exit__()
    assert warnings.filters == before
