"""Grids, groups and districts as their publishers give them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from pmcd_core.errors import DataError, RequestError
from pmcd_core.io.importing import (
    AmbiguityError,
    DistrictFile,
    GroupFile,
    PopulationFile,
    Report,
    TractFile,
    read_region,
    store_uploads,
    with_districts,
    with_facilities,
    with_groups,
)
from tests.io.samples import GEOIDS, PEOPLE, said, square, town, tracts, write, write_zip
from tests.io.test_rasters import COUNTS, raster, read

TOWN = town()


def area(*bounds):
    return gpd.GeoSeries([shapely.box(*bounds)], crs=4326)


@pytest.mark.parametrize(("west", "centre"), [(0, 0), (-180, 180), (-180, -180), (0, -90)])
def test_a_boundary_across_a_rasters_seam(tmp_path, west, centre):
    longitudes = (west + np.arange(360) + 0.5 - centre + 180) % 360 - 180
    values = np.tile(np.where(np.abs(longitudes) < 2, 10 + longitudes, 1000), (2, 1))
    path = raster(tmp_path / "p.tif", values, 4326, rasterio.Affine(1, 0, west, 0, -1, 1))
    region = read(path, boundary=area(centre - 2, -1, centre + 2, 1))
    east = (shapely.get_x(shapely.centroid(region.tracts.geometry.to_numpy())) - centre + 180) % 360
    assert len(region.tracts) == 8
    np.testing.assert_allclose(region.tracts["population"], 10 + east - 180)


def test_a_boundary_across_the_edge_of_a_projected_map_of_the_world(tmp_path):
    half, values = 20_037_508, np.full((2, 400), 1000.0)
    values[:, [0, -1]] = 1
    transform = rasterio.Affine(half / 200, 0, -half, 0, -1e5, 1e5)
    path = raster(tmp_path / "p.tif", values, 3857, transform)
    assert read(path, boundary=area(179.2, -0.9, 180.8, 0.9)).population == 4


def test_values_are_unpacked_before_they_are_judged(tmp_path):
    packed = ((COUNTS - 500) * 10).astype("int16")
    packed[0, 0] = -32768
    with rasterio.open(path := raster(tmp_path / "p.tif", packed), "r+") as file:
        file.scales, file.offsets = [0.1], [500]
    np.testing.assert_allclose(read(path).tracts["population"], [2, 3, 4, 0, 6], atol=1e-9)


def test_an_ascii_grid_with_its_coordinate_system(tmp_path):
    header = (
        "NCOLS 3\nNROWS 2\nXLLCENTER 500050\nYLLCENTER 4999850\nCELLSIZE 100\nNODATA_value -9\n"
    )
    parts = {"p.asc": header + "1 2.5 3\n4 -9 6\n", "p.prj": rasterio.CRS.from_epsg(32633).wkt}
    (path,) = store_uploads([(name, text.encode()) for name, text in parts.items()], tmp_path)
    for region in (read(path), read(write_zip(tmp_path / "p.zip", parts))):
        assert region.tracts["population"].tolist() == [1, 2.5, 3, 4, 6]
        bounds = region.tracts.to_crs(32633).total_bounds
        np.testing.assert_allclose(bounds, [500_000, 4_999_800, 500_300, 5_000_000], atol=0.01)
    path.with_suffix(".prj").unlink()
    with pytest.raises(AmbiguityError, match="no CRS"):
        read(path)


@pytest.mark.parametrize("name", ["p.nc", "p.img", "p.gml", "p.sqlite", "p.odt"])
def test_a_format_that_is_not_read_is_not_called_damaged(tmp_path, name):
    path = write(tmp_path / name, b"CDF\x01")
    if name == "p.sqlite":
        path.unlink()
        tracts().to_file(path, driver="SQLite")
    elif name == "p.odt":
        write_zip(path, {"content.xml": "<office:text/>"})
    with pytest.raises(DataError, match=rf"^{name}: is not in an accepted format.*GeoTIFF"):
        read(path)


ROWS, COLUMNS = np.indices((40, 40)).reshape(2, -1)
CENTRES = pd.DataFrame({"x": 500_050 + 100 * COLUMNS, "y": 4_999_950 - 100 * ROWS})


@pytest.mark.parametrize("column", ["Z", "density"])
@pytest.mark.parametrize("answer", [{"weight_unit": "per_km2"}, {"weight_column": "per_km2"}])
def test_densities_in_a_table_of_cells(tmp_path, column, answer):
    path = write(
        tmp_path / "a_pd_2020.csv", CENTRES[:120].assign(**{column: 250}).to_csv(index=False)
    )
    for options in ({}, {"weight_column": column}):
        with pytest.raises(AmbiguityError, match="weight_unit"):
            read(path, crs="32633", **options)
    region = read(path, crs="32633", **answer)
    assert (region.population, region.weight_name) == (pytest.approx(300, rel=0.002), "residents")


@pytest.mark.parametrize("villages", [False, True])
@pytest.mark.parametrize("form", ["raster", "centres", "polygons"])
def test_a_facility_between_settled_cells_is_inside(tmp_path, form, villages):
    scattered = np.random.default_rng(0).random(1600) < 0.3
    settled = np.abs(COLUMNS - 20) > 9 if villages else scattered
    settled[(np.abs(ROWS - 20) < 8) & (np.abs(COLUMNS - 20) < 8)] = False
    cells = CENTRES[settled].assign(population=5)
    if form == "raster":
        cells = raster(tmp_path / "p.tif", np.where(settled, 5, np.nan).reshape(40, 40))
    elif form == "polygons":
        squares = shapely.box(cells.x - 50, cells.y - 50, cells.x + 50, cells.y + 50)
        cells = gpd.GeoDataFrame(cells, geometry=squares)
    sites = gpd.GeoSeries.from_xy([502_000, 506_000], [4_998_000] * 2, crs=32633)
    grid = read(cells, crs="32633")
    region = with_facilities(grid, {"clinic": sites}, report=Report())
    assert (len(region.facilities_of("clinic")), region.population) == (1, 5 * settled.sum())
    # The cells stay as they are unless a facility needs more.
    at_home = {"clinic": grid.tracts.geometry[:2].representative_point()}
    assert len(with_facilities(grid, at_home, report=Report()).tracts) == settled.sum()


BANDS = pd.DataFrame({"GEOID": GEOIDS, "age_60_64": [400, 90, 900, 150, 200], "age_65+": 200})
BOTH = (BANDS["age_60_64"] + 200).tolist()


def test_groups_and_weights_can_be_sums():
    apart = with_groups(TOWN, GroupFile(BANDS, group_columns=list(BANDS)[1:]), report=Report())
    summed = with_groups(TOWN, GroupFile(BANDS, group_columns="age_65++age_60_64"), report=Report())
    assert (
        apart.group("AGE_60_64 + age_65+").counts.tolist()
        == summed.groups[0].counts.tolist()
        == BOTH
    )
    assert summed.groups[0].title == "residents aged 65 and over or aged 60 to 64"
    table = PopulationFile(BANDS, weight_column="age_60_64+age_65+")
    assert read_region(tracts(), population=table, report=Report()).population == sum(BOTH)
    with pytest.raises(RequestError, match="twice"):
        apart.group("age_60_64+age_60_64")


@pytest.mark.parametrize("with_shapes", [False, True])
def test_rows_of_a_long_table_are_summed_if_they_were_chosen(with_shapes):
    long = BANDS.assign(total=PEOPLE).melt("GEOID", var_name="age")

    def people(*where):
        options = {"weight_column": "value", "where": where}
        if with_shapes:
            table = TractFile(tracts(GEOID=GEOIDS).merge(long), **options)
            return read_region(table, report=Report()).tracts["population"].tolist()
        table = PopulationFile(long, **options)
        return (
            read_region(tracts(), population=table, report=Report()).tracts["population"].tolist()
        )

    assert people("age=age_60_64", "age=age_65+") == people("age!=total") == BOTH
    for where in ([], ["age=total", "age=age_65+"]):
        with pytest.raises(AmbiguityError, match="each 'age'"):
            people(*where)


def test_whole_percentages_under_a_plain_name_are_doubted():
    table = pd.DataFrame({"GEOID": GEOIDS, "poverty": [20, 35, 10, 8, 41]})
    hamlets = read(tracts(GEOID=GEOIDS, population=[90, 30, 200, 70, 15]))
    with pytest.raises(AmbiguityError, match=r"may be a percentage.*group_unit"):
        with_groups(hamlets, GroupFile(table, group_columns="poverty"), report=Report())
    with_groups(TOWN, GroupFile(table, group_columns="poverty"), report=(report := Report()))
    assert "If it is a percentage" in said(report)
    for unit, first in (("percent", PEOPLE[0] / 5), ("count", 20)):
        file = GroupFile(table, group_columns="poverty", group_unit=unit)
        assert with_groups(TOWN, file, report=Report()).groups[0].counts[0] == first


@pytest.mark.parametrize("names", [{}, {"name": ["Ash", "Ash", "Elm", "Fir", "Oak"]}])
def test_parts_of_a_tract_without_an_id_are_a_question(names):
    shapes = [square(number) for number in (0, 4, 1, 2, 3)]
    parts = gpd.GeoDataFrame(
        {"pop": [4627, 4627, 986, 1500, 2043], **names}, geometry=shapes, crs=4326
    )
    with pytest.raises(AmbiguityError, match="parts of one tract"):
        read(parts)
    assert [read(parts, repeated_ids=how).population for how in ("merge", "keep")] == [9156, 13783]


def districts(frame, **options):
    report = Report()
    return with_districts(TOWN, DistrictFile(frame, **options), report=report).districts, said(
        report
    )


def test_districts_that_share_a_name():
    wards = tracts(
        name=["Centre", "Mill", "Quay", "Hill", "Centre"], town=["West"] * 2 + ["East"] * 3
    )
    for options in ({}, {"district_column": "name"}):
        names, notices = districts(wards, **options)
        assert (names[0], names[1], names[4]) == ("Centre (West)", "Mill", "Centre (East)")
        assert "kept districts with one name apart" in notices
    names, notices = districts(wards, district_column="town")
    assert names == ("West", "West", "East", "East", "East")
    assert "merged the shapes that share a name" in notices


def test_districts_that_overlap_or_get_no_tract():
    shapes = [
        square(0),
        square(1),
        shapely.box(-119, 33, -117, 35),
        square(4).centroid.buffer(0.02),
    ]
    names, notices = districts(
        gpd.GeoDataFrame({"name": ["Ash", "Elm", "Town", "Tiny"]}, geometry=shapes, crs=4326)
    )
    assert names == ("Ash", "Elm", "Town", "Town", "Town")
    assert "overlapping districts (Town with" in notices
    assert "no tract lies mostly in 1 district (Tiny)" in notices


def test_a_tracts_column_names_the_districts_in_separate_parts():
    frame = tracts(population=PEOPLE, ward=["Centre", "Mill", "Mill", "Quay", "Centre"])
    read_region(TractFile(frame, district_column="ward"), report=(report := Report()))
    assert "in separate parts (Centre)" in said(report)


def test_tracts_without_ids_may_share_a_round_population():
    shapes = [square(number) for number in (0, 2, 4)]
    islands = gpd.GeoDataFrame({"pop": [1000, 1000, 300]}, geometry=shapes, crs=4326)
    assert read(islands).population == 2300


@pytest.mark.parametrize(
    ("corner", "prj", "west"),
    [
        ("30\nyllcorner 60\ncellsize 0.01", "GEOGRAPHIC\nDatum WGS84\nUnits DD", 30),
        ("500000\nyllcorner 9e6\ncellsize 100", "UTM\nZone -37\nDatum WGS84\nUnits METERS", 39),
    ],
)
def test_an_ascii_grid_with_arcinfos_keywords(tmp_path, corner, prj, west):
    write(tmp_path / "p.prj", f"Projection    {prj}\nParameters\n")
    region = read(write(tmp_path / "p.asc", f"ncols 2\nnrows 1\nxllcorner {corner}\n4 5\n"))
    assert region.tracts.total_bounds[0] == pytest.approx(west)
    assert (region.tracts.total_bounds[1] < 0) == ("UTM" in prj)


def test_densities_per_square_mile_in_xyz_text(tmp_path):
    rows = [f"{500_000 + 1000 * x} {4_000_000 + 1000 * y} 259\n" for x, y in np.ndindex(5, 4)]
    path = write(tmp_path / "p.xyz", "X Y Z\n" + "".join(rows))
    region = read(path, crs="EPSG:32611", weight_column="Z", weight_unit="per_mi2")
    assert region.population == pytest.approx(2000, rel=0.002)
