from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from pmcd_core.errors import DataError
from pmcd_core.io.importing import AmbiguityError, FacilityFile, Report, with_facilities
from tests.io.samples import said, town, write

SPOTS = np.array([[-118.45, 34.05], [-118.125, 34.025]])


@pytest.fixture(scope="module")
def region():
    return town()


@pytest.fixture
def report():
    return Report()


@pytest.fixture
def read(tmp_path, region, report):
    def facilities_in(content, name="Schools.csv", **options):
        source = FacilityFile(write(tmp_path / name, content), **options)
        return with_facilities(region, source, report=report).facilities

    return facilities_in


def assert_on_the_spots(facilities):
    assert facilities[["lon", "lat"]].to_numpy() == pytest.approx(SPOTS, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "Latitude,Longitude\n34.05,-118.45\n34.025,-118.125",
        "x;y\n-118,450;34,050\n-118,125;34,025",
        "X,Y,LNG,LAT\n6e6,2e6,-118.45,34.05\n6e6,2e6,-118.125,34.025",
        "name,the_geom\nA,POINT (-118.45 34.05)\nB,MULTIPOINT ((-118.125 34.025))",
        'NAME,WHERE\nA,"1 Main St\nLA, CA\n(34.05, -118.45)"\nB,"(34.025,-118.125)"',
        "lon,lat\n118°27'W,34°3'N\n118.125 W,34.025 N",
        "lon,lat\n118°27' O,34°3' N\n西经118度7分30秒,北纬34度1分30秒",
        "name,at\nA,118°27'W 34°3'N\nB,34°1.5' / -118°7.5'",
        "lat_deg,lat_min,lon_deg,lon_min,lon_dir\n34,3,118,27,W\n34,1.5,118,7.5,W",
        "lat,lon,lon_hemisphere\n34.05,118.45,W\n34.025,118.125,West",
        "name,street,at\nE1 E2,12 N 34 W,34°3'N 118°27'W\nE3 E4,1 Elm,34°1.5'N 118°7.5'W",
        "lon,lat\n241.55,34.05\n241.875,34.025",
    ],
)
def test_ways_of_giving_coordinates(read, text):
    facilities = read(text)
    assert_on_the_spots(facilities)
    assert set(facilities["type"]) == {"schools"}


def test_o_is_east_where_the_region_is(tmp_path, region):
    eastern = replace(region, tracts=region.tracts.set_geometry(region.tracts.translate(127)))
    path = write(tmp_path / "s.csv", "lat,lon\n34°3'N,8°45'O")
    assert with_facilities(eastern, path, report=Report()).facilities["lon"].tolist() == [8.75]


def test_polygons_and_multipoints_become_points(read, report):
    shapes = [
        shapely.Point(SPOTS[0]).buffer(0.001),
        shapely.MultiPoint(SPOTS[1] + [[0, 0], [0.001, 0], [-0.001, 0]]),
    ]
    assert_on_the_spots(read(gpd.GeoDataFrame(geometry=shapes, crs=4326).to_crs(2229), "s.gpkg"))
    assert "central point for 2 rows" in said(report)


@pytest.mark.parametrize(("first", "rows"), [("34.05,-118.45", 2), ("-118.45,34.05", 1)])
def test_swapped_coordinates_are_put_right_and_named(read, report, first, rows):
    assert_on_the_spots(read(f"lon,lat\n{first}\n34.025,-118.125"))
    assert f"swapped latitude and longitude of {rows} row" in said(report)


def test_feet_without_a_crs_get_a_suggestion(read):
    feet = gpd.GeoSeries.from_xy(*SPOTS.T, crs=4326).to_crs(2229).get_coordinates()
    for wrong in (None, "EPSG:4326", "EPSG:32611"):
        with pytest.raises(AmbiguityError) as asked:
            read(feet.to_csv(index=False), crs=wrong)
        assert (asked.value.option, asked.value.choices[0]) == ("crs", "EPSG:2229")
    assert_on_the_spots(read(feet.to_csv(index=False), crs="EPSG:2229"))


def test_doubtful_rows_are_counted_and_named(read, report):
    rows = "A,-118.45,34.05\nB,-118.45,34.05\nZero,0,0\nBlank,,\nFar,-117.5,34\nWild,-118,340.5"
    assert read(f"name,lon,lat\n{rows}")["name"].tolist() == ["A", "B", "Far"]
    assert report.readings[0].counts == {
        "rows": 6,
        "facilities": 3,
        "left out": 3,
        "outside": 1,
        "spots": 2,
    }
    for words in ("row 3 'B'", "row 4 'Zero'", "row 5 'Blank'", "row 6 'Far'", "row 7 'Wild'"):
        assert words in said(report)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n118.45,34.05", "minus sign"),
        ("lon,lat\n2.35,48.85", "outside the region"),
        ("name,address\nA,1 Main St", "lon_column"),
        ("lon,lat,LAT\n-118.45,34.05,34.06", "lat_column"),
        ("lon,lat\n", "no rows"),
    ],
)
def test_files_that_cannot_be_placed(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


def test_types_names_and_filters(read):
    rows = ["school,007,open", "School.,NA,open", "school,C,closed", ",D,open"]
    text = "type,name,status,lon,lat\n" + "\n".join(f"{row},-118.45,34.05" for row in rows)
    facilities = read(text, where={"status": "open"})
    assert facilities["type"].tolist() == ["school", "school", "unspecified"]
    assert facilities["name"].tolist() == ["007", "NA", "D"]
    assert set(read(text, as_type="site")["type"]) == {"site"}
    assert set(read(text, type_column="Status")["type"]) == {"open", "closed"}


def test_replacing_or_keeping_the_regions_own(tmp_path, region, report):
    files = {"school": write(tmp_path / "a.csv", "lon,lat\n-118.2,34.05")}
    assert with_facilities(region, files, report=report).types == ["school"]
    assert with_facilities(region, files, keep=True, report=report).types == ["clinic", "school"]


def test_a_first_row_in_degrees_and_minutes_is_not_taken_for_a_header(read):
    assert_on_the_spots(read("name,lat,lon\nA,34°3'N,118°27'W\nB,34.025,-118.125\n"))
