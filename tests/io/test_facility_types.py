import geopandas as gpd
import numpy as np
import pytest
import shapely

from pmcd_core.io.importing import (
    AmbiguityError,
    FacilityFile,
    Report,
    read_area,
    read_candidates,
    with_facilities,
)
from tests.io.samples import said, town, write

TOWN = town()


@pytest.fixture
def of_type(tmp_path):
    def names_and_notices(wanted, header, *rows, **options):
        lines = [f"{'ABCDEFG'[n]},-118.{n + 1},34.05,{row}" for n, row in enumerate(rows)]
        path = write(tmp_path / "list.csv", "\n".join([f"name,lon,lat,{header}", *lines]))
        file, report = FacilityFile(path, default_type=wanted, **options), Report()
        facilities = with_facilities(TOWN, file, report=report).facilities
        return "".join(facilities["name"][facilities["type"] == wanted]), said(report)

    return names_and_notices


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Betriebsart", ["fire_station", "depot", "fire_station"]),
        ("use", ["Fire Station", "depot", "FIRE-STATION"]),
        ("use", ["Fire Stations", "depot", "fire stations"]),
        ("use", ["depot; fire station", "depot|school", '"police, fire station"']),
        ("type,use", ["public,fire_station", "public,depot", "private,fire_station"]),
        ("use,building", ["fire_station,fire_station", "depot,yes", "fire_station,fire_station"]),
        ("amenity,building", ["fire_station,fire_station", "depot,yes", "fire_station,"]),
    ],
)
def test_the_column_is_found_by_its_values(of_type, header, rows):
    assert of_type("fire_station", header, *rows)[0] == "AC"


def test_two_columns_that_disagree_are_a_question(of_type):
    table = ("clinic", "now,before", "clinic,school", "school,clinic")
    with pytest.raises(AmbiguityError) as asked:
        of_type(*table)
    assert (asked.value.option, asked.value.choices) == ("type_column", ("now", "before"))
    assert of_type(*table, type_column="before")[0] == "B"


def test_near_misses_are_named_and_not_counted(of_type):
    names, notices = of_type("clinic", "type", "clinic", "clinics", "school")
    assert names == "A"
    assert "did not count 1 row of 'clinics'" in notices
    assert "school' as" not in notices


def test_a_column_about_shapes_is_not_one_of_types(of_type):
    assert of_type("clinic", "type", "node", "", "multipolygon")[0] == "ABC"


def test_counting_every_row_of_a_mixed_list_is_said(of_type):
    names, notices = of_type("supermarket", "size", "Large supermarket", "Kiosk")
    assert names == "AB"
    assert "all rows count as 'supermarket', whatever their size" in notices


def test_candidates_have_no_types_and_lots_become_points_inside(tmp_path):
    ring = shapely.box(-118.4, 34.01, -118.3, 34.09) - shapely.box(-118.39, 34.02, -118.31, 34.08)
    lots = gpd.GeoDataFrame(
        {"type": ["a;b", "c", "c"], "kind": list("xyz"), "Address": ["1 Main St", "", "Far"]},
        geometry=[ring, shapely.Point(-118.2, 34.05), shapely.Point(-117, 34)],
        crs=4326,
    )
    sites = read_candidates(write(tmp_path / "lots.gpkg", lots), TOWN, report=Report())
    assert sites["name"].tolist() == ["1 Main St", "row 2", "Far"]
    assert shapely.intersects_xy(lots.geometry.to_numpy(), sites["lon"], sites["lat"]).all()


def test_an_area_of_many_shapes_is_their_valid_union(tmp_path):
    corners = np.random.default_rng(0).integers(0, 40, (300, 2)) / 64
    shapes = shapely.box(*corners.T, *(corners + 1 / 32).T)
    area = read_area(write(tmp_path / "a.gpkg", gpd.GeoDataFrame(geometry=shapes, crs=4326)))
    assert area.is_valid
    assert area.equals(shapely.union_all(shapes))


def test_many_mixes_of_a_few_types_are_still_types(tmp_path):
    kinds = ["clinic", "lab", "dentist", "pharmacy", "x-ray", "births"]
    mixes = [";".join(k for bit, k in enumerate(kinds) if n >> bit & 1) for n in range(1, 64)]
    text = "lon,lat,offers\n" + "\n".join(f"-118.2,34.05,{mix}" for mix in mixes)
    file = FacilityFile(write(tmp_path / "list.csv", text), default_type="clinic")
    assert len(with_facilities(TOWN, file, report=Report()).facilities_of("clinic")) == 32
