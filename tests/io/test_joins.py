"""Population tables as statistics offices write them, joined to shapes by their values."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pmcd_core import AmbiguityError, DataError, PopulationFile, Report, TractFile, read_region
from tests.io.samples import said, write

N = 12
PEOPLE = [1200, 340, 2875, 95, 4100, 615, 1830, 2260, 980, 3305, 1510, 760]
ROWS = list(range(1, N + 1))
US = [f"06037{1011 + 3 * n}{n % 3:02}" for n in range(N)]
TOWNS = ["Ås", "Bø", "Gol", "Hol", "Lom", "Sel", "Os", "Sund", "Vik", "Voss", "Time", "Sola"]


def each(form, start=0, step=7):
    return [form.format(start + step * n) for n in range(N)]


def shapes_file(folder, columns):
    boxes = [shapely.box(n / 100, 50, (n + 1) / 100, 50.01) for n in range(N)]
    frame = gpd.GeoDataFrame(columns, geometry=boxes, crs=4326)
    return write(folder / "t.parquet", frame)


def join(folder, ours, theirs, report=None, **options):
    table = theirs if isinstance(theirs, pd.DataFrame) else pd.DataFrame({"pop": PEOPLE} | theirs)
    table = table.sample(frac=1, random_state=1)
    if "OBJECTID" in table:
        table["OBJECTID"] = range(1, len(table) + 1)
    people = PopulationFile(write(folder / "p.csv", table.to_csv(index=False)), **options)
    region = read_region(shapes_file(folder, ours), population=people, report=report or Report())
    return region.tracts["population"].tolist()


PAIRS = {
    "ONS": ({"LSOA21CD": each("E0100{:04}")}, {"mnemonic": each("E0100{:04}")}),
    "nomis": ({"lsoa": each("E0100{:04}")}, {"area": each("E0100{0:04} : Leeds {0:03}A")}),
    "Destatis": ({"AGS": each("01001{:03}")}, {"Schlüssel": each("1001{:03}")}),
    "Regionalstatistik": ({"AGS": each("010{:02}000", 1)}, {"Kreis": each("010{:02}", 1)}),
    "INSEE": ({"CODE_IRIS": each("2A004{:04}")}, {"IRIS": each("2a004{:04}")}),
    "CBS": ({"buurtcode": each("BU0363{:04}")}, {"Codering_3": each("BU0363{:04}   ")}),
    "CBS digits": ({"gm": each("GM{:04}", 14)}, {"gemeentecode": each("{}", 14)}),
    "StatCan": ({"CTUID": each("535{:04}.10")}, {"DGUID": each("2021S0507535{:04}.10")}),
    "StatCan float": ({"CTUID": each("001{:04}.00")}, {"GeoUID": each("1{:04}")}),
    "ABS": ({"POA_CODE21": each("{}", 2000)}, {"POA_CODE_2021": each("POA{}", 2000)}),
    "IBGE": ({"CD_SETOR": each("355030801000{:03}P")}, {"Cod_setor": each("355030801000{:03}")}),
    "IBGE float": ({"CD": each("355030801000{:03}")}, {"s": each("3.55030801000{:03}e+14")}),
    "INE": ({"CUSEC": each("2807901{:03}")}, {"Secciones": each("2807901{0:03} Madrid {0}")}),
    "SSB": ({"kommunenr": each("0{}", 301)}, {"region": each("K-0{0} Town {0}", 301)}),
    "GISCO": ({"GISCO_ID": each("AT_101{:02}")}, {"LAU CODE": each("101{:02}")}),
    "dashes": ({"key": each("09-002-{:04}")}, {"clave": each("09002{:04}")}),
    "INEGI": (
        {"CVEGEO": each("090020001{:03}A")},
        {"ENTIDAD": 9, "MUN": 2, "LOC": 1, "AGEB": each("{:03}A")},
    ),
    "two parts": (
        {"INSEE_COM": [f"{d:02}{c:03}" for d in (1, 75) for c in range(1, 7)]},
        {"DEP": [1] * 6 + [75] * 6, "COM": [1, 2, 3, 4, 5, 6] * 2},
    ),
    "names": ({"navn": TOWNS}, {"Kommune": [town.upper() for town in TOWNS]}),
    "row numbers": (
        {"OBJECTID": ROWS, "ward": each("W{:03}")},
        {"OBJECTID": ROWS, "unit": each("W{:03}")},
    ),
    "numbered areas": (
        {"id": ROWS, "AREA_NUM": ROWS[::-1]},
        {"id": ROWS[::-1], "AREA_NUM": ROWS[::-1]},
    ),
    "ZCTA": ({"ZCTA5CE20": each("02{:03}")}, {"NAME": each("ZCTA5 02{:03}")}),
    "GISJOIN": ({"GISJOIN": [f"G060037 0{g[5:]}".replace(" ", "") for g in US]}, {"id": US}),
    "Data Commons": ({"GEOID": US}, {"place": [f"geoId/{g}" for g in US]}),
    "tract names": (
        {"GEOID": US},
        {"NAME": [f"Census Tract {int(g[5:]) / 100:g}; Los Angeles County" for g in US]},
    ),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_ids_in_other_spellings(tmp_path, pair):
    report = Report()
    assert join(tmp_path, *PAIRS[pair], report) == PEOPLE
    shapes, table = (reading.settled for reading in report.readings)
    again = read_region(shapes, population=table, report=Report())
    assert again.tracts["population"].tolist() == PEOPLE
    assert "100% of the shapes and 100% of the total of 'pop' matched" in said(report)


SPELLINGS = [
    str,
    int,
    float,
    "1400000US{}".format,
    '="{}"'.format,
    lambda g: f"{int(g):,}",
    lambda g: f"{int(g):.10E}",
    lambda g: f"G{g[:2]}0{g[2:5]}0{g[5:]}",
]


@given(
    st.sampled_from(["01001", "06037", "36047"]),
    st.lists(st.integers(100, 989_999), min_size=N, max_size=N, unique=True),
    *[st.sampled_from(SPELLINGS)] * 2,
    st.sampled_from(["GEOID", "key"]),
)
def test_any_two_spellings_of_census_ids_join(county, tracts, ours, theirs, name):
    ids = [f"{county}{tract:06}" for tract in tracts]
    with tempfile.TemporaryDirectory() as folder:
        columns = {"GEOID": list(map(ours, ids))}, {name: list(map(theirs, ids))}
        assert join(Path(folder), *columns) == PEOPLE


def parts(ids, endings, **columns):
    frames = [
        pd.DataFrame({"code": [i + end for i in ids], "pop": np.array(PEOPLE) / len(endings)})
        for end in endings
    ]
    return pd.concat(frames).assign(**columns)


@pytest.mark.parametrize(
    ("ids", "endings"),
    [(US, "12"), (US, ["1001", "2001"]), (each("WK0363{:02}"), ["01", "02"])],
)
def test_finer_areas_are_summed(tmp_path, ids, endings):
    table = parts(ids, endings, kind=np.repeat(["Group 1", "Group 2"], N))
    assert join(tmp_path, {"id": ids}, table) == PEOPLE


def test_totals_beside_their_parts_are_not_added_to_them(tmp_path):
    levels = [parts(US, [""]), parts(US, "12"), parts(US, ["1001", "1002", "2001", "2002"])]
    assert join(tmp_path, {"GEOID": US}, pd.concat(levels)) == PEOPLE
    assert join(tmp_path, {"GEOID": US}, pd.concat(levels[1:])) == PEOPLE


def test_finer_areas_that_name_their_parent_are_summed(tmp_path):
    table = parts(each("E000{:04}"), "12", parent=each("E0100{:04}") * 2)
    assert join(tmp_path, {"LSOA21CD": each("E0100{:04}")}, table) == PEOPLE


def test_connecticut_joins_across_its_new_codes(tmp_path):
    report = Report()
    old, new = each("09003{:04}00", 4001), each("09110{:04}00", 4001)
    assert join(tmp_path, {"GEOID": old}, {"GEOID": new}, report) == PEOPLE
    assert "planning regions in 2022" in said(report)


@pytest.mark.parametrize(
    ("ours", "theirs", "message"),
    [
        ({"OBJECTID": ROWS, "a": each("W{:03}")}, {"OBJECTID": ROWS, "a": each("X{:03}")}, "row"),
        ({"GEOID": US}, {"GEOID": [f"17031{g[5:]}" for g in US]}, "another place"),
        ({"GEOID": [g + "1" for g in US]}, {"GEOID": US}, "areas are larger"),
        ({"code": each("BU0363{:04}")}, {"code": each("WK0363{:04}")}, "none of its ids"),
    ],
)
def test_ids_of_other_areas_do_not_join(tmp_path, ours, theirs, message):
    with pytest.raises(DataError, match=message):
        join(tmp_path, ours, theirs)


@pytest.mark.parametrize(
    ("column", "labels"),
    [("Sexo", ["Total", "Mujeres"]), ("TIME_PERIOD", [2021, 2011]), ("v", ["P1", "H1"])],
)
def test_a_long_table_is_a_question_whose_answer_works(tmp_path, column, labels):
    values = {"id": US * 2, column: np.repeat(labels, N), "OBS_VALUE": [*PEOPLE, *ROWS]}
    arguments = tmp_path, {"GEOID": US}, pd.DataFrame(values)
    answers = {}
    for _ in range(2):
        try:
            join(*arguments, **answers)
        except AmbiguityError as question:
            right = f"{column}={labels[0]}" if question.option == "where" else "OBS_VALUE"
            answers[question.option] = question.choices[question.choices.index(right)]
    assert "where" in answers
    assert join(*arguments, **answers) == PEOPLE


@pytest.mark.parametrize(
    "columns",
    [
        {"pop_density": PEOPLE},
        {"Einwohner je km²": PEOPLE},
        {"hab_km2": PEOPLE},
        {"Population (%)": ROWS},
        {"population per hectare": ROWS},
        {"median_age": ROWS},
        {"POPDEN": PEOPLE},
        {"pop_ha": PEOPLE},
        {"B19013_001E": PEOPLE},
        {"Population ('000)": ROWS},
        {"population": np.array(PEOPLE) / sum(PEOPLE)},
        {"v": np.array(PEOPLE) / 7},
        {"variable": "B19013_001", "estimate": PEOPLE},
        {"Indicator": "Population density", "Value": PEOPLE},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_other_numbers_are_not_taken_for_people(tmp_path, columns):
    with pytest.raises(AmbiguityError, match="weight_column"):
        join(tmp_path, {"GEOID": US}, pd.DataFrame({"GEOID": US} | columns))


def test_households_are_not_called_residents(tmp_path):
    table = write(tmp_path / "p.csv", pd.DataFrame({"id": US, "households": PEOPLE}).to_csv())
    region = read_region(shapes_file(tmp_path, {"id": US}), population=table, report=Report())
    assert region.weight_name == "households"


@pytest.mark.parametrize("code", [-1, -99997, "withheld", "[c]", "<5"])
def test_withheld_counts_can_be_counted_as_missing(tmp_path, code):
    path = shapes_file(tmp_path, {"population": list(map(str, [code, *PEOPLE[1:]]))})
    with pytest.raises(AmbiguityError, match="missing_weights"):
        read_region(path)
    region = read_region(TractFile(path, missing_weights="zero"), report=Report())
    assert region.population == sum(PEOPLE[1:])
    assert "missing for 1 of 12" in region.notes[0]
