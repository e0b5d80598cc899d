"""The same places and people, as other offices and programs write them."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio

from pmcd_core import (
    FacilityFile,
    GroupFile,
    Report,
    TractFile,
    read_region,
    with_facilities,
    with_groups,
)
from pmcd_core.cli import main
from pmcd_core.errors import DataError
from pmcd_core.io.formats.limits import LIMITS
from tests.io.samples import GEOIDS, PEOPLE, town, tracts, write

TOWN = town()
PLACES = {"lon": [-118.45, -118.35, -118.25], "lat": [34.05, 34.06, 34.07]}


def csv(path, columns, encoding="utf-8"):
    return write(path, pd.DataFrame(columns).to_csv(index=False), encoding)


def facilities(path, **options):
    return with_facilities(TOWN, FacilityFile(path, **options), report=Report()).facilities


def people(tmp_path, columns):
    shapes = write(tmp_path / "t.geojson", tracts(GEOID=GEOIDS))
    table = csv(tmp_path / "p.csv", {"area code": GEOIDS, **columns})
    return list(read_region(shapes, population=table, report=Report()).tracts["population"])


@pytest.mark.parametrize(
    "names", ["stop_lon stop_lat", "LONCOD LATCOD", "xlong ylat", "경도 위도", "Долгота Широта"]
)
def test_coordinates_under_other_names(tmp_path, names):
    lon, lat = names.split()
    found = facilities(csv(tmp_path / "f.csv", {lat: PLACES["lat"], lon: PLACES["lon"]}))
    assert found[["lon", "lat"]].to_dict("list") == PLACES


@pytest.mark.parametrize(
    ("wanted", "columns"),
    [
        ("clinic", {"offers": ["['clinic', 'school']", "{bar,clinic}", '["school"]']}),
        ("lekarna", {"druh": ["Lékárna", "Lékárna", "Bar"]}),
        ("薬局", {"種別": ["薬局", "病院、薬局", "病院"]}),
        ("445110", {"NAICS": ["445110.0", "445110.0", "445120.0"]}),
        ("clinic", {"has_clinic": ["Y", "y", "N"]}),
        ("clinic", {"other_tags": [*['"amenity"=>"clinic","a"=>"b"'] * 2, '"amenity"=>"bar"']}),
        ("clinic", {"categories": [{"primary": kind} for kind in ("clinic", "clinic", "bar")]}),
    ],
)
def test_a_type_inside_a_cell_or_in_a_columns_name(tmp_path, wanted, columns):
    pd.DataFrame(PLACES | columns).to_parquet(path := tmp_path / "f.parquet")
    found = facilities(path, default_type=wanted)
    assert list(found["lon"][found["type"] == wanted]) == PLACES["lon"][:2]


def test_a_point_beside_its_shape(tmp_path):
    pairs = list(zip(*PLACES.values(), strict=True))
    shapes = [json.dumps({"coordinates": pair, "type": "Point"}) for pair in pairs]
    columns = {"Geo Shape": shapes, "Geo Point": [f"{lat}, {lon}" for lon, lat in pairs]}
    assert facilities(csv(tmp_path / "f.csv", columns))[["lon", "lat"]].to_dict("list") == PLACES


def test_nines_are_a_code_and_no_count(tmp_path):
    with pytest.raises(DataError, match="missing_weights"):
        people(tmp_path, {"population": [99999999, *PEOPLE[1:]]})


def test_files_named_after_types(tmp_path, capsys):
    shapes = write(tmp_path / "t.geojson", tracts())
    mixed = csv(tmp_path / "clinic.csv", PLACES | {"Art": ["clinic", "clinic", "bar"]})
    pd.DataFrame(PLACES).to_csv(packed := tmp_path / "clinic.csv.gz", index=False)
    for files, number in (([mixed], 2), ([packed, csv(tmp_path / "bar.csv", PLACES)], 3)):
        words = [f"--facilities={file}" for file in files]
        assert main(["evaluate", str(shapes), *words, "--type=clinic", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["p"] == number


def test_a_file_with_a_generic_name_is_titled_after_its_folder(tmp_path, capsys):
    (folder := tmp_path / "north_haven").mkdir()
    shapes, sites = write(folder / "tracts.geojson", tracts()), csv(folder / "f.csv", PLACES)
    words = ["evaluate", str(shapes), f"--facilities={sites}"]
    assert main(words) == main([*words, "--json"]) == 0
    printed = capsys.readouterr().out
    assert "North Haven" in printed
    assert '"region": "tracts"' in printed


def test_filters_as_in_a_database(tmp_path):
    days = [f"2020-01-0{day} 00:00:00" for day in (1, 1, 2)]
    path = csv(tmp_path / "f.csv", PLACES | {"status": ["open", "open", "closed"], "day": days})
    for where in ("status!='closed'", 'status="open"', "day=2020-01-01"):
        assert list(facilities(path, where=where)["lon"]) == PLACES["lon"][:2]
    with pytest.raises(DataError, match="several conditions"):
        facilities(path, where="status!=closed AND day>2019-01-01")


@pytest.mark.parametrize(
    "name",
    ["Søren Genève", "Peña Crèche", "St Mary\u2019s £5 ½", "«\xa0École\xa0»", "9 m³ 2 \xd7 3"],
)
def test_western_text_of_several_languages_is_no_question(tmp_path, name):
    found = facilities(csv(tmp_path / "f.csv", PLACES | {"name": name}, "cp1252"))
    assert found["name"][0].split() == name.split()


@pytest.mark.parametrize("name", ["Plzeň Přerov", "Győr Hűvös", "Děčín", "Wrocław", "Łask"])
def test_central_european_text_is_a_question(tmp_path, name):
    with pytest.raises(DataError, match="encoding"):
        facilities(csv(tmp_path / "f.csv", PLACES | {"name": name}, "cp1250"))


@pytest.mark.parametrize(
    "columns",
    [
        {"CHARACTERISTIC_NAME": "Population, 2021", "C1_COUNT_TOTAL": PEOPLE},
        {"Total": PEOPLE, "Males": 400, "Females": 500},
        {"Bevölkerung insgesamt": PEOPLE, "davon männlich": 400},
        {"TIME_PERIOD": 2021, "OBS_VALUE": PEOPLE},
        {"世帯": [1, 2, 3, 4, 5], "人口": PEOPLE},
        {"Einwohner": [f'="{number}"' for number in PEOPLE]},
    ],
)
def test_population_tables(tmp_path, columns):
    assert people(tmp_path, columns) == PEOPLE


@pytest.mark.parametrize(
    "columns",
    [
        *({name: PEOPLE} for name in ("人口密度", "bev_dichth", "Einkommen", "renta_media")),
        {"unit": "PER_KM2", "OBS_VALUE": PEOPLE},
        {"unit": "Thousands", "Population": [4.6, 1.0, 13.0, 1.5, 2.0]},
    ],
)
def test_other_numbers_are_not_taken_for_people(tmp_path, columns):
    with pytest.raises(DataError, match="not a count of people"):
        people(tmp_path, columns)


@pytest.mark.parametrize("names", ["E_POV M_POV", "povE povM", "AMPVE001 AMPVM001"])
def test_a_margin_of_error_is_no_group(tmp_path, names):
    estimate, margin = names.split()
    path = csv(tmp_path / "g.csv", {"FIPS": GEOIDS, estimate: 300, margin: 120})
    region = with_groups(TOWN, GroupFile(path, group_columns=estimate), report=Report())
    assert region.groups[0].counts.sum() == 1500
    with pytest.raises(DataError, match="margin of error"):
        with_groups(TOWN, GroupFile(path, group_columns=margin))


@pytest.mark.parametrize(("code", "dtype"), [(255, "uint8"), (99999, "float32")])
def test_a_high_code_for_no_data(tmp_path, code, dtype):
    counts = np.pad(np.arange(12, dtype=dtype).reshape(3, 4), 1, constant_values=code)
    place = {"crs": "EPSG:3035", "transform": rasterio.Affine(100, 0, 4e6, 0, -100, 3e6)}
    with rasterio.open(
        path := tmp_path / "p.tif", "w", "GTiff", 6, 5, 1, dtype=dtype, **place
    ) as f:
        f.write(counts, 1)
    region = read_region(path, report=Report())
    assert (region.population, len(region.tracts)) == (66, 12)


def test_cells_of_several_sizes_may_not_hold_each_other(tmp_path):
    columns = {"id": ["1kmN3000E4000", "2kmN3000E4002", "2kmN3000E4000"], "pop": [5, 7, 9]}
    path = csv(tmp_path / "p.csv", columns)
    assert read_region(TractFile(path, where="pop<9"), report=Report()).population == 12
    with pytest.raises(DataError, match="count twice"):
        read_region(path)


def test_groups_reach_merged_cells_by_their_ids(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "polygons", 30)
    ids = [f"1kmN{3000 + row}E{4000 + column}" for row, column in np.ndindex(8, 8)]
    kids = np.random.default_rng(0).integers(100, 300, 64)
    region = read_region(csv(tmp_path / "p.csv", {"id": ids, "pop": 4 * kids}), report=Report())
    file = GroupFile(csv(tmp_path / "g.csv", {"id": ids, "kids": kids}), group_columns="kids")
    (group,) = with_groups(region, file, report=Report()).groups
    assert len(region.tracts) <= 30
    assert list(4 * group.counts) == list(region.tracts["population"])
