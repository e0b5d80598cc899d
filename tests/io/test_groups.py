from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core import (
    AmbiguityError,
    DataError,
    DistrictFile,
    GroupFile,
    PopulationFile,
    Report,
    TractFile,
    load_region,
    read_region,
    with_districts,
    with_groups,
)
from tests.io.samples import GEOIDS, PEOPLE, said, town, tracts, write


def groups_file(tmp_path, column, values, ids=GEOIDS):
    frame = pd.DataFrame({"FIPS": [int(i) for i in ids], column: values})[::-1]
    return GroupFile(write(tmp_path / "g.csv", frame.to_csv(index=False)), group_columns=column)


def test_missing_codes_and_absent_tracts_are_not_summed(tmp_path):
    file = groups_file(tmp_path, "E_NOVEH", [10, -999, 30, 40, 7], [*GEOIDS[:4], "17031010100"])
    region = with_groups(town(), file, report=Report())
    (group,) = region.groups
    np.testing.assert_array_equal(group.counts, [10, np.nan, 30, 40, np.nan])
    assert (group.title, group.counted) == ("households without a vehicle", "households")
    assert "has no row for 1 tract (06059000200)" in region.notes[0]
    assert "missing for 1 tract" in region.notes[1]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("EP_NOVEH", [12, 3, 40, 7, 9]),
        ("% over 65", [12, 3, 40, 7, 9]),
        ("povertyRate", [12, 3, 40, 7, 9]),
        ("median_income", [51000, 32000, 40100, 70000, 90500]),
        ("black", [0.12, 0.3, 0.4, 0.07, 0.9]),
        ("no_car", [12.5, 3.1, 40.2, 7.7, 9.0]),
        ("low_access", [0, 1, 1, 0, 1]),
        ("no_car", ["12%", "3%", "40%", "7%", "9%"]),
    ],
)
def test_shares_are_not_taken_for_counts(tmp_path, column, values):
    with pytest.raises(DataError, match=r"seems to be|not numbers"):
        with_groups(town(), groups_file(tmp_path, column, values))


@pytest.mark.parametrize(
    ("column", "title", "counted"),
    [
        ("hh_no_car", "households without a car", "households"),
        ("pop_65plus", "residents 65 and over", "residents"),
        ("E_AGE65", "residents aged 65 and over", "residents"),
        ("Haushalte", "households in “Haushalte”", "households"),
        ("ZZ1E002", "members of “ZZ1E002”", "members"),
        ("group_hispanic", "Hispanic residents", "residents"),
        ("group_no_car", "households without a car", "households"),
    ],
)
def test_a_group_is_called_people_only_if_its_name_says_so(tmp_path, column, title, counted):
    file = groups_file(tmp_path, column, [120.5, 30, 400.2, 70.7, 90])
    (group,) = with_groups(town(), file, report=Report()).groups
    assert (group.title, group.counted) == (title, counted)


def test_shapes_with_one_id_share_its_count(tmp_path):
    region = replace(
        town(), tracts=tracts(geoid=[*GEOIDS[:4], GEOIDS[0]], population=[3, 9, 9, 9, 1])
    )
    file = groups_file(tmp_path, "kids", [4, 1, 2, 3], GEOIDS[:4])
    assert list(with_groups(region, file, report=Report()).groups[0].counts) == [3, 1, 2, 3, 1]


def test_groups_follow_their_tracts_through_cuts_and_joins(tmp_path):
    frame = tracts(GEOID=GEOIDS, kids=[1, 2, 3, 4, 5], ward=[7, 7, 8, 8, 9])
    shapes = write(tmp_path / "t.geojson", frame)
    rows = [f"{g}{part},{p},{part}0" for g, p in zip(GEOIDS, PEOPLE, strict=True) for part in "12"]
    people = write(tmp_path / "p.csv", "\n".join(["geoid,pop,seniors", *rows]))
    region = read_region(
        TractFile(shapes, county="059", group_columns="kids", district_column="ward"),
        population=PopulationFile(people, group_columns="seniors"),
        report=Report(),
    )
    assert {g.name: list(g.counts) for g in region.groups} == {"seniors": [30, 30], "kids": [4, 5]}
    assert region.districts == ("Ward 8", "Ward 9")


def test_a_tract_is_in_the_district_that_holds_most_of_it(tmp_path):
    boxes = [shapely.box(-118.6, 33, -118.37, 35), shapely.box(-118.37, 33, -118.099, 35)]
    frame = gpd.GeoDataFrame(
        {"OBJECTID": [1, 2], "nom": ["West", "East"]}, geometry=boxes, crs=4326
    )
    path, report = write(tmp_path / "d.gpkg", frame), Report()
    assert with_districts(town(), path, report=report).districts == ("West", *["East"] * 3, "")
    assert "cut through 1 tract" in said(report)
    assert "no district for 1 tract (06059000200), with 2,043 residents" in said(report)
    with pytest.raises(AmbiguityError, match="district_column"):
        with_districts(town(), DistrictFile(path, district_column="ward"))
    with pytest.raises(DataError, match="has no district in"):
        with_districts(town(), write(path, frame.set_geometry(frame.translate(5))))


@pytest.mark.parametrize("name", ["chicago_city", "atlanta_city", "la_city"])
def test_the_vulnerability_index(shared, name):
    path, column = shared / "layers" / "svi_2018.csv", "households_no_vehicle"
    region = load_region(shared / "regions" / name)
    group = with_groups(region, GroupFile(path, group_columns=column), report=Report()).group(
        column
    )
    table = pd.read_csv(path, index_col=0)[column]
    expected = table[table >= 0].reindex(region.tracts["geoid"].astype(int))
    np.testing.assert_array_equal(group.counts, expected)
    assert group.counted == "households"
